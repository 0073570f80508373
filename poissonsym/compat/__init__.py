"""The interfaces of the packages ``poissongeometry`` and ``numericalpoissongeometry``."""

from poissonsym.compat._errors import (
    CasimirError,
    DiferentialFormError,
    DimensionError,
    FunctionError,
    MultivectorError,
    Nonhomogeneous,
    Nonlinear,
)
from poissonsym.compat._numerical import NumPoissonGeometry
from poissonsym.compat._symbolic import PoissonGeometry

__all__ = [
    "CasimirError",
    "DiferentialFormError",
    "DimensionError",
    "FunctionError",
    "MultivectorError",
    "Nonhomogeneous",
    "Nonlinear",
    "NumPoissonGeometry",
    "PoissonGeometry",
]
