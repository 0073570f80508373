"""Polynomials over a number field, as polynomials over Q with more variables."""

from collections import defaultdict
from collections.abc import Iterable

from poissonsym.scalars._scalar import ZERO, Formula, Polynomial, Scalar
from poissonsym.scalars.canonical import Monomial, is_algebraic, number_field, ring
from poissonsym.scalars.formulas import Node, Number, add, factors, product, terms, variable


class OverNumbers:
    """It lets FLINT multiply and differentiate what would otherwise be formulas.

    ``polynomials`` is ``None`` unless all values are expanded polynomials over a number field, and
    some of them not over Q.
    """

    polynomials: list[Polynomial] | None = None

    def __init__(self, values: Iterable[Scalar], coordinates: tuple[str, ...]) -> None:
        values = list(values)
        split = {v.node: _split(v.node) for v in values if not isinstance(v, Polynomial)}
        numbers = {number for found in split.values() for _, number in found or ()}
        if not split or None in split.values() or not all(map(is_algebraic, numbers)):
            return
        if (field := number_field(frozenset(numbers))) is None:
            return
        parameters = sorted({x for v in values for x in v.names}.difference(coordinates))
        self._field = field
        self._ring = home = ring((*coordinates, *field.ring.names, *parameters))
        self._relations = [home.embed(relation, field.ring) for _, relation in field.relations]
        entries = {number: home.embed(field(number), field.ring) for number in numbers}
        elements = {
            node: sum(
                (home.from_terms({m: 1}) * entries[c] for m, c in found or ()), home.constant(0)
            )
            for node, found in split.items()
        }
        self.polynomials = [
            Polynomial(home, v.element_in(home) if isinstance(v, Polynomial) else elements[v.node])
            for v in values
        ]

    def scalar(self, value: Scalar) -> Scalar:
        """The normal form of a polynomial that was derived from ours, with its numbers put in."""
        assert isinstance(value, Polynomial)
        element = value.element_in(self._ring)
        for relation in self._relations:
            element %= relation
        if not element:
            return ZERO
        own, groups = self._field.ring, defaultdict[Monomial, dict[Monomial, Number]](dict)
        for monomial, c in self._ring.terms(element):
            number = tuple(pair for pair in monomial if pair[0] in own.position)
            groups[tuple(pair for pair in monomial if pair not in number)][number] = c
        summands = (
            (1, self._field.node(own.from_terms(numbers)) * product((variable(x), n) for x, n in m))
            for m, numbers in groups.items()
        )
        return Formula(add(summands))


def _split(node: Node) -> list[tuple[Monomial, Node]] | None:
    """Monomials with their numbers, if each term is a product of the two."""
    found: dict[Monomial, list[tuple[Number, Node]]] = {}
    for c, term in terms(node):
        powers = [(u, n) for u, n in factors(term) if u.varies]
        if any(u.op != "symbol" or type(n) is not int or n < 0 for u, n in powers):
            return None
        number = product((u, n) for u, n in factors(term) if not u.varies)
        found.setdefault(tuple((u.data, int(n)) for u, n in powers), []).append((c, number))
    return [(monomial, add(summands)) for monomial, summands in found.items()]
