"""From columns of functions to linear equations over the constants."""

import functools
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from poissonsym.scalars.canonical import (
    UNIT,
    Element,
    constant,
    generators_in,
    shifted,
    side,
)
from poissonsym.scalars.canonical._elements import Monomial
from poissonsym.scalars.formulas import (
    Node,
    Number,
    in_order,
)
from poissonsym.scalars.generators._generators import Generators
from poissonsym.scalars.generators._ideal import clearing
from poissonsym.scalars.generators._independence import check_independent, is_regular
from poissonsym.scalars.generators._samples import sampled

Sum = list[tuple[Number, Node]]
"""A rational combination of constants."""


class Equations(Generators):
    """Generators whose elements can be compared coefficient by coefficient."""

    @functools.cached_property
    def _independent(self) -> list[set[Node]]:
        """Sets of functions that have been shown to be linearly independent."""
        return []

    def tests(self) -> set[Node]:
        """Functions of the coordinates whose signs would do away with a kink."""
        algebra, found, seen = self._algebra, set[Node](), set[int]()
        pending = list(self._elements.values())
        while pending:
            for g in generators_in(pending.pop()) - seen:
                seen.add(g)
                pending += algebra.generators[g].arguments
                if test := algebra.generators[g].test:
                    pieces = (piece for piece, _ in algebra.pieces(test)[1])
                    signs = self._translator.signs
                    found |= {algebra.spell(f) for f in pieces if not side(signs.of(f))}
        return {test for test in found if not test.names.isdisjoint(self._coordinates)}

    def equations(self, columns: Sequence[Mapping[Any, Element]]) -> list[dict[Hashable, Sum]]:
        """A matrix of constants with the same linear relations as the columns."""
        groups: defaultdict[Hashable, set[Monomial]] = defaultdict(set)
        for column in columns:
            for key, element in column.items():
                groups[key].update(element)
        images = {key: self._coefficients(group) for key, group in groups.items()}
        found = []
        for column in columns:
            sums: defaultdict[Hashable, Sum] = defaultdict(list)
            for key, element in column.items():
                for monomial, c in element.items():
                    self._algebra.budget.spend(len(image := images[key][monomial]))
                    for label, d, node in image:
                        sums[key, label].append((c * d, node))
            found.append(dict(sums))
        return found

    def is_costly(self, columns: Sequence[Mapping[Any, Element]]) -> bool:
        """Whether they have several denominators, so that `sampled` is the cheaper way."""
        poles = self._algebra.poles(
            m for column in columns for element in column.values() for m in element
        )
        return not self._relations and sum(not self._is_constant(g) for g in poles) > 1

    def sampled(self, columns: Sequence[Mapping[Any, Element]]) -> np.ndarray | None:
        """Residues that keep each relation between the columns, and almost surely add none."""
        monomials = {m for column in columns for element in column.values() for m in element}
        if self._is_thin or not is_regular(self._translator, monomials):
            return None
        tangled = self._algebra.tangled(self._algebra.poles(monomials))
        return sampled(self._algebra, columns, tangled, self._is_constant)

    def _coefficients(
        self, monomials: set[Monomial]
    ) -> dict[Monomial, list[tuple[Hashable, Number, Node]]]:
        """Each monomial as a combination of functions that are shown to be independent."""
        found: dict[Monomial, list[tuple[Hashable, Number, Node]]] = {}
        functions = []
        for part, group in self._parts(monomials).items():
            images = self._shifted_clear({None: constant(1)} | {m: {m: 1} for m in group})
            below = images.pop(None)
            labels = {self.split(m)[0] for image in images.values() for m in image}
            functions.append((labels, below))
            if self._relations:
                shift = clearing(m for image in images.values() for m in image)
                rests = self._remainders([shifted(image, shift) for image in images.values()])
                for monomial, rest in zip(images, rests, strict=True):
                    found[monomial] = [(label, 1, node) for label, node in rest.items()]
                continue
            for monomial, image in images.items():
                splits = ((c, *self.split(m)) for m, c in image.items())
                found[monomial] = [((part, label), c, node) for c, label, node in splits]
        self._check_independent(functions, monomials)
        return found

    def _parts(self, monomials: set[Monomial]) -> dict[Monomial, list[Monomial]]:
        """Groups that cannot cancel each other. Each has a smaller denominator than the whole."""
        algebra, poles = self._algebra, self._algebra.poles(monomials)
        tangled, parts = self._algebra.tangled(poles), defaultdict(list)
        for monomial in monomials:
            pairs: Any = ((g, n % algebra.orders[g] if g in poles else n) for g, n in monomial)
            outer = ((g, n) for g, n in pairs if n and not (g in tangled or self._is_constant(g)))
            parts[tuple(outer) if poles and not self._relations else ()].append(monomial)
        return parts

    def _check_independent(
        self, functions: list[tuple[set[Monomial], Element]], monomials: set[Monomial]
    ) -> None:
        """For groups of monomials, each over its denominator."""
        labels = {m for group, _ in functions for m in group}
        inner = {g for m in (*labels, *monomials) for g, _ in m if g not in self._places}
        nodes = [self._node(g) for g in inner if self._varies(g)]
        names = {x for node in nodes for x in node.names}
        is_free = not self._is_thin or names <= set(self._coordinates)
        if is_free and is_regular(self._translator, labels):
            return
        # The powers of a coordinate that stands in no function are independent of all the rest.
        idle = {g for g, k in self._places.items() if self._coordinates[k] not in names}
        spell, groups = self._algebra.spell, defaultdict[Monomial, set[tuple[Node, Node]]](set)
        for group, below in functions:
            denominator = spell(below)
            for m in group:
                outer = tuple((g, n) for g, n in m if g in idle and not n % UNIT)
                groups[outer].add((spell({tuple(p for p in m if p not in outer): 1}), denominator))
        alike, mixed = set[Node](), list[set[Node]]()
        for pairs in groups.values():
            if len({denominator for _, denominator in pairs}) == 1:
                alike |= {top for top, _ in pairs}
            else:
                mixed.append({top / denominator for top, denominator in pairs})
        for own in (alike, *mixed):
            if len(own) > 1 and not any(own <= known for known in self._independent):
                check_independent(in_order(own), self._coordinates, self._facts)
                self._independent.append(own)
