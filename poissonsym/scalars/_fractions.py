"""Polynomial copies of formulas, for algorithms that need a ring. The formula keeps its shape."""

import math
from fractions import Fraction

from poissonsym._errors import TooLargeError, shorten
from poissonsym.scalars._scalar import ONE, Element, Formula, Polynomial, Scalar, from_graph
from poissonsym.scalars._scope import EVERYWHERE
from poissonsym.scalars.canonical import Ring, ring
from poissonsym.scalars.formulas import (
    BRANCH,
    KINK,
    I,
    Node,
    factors,
    replaced,
    scaled,
    terms,
    variable,
    walk,
)

IMAGINARY = "\0i"
"""The variable that stands for the imaginary unit in `as_fraction`. No user's name is like it."""

Pair = tuple[Element, Element]

_MOST_TERMS = 2_000_000


def as_fraction(
    value: Scalar, coordinates: tuple[str, ...], *, gaussian: bool = False
) -> tuple[Polynomial, Polynomial] | None:
    """Coprime numerator and denominator over Q, or ``None`` if the value is no such quotient.

    The denominator of a polynomial is 1. With ``gaussian`` they may hold `IMAGINARY`.
    """
    if isinstance(value, Polynomial):
        return value, ONE
    node = value.node
    if node.traits & (KINK | BRANCH) or (node.traits and not value.is_complex):
        node = Formula(node, value.scope).tidy.node
    node = replaced(node, {I: variable(IMAGINARY)}) if gaussian and node.traits else node
    if node.traits:
        return None
    home = ring(tuple(sorted(node.names)))
    try:
        top, bottom = _quotient(node, home, value)
    except ZeroDivisionError:
        return None
    lead = home.constant(1 / home.terms(bottom)[0][1])
    numerator, denominator = (
        Polynomial.from_terms(dict(home.terms(part * lead)), coordinates, scope)
        for part, scope in ((top, value.scope), (bottom, EVERYWHERE))
    )
    return numerator, denominator


def as_polynomial(value: Scalar, coordinates: tuple[str, ...]) -> Polynomial | None:
    fraction = as_fraction(value, coordinates)
    return fraction[0] if fraction and fraction[1] == ONE else None


def _quotient(root: Node, home: Ring, value: Scalar) -> Pair:
    one = home.constant(1)

    def lowest_terms(top: Element, bottom: Element) -> Pair:
        if not bottom:
            raise ZeroDivisionError
        if not home.support(bottom):
            return top, bottom
        common = home.gcd(top, bottom)
        return home.exact_quotient(top, common), home.exact_quotient(bottom, common)

    def check(count: int) -> None:
        if count > _MOST_TERMS:
            raise TooLargeError(
                f"expanding {shorten(value)} may take more than {_MOST_TERMS} terms; "
                "use a smaller problem, or verify it on meshes"
            )

    def raised(base: Node, exponent: int) -> Pair:
        (top, bottom), n = found[base][:: 1 if exponent > 0 else -1], abs(exponent)
        for part in filter(None, (top, bottom)):
            by_degree = math.prod(n * int(degree) + 1 for degree in part.degrees())
            check(min(math.comb(n + len(part) - 1, n), by_degree))
        return top**n, bottom**n

    found: dict[Node, Pair] = {}
    for node in walk([root]):
        if not node.args:
            symbol = node.op == "symbol"
            found[node] = (
                home.generator(home.position[node.data]) if symbol else home.constant(node.data),
                one,
            )
            continue
        if node.op == "add":
            parts = [(found[term][0] * home.constant(c), found[term][1]) for c, term in terms(node)]
        else:
            parts = [raised(base, int(n)) for base, n in factors(node)]
        top, bottom = lowest_terms(*parts[0])
        for above, below in parts[1:]:
            check((len(top) + len(bottom)) * (len(above) + len(below)) // 50)
            top = top * above if node.op == "mul" else top * below + above * bottom
            top, bottom = lowest_terms(top, bottom * below)
        found[node] = top, bottom
    return found[root]


class Placeholders:
    """Lets a polynomial algorithm run on formulas, by a new variable for each of their factors."""

    def __init__(self, coordinates: tuple[str, ...]) -> None:
        self._coordinates = coordinates
        self._names: dict[Node, str] = {}

    def hide(self, value: Scalar) -> Polynomial:
        if isinstance(value, Polynomial):
            return value
        c, term = scaled(value.tidy.node)
        exponents = {}
        for base, n in factors(term):
            base, n = base ** (Fraction(n) / abs(n.numerator)), abs(n.numerator)
            hidden = base.data if base.op == "symbol" else f"\0{len(self._names)}"
            exponents[self._names.setdefault(base, hidden)] = n
        return Polynomial.from_terms(
            {tuple(sorted(exponents.items())): c}, self._coordinates, value.scope
        )

    def restore(self, value: Scalar) -> Scalar:
        values = {
            variable(x): node
            for node, x in self._names.items()
            if x in value.names and node.op != "symbol"
        }
        return (
            from_graph(replaced(value.node, values), self._coordinates, value.scope)
            if values
            else value
        )
