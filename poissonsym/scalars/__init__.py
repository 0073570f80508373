"""Coefficients: reading them, their arithmetic, and the zero test."""

from poissonsym.scalars._read import ScalarLike, from_expr, scalar
from poissonsym.scalars._scalar import Formula, Polynomial, Scalar

__all__ = ["Formula", "Polynomial", "Scalar", "ScalarLike", "from_expr", "scalar"]
