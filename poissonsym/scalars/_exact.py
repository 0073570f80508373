"""The exact value of a rational function at a rational point."""

import functools
import math
from collections.abc import Mapping
from fractions import Fraction

import sympy as sp

from poissonsym.scalars._scalar import Polynomial, Scalar


def degree_bounds(value: Scalar) -> tuple[int, int] | None:
    """Bounds on the degrees of a numerator and a denominator over Q, found without expanding.

    The result is ``None`` unless the value is written as a rational function.
    """
    if isinstance(value, Polynomial):
        return max((sum(n for _, n in monomial) for monomial, _ in value.terms()), default=0), 0

    @functools.cache
    def visit(node: sp.Expr) -> tuple[int, int] | None:
        if node.is_Symbol or node.is_Rational:
            return int(node.is_Symbol), 0
        if not (node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer)):
            return None
        parts = [part for part in map(visit, node.args) if part]
        if len(parts) < len(node.args):
            return None
        if node.is_Pow:
            top, bottom = (abs(int(node.exp)) * degree for degree in parts[0])
            # 1/(a/b) counts as b²/(ab), whose denominator is zero wherever a step is undefined.
            return (top, bottom) if node.exp > 0 else (2 * bottom, top + bottom)
        below = sum(bottom for _, bottom in parts)
        if node.is_Mul:
            return sum(top for top, _ in parts), below
        return below + max(top - bottom for top, bottom in parts), below

    return visit(value.expr)


def exact_value(value: Scalar, point: Mapping[str, int | Fraction]) -> Fraction:
    """For a value that has `degree_bounds`. At a pole it raises ``ZeroDivisionError``."""
    if isinstance(value, Polynomial):
        return value.ring.evaluate(value.element, [point.get(n, 0) for n in value.ring.names])

    @functools.cache
    def visit(node: sp.Expr) -> Fraction:
        if node.is_Symbol:
            return Fraction(point[node.name])
        if node.is_Rational:
            return Fraction(int(node.p), int(node.q))
        if node.is_Pow:
            return visit(node.base) ** int(node.exp)
        return Fraction((sum if node.is_Add else math.prod)(map(visit, node.args)))

    return visit(value.expr)
