"""Scalars become one straight-line program, which a back end evaluates on a mesh."""

from poissonsym.numeric._kernel import Kernel
from poissonsym.numeric._mesh import read_mesh

__all__ = ["Kernel", "read_mesh"]
