"""Turn what a user gives, be it text, a number or a SymPy expression, into a `Scalar`."""

import numbers
from decimal import Decimal
from fractions import Fraction
from typing import TypeAlias

import sympy as sp

from poissonsym._errors import InputError, InputTypeError, shorten
from poissonsym.scalars import _terms as terms
from poissonsym.scalars._names import warn_about_lookalikes
from poissonsym.scalars._parser import parse
from poissonsym.scalars._rebuild import exact_decimal, exact_float, rebuild
from poissonsym.scalars._rings import ring
from poissonsym.scalars._scalar import Formula, Polynomial, Scalar

ScalarLike: TypeAlias = str | float | Fraction | Decimal | sp.Expr | Scalar

# A ring stores one exponent for each variable in each term.
_MOST_PARAMETERS_IN_A_RING = 512


def scalar(value: object, coordinates: tuple[str, ...]) -> Scalar:
    """Read a user's value. Every name outside ``coordinates`` is a parameter."""
    if isinstance(value, Scalar):
        return value
    known = ring(coordinates).position
    try:
        read = _read(value, known)
    except RecursionError:
        raise InputError("the expression is nested too deeply; flatten it") from None
    result = _wrap(read, coordinates)
    if not (isinstance(result, Polynomial) and result.ring.position is known):
        warn_about_lookalikes(
            sorted(name for name in result.names if name not in known), coordinates
        )
    return result


def indicator(condition: str | sp.Basic, coordinates: tuple[str, ...]) -> Scalar:
    """The function that is 1 where a condition such as ``"x1 > 0"`` holds, and 0 elsewhere."""
    if isinstance(condition, str):
        return _wrap(parse(condition, coordinates, condition=True), coordinates)
    return scalar(sp.Piecewise((1, condition), (0, True)), coordinates)


def from_expr(expr: sp.Expr, coordinates: tuple[str, ...]) -> Scalar:
    """Wrap an expression that is in our spelling already, such as one built from ``.expr``."""
    return _wrap(expr, coordinates)


def simplified(value: Scalar, coordinates: tuple[str, ...]) -> Scalar:
    return from_expr(rebuild(sp.simplify(value.expr)), coordinates)


def _read(value: object, coordinates: dict[str, int]) -> terms.Value:
    if isinstance(value, str):
        return parse(value, coordinates)
    if isinstance(value, sp.Poly):
        value = value.as_expr()
    if isinstance(value, sp.Expr) and not value.is_Matrix:
        return rebuild(value)
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return terms.number(Fraction(int(value.numerator), int(value.denominator)))
    if isinstance(value, float):
        return terms.number(exact_float(float(value)))
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        return terms.number(exact_decimal(str(value)))
    raise InputTypeError(
        f"{shorten(repr(value))} ({type(value).__name__}) is not a scalar; "
        "give text such as 'x1*x2', a real number or a SymPy expression"
    )


def _wrap(value: terms.Value, coordinates: tuple[str, ...]) -> Scalar:
    if not isinstance(value, dict):
        value = terms.from_expr(value)
    if isinstance(value, dict):
        names = {name for monomial in value for name, _ in monomial}
        if len(names) <= len(coordinates) + _MOST_PARAMETERS_IN_A_RING:
            return Polynomial.from_terms(value, coordinates)
    return Formula(terms.to_expr(value))
