"""From columns of elements to a matrix of integers, or of polynomials in the parameters."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from poissonsym._errors import TooLargeError
from poissonsym.scalars.canonical import Element, Ring, Translator, shifted
from poissonsym.scalars.canonical._elements import Frame, Monomial, times
from poissonsym.scalars.formulas import Node, Number, number

_LARGEST_DEGREE = 64


class Coefficients:
    """A matrix with the same linear relations as the columns, whose elements have no poles.

    Constants with a relation, such as i and √2, span a field of degree ``width`` over the others.
    Each column becomes its products with a basis of that field, of which 1 is the first.
    """

    width = 1
    ring: Ring | None = None
    """The ring of the entries, unless they are integers."""

    def __init__(self, columns: Sequence[Mapping[Any, int]]) -> None:
        self.columns = columns

    def node(self, entry: Any, place: int = 0) -> Node:
        """An entry times a member of the basis."""
        return number(entry)


class OverConstants(Coefficients):
    def __init__(
        self,
        columns: Sequence[Mapping[Hashable, Element]],
        translator: Translator,
        is_constant: Callable[[int], bool],
    ) -> None:
        self._speller, algebra = translator.speller, translator.algebra
        self._algebra, self._is_constant = algebra, is_constant
        self._parts: dict[Monomial, tuple[Monomial, Monomial, Monomial]] = {}
        monomials = {m for column in columns for element in column.values() for m in element}
        self._basis = self._closure({self._split(m)[1] for m in monomials})
        self.width, table = len(self._basis), []
        for column in columns:
            for member in self._basis:
                entries: defaultdict[Hashable, Element] = defaultdict(dict)
                for key, element in column.items():
                    element = algebra.normal(shifted(element, member)) if member else element
                    for monomial, c in element.items():
                        varying, algebraic, free = self._split(monomial)
                        entries[key, varying, algebraic][free] = c
                table.append(entries)
        frees = {free for entries in table for entry in entries.values() for free in entry}
        if not any(frees):
            scale = math.lcm(*{e[()].denominator for entries in table for e in entries.values()})
            self.columns = [{i: int(e[()] * scale) for i, e in row.items()} for row in table]
            return
        shift = clearing(frees)
        frame = self._frame = Frame([{times(free, shift): 1 for free in frees}])
        self.ring = frame.ring
        self.columns = [
            {i: frame.enter(shifted(e, shift)) for i, e in row.items()} for row in table
        ]

    def node(self, entry: Any, place: int = 0) -> Node:
        element: Element = self._frame.leave(entry.terms()) if self.ring else {(): entry}
        return self._speller.plain(shifted(element, self._basis[place]))

    def _split(self, monomial: Monomial) -> tuple[Monomial, Monomial, Monomial]:
        """The factors that vary, the constants with a relation, and the other constants."""
        if monomial not in self._parts:
            parts: Any = [], [], []
            for g, n in monomial:
                free = self._algebra.orders[g] == math.inf
                parts[1 + free if self._is_constant(g) else 0].append((g, n))
            self._parts[monomial] = tuple(parts[0]), tuple(parts[1]), tuple(parts[2])
        return self._parts[monomial]

    def _closure(self, monomials: set[Monomial]) -> list[Monomial]:
        basis: list[Monomial] = [()]
        for member in basis:
            for monomial in sorted(monomials):
                product = self._algebra.normal({times(member, monomial): 1})
                basis += sorted({self._split(m)[1] for m in product}.difference(basis))
            if len(basis) > _LARGEST_DEGREE:
                raise TooLargeError(
                    f"the roots among the constants span a field of degree over {_LARGEST_DEGREE}; "
                    "make some of them parameters"
                )
        return basis


def clearing(monomials: set[Monomial]) -> Monomial:
    """The least monomial whose products with these have no negative exponent."""
    lowest: dict[int, Number] = {}
    for g, n in (pair for monomial in monomials for pair in monomial):
        if n < lowest.get(g, 0):
            lowest[g] = n
    return tuple(sorted(((g, -n) for g, n in lowest.items()), reverse=True))
