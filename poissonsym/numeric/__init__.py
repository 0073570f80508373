"""Scalars become one straight-line program, which a back end evaluates on a mesh."""

from poissonsym.numeric._kernel import Kernel, restored_kernel
from poissonsym.numeric._mesh import MeshLike, read_mesh
from poissonsym.numeric._parameters import Params
