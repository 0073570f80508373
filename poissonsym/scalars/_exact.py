"""The exact value of a rational function at a rational point."""

import math
from collections.abc import Mapping
from fractions import Fraction

from poissonsym.scalars._scalar import Polynomial, Scalar
from poissonsym.scalars.formulas import Node, factors, terms, walk


def degree_bounds(value: Scalar) -> tuple[int, int] | None:
    """Bounds on the degrees of a numerator and a denominator over Q, found without expanding.

    The result is ``None`` unless the value is written as a rational function.
    """
    if isinstance(value, Polynomial):
        return max((sum(n for _, n in monomial) for monomial, _ in value.terms()), default=0), 0

    if value.node.traits:
        return None
    found: dict[Node, tuple[int, int]] = {}
    for node in walk([value.node]):
        parts = [found[arg] for arg in node.args]
        if node.op == "add":
            below = sum(bottom for _, bottom in parts)
            found[node] = below + max(top - bottom for top, bottom in parts), below
        elif node.op == "mul":
            # 1/(a/b) counts as b²/(ab), whose denominator is zero wherever a step is undefined.
            powers = [
                (n * top, n * bottom) if n > 0 else (-2 * n * bottom, -n * (top + bottom))
                for (top, bottom), n in zip(parts, node.data, strict=True)
            ]
            found[node] = sum(top for top, _ in powers), sum(bottom for _, bottom in powers)
        else:
            found[node] = int(node.op == "symbol"), 0
    return found[value.node]


def exact_value(value: Scalar, point: Mapping[str, int | Fraction]) -> Fraction:
    """For a value that has `degree_bounds`. At a pole it raises ``ZeroDivisionError``."""
    if isinstance(value, Polynomial):
        return value.ring.evaluate(value.element, [point.get(n, 0) for n in value.ring.names])
    found: dict[Node, Fraction] = {}
    for node in walk([value.node]):
        if node.op == "add":
            found[node] = Fraction(sum(c * found[term] for c, term in terms(node)))
        elif node.op == "mul":
            found[node] = Fraction(math.prod(found[base] ** int(n) for base, n in factors(node)))
        else:
            found[node] = Fraction(point[node.data] if node.op == "symbol" else node.data)
    return found[value.node]
