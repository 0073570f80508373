"""Coefficients: reading them, their arithmetic, and the zero test."""

from poissonsym.scalars._exact import degree_bounds, exact_value
from poissonsym.scalars._expand import Placeholders, as_fraction, as_polynomial, cancelled
from poissonsym.scalars._intervals import NoEnclosureError, enclose, interval_sign
from poissonsym.scalars._names import check_name, symbol, warn_about_misspellings
from poissonsym.scalars._printing import to_latex, to_text
from poissonsym.scalars._read import ScalarLike, from_expr, indicator, scalar, simplified
from poissonsym.scalars._rings import Monomial
from poissonsym.scalars._scalar import (
    ONE,
    ZERO,
    Formula,
    Polynomial,
    Product,
    Scalar,
    constant,
    sum_of_products,
)
from poissonsym.scalars._sign import has_jumps, is_smooth, jump_tests, never_zero, strict_sign
from poissonsym.scalars._substitute import Substitution
from poissonsym.scalars._tokens import plain
from poissonsym.scalars._witness import may_vanish_together, thresholds
from poissonsym.scalars._zero import first_non_zero, is_zero, vanishes

__all__ = [
    "ONE",
    "ZERO",
    "Formula",
    "Monomial",
    "NoEnclosureError",
    "Placeholders",
    "Polynomial",
    "Product",
    "Scalar",
    "ScalarLike",
    "Substitution",
    "as_fraction",
    "as_polynomial",
    "cancelled",
    "check_name",
    "constant",
    "degree_bounds",
    "enclose",
    "exact_value",
    "first_non_zero",
    "from_expr",
    "has_jumps",
    "indicator",
    "interval_sign",
    "is_smooth",
    "is_zero",
    "jump_tests",
    "may_vanish_together",
    "never_zero",
    "plain",
    "scalar",
    "simplified",
    "strict_sign",
    "sum_of_products",
    "symbol",
    "thresholds",
    "to_latex",
    "to_text",
    "vanishes",
    "warn_about_misspellings",
]
