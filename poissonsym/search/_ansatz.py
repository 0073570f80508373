"""Turn a first-order differential equation for a multivector into a linear system.

The unknown is a combination of monomials in the coordinates and in some functions. The operator is
a derivation, so it follows on each monomial from its values on the variables and on the ∂_i.
"""

import bisect
import math
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from poissonsym.algebra import (
    Chart,
    Key,
    Multivector,
    components_of,
    coordinate,
    make_field,
    permutation_sign,
    without_zeros,
)
from poissonsym.scalars import (
    Formula,
    Generators,
    Scalar,
    Scope,
    formulas,
    sum_of_products,
    with_jumps,
)
from poissonsym.search.linear import Combination, System, check_entries, linear_combination
from poissonsym.search.unknowns import Powers, Unknown

Row = Mapping[int, Scalar]
"""The components of a vector field."""

Column = dict[int, int]
"""By labels: exponents packed into an integer, so that a product is a sum, and then a tag."""

_TAG_BITS = 32


def rows_of_bivector(bivector: Multivector) -> list[Row]:
    """The Hamiltonian fields of the coordinates."""
    rows: list[dict[int, Scalar]] = [{} for _ in bivector.chart.names]
    for (i, j), value in components_of(bivector).items():
        rows[i - 1][j], rows[j - 1][i] = value, -value
    return list(rows)


def along(field: Row, function: Scalar, chart: Chart) -> Scalar:
    gradient = with_jumps(function).gradient(chart.names)
    return sum_of_products((1, field[i], slope) for i, slope in gradient.items() if i in field)


class Ansatz:
    """The derivation f ↦ Σ fields[j](f) ∂_j, whose values count modulo the ``relations``.

    For the rows of a bivector that is its coboundary, which ``multivectors`` extends to those.
    ``extra`` holds the components of fields that may become last columns.
    """

    def __init__(
        self,
        chart: Chart,
        fields: Sequence[Row],
        scope: Scope,
        limit: int,
        *,
        functions: Sequence[Scalar] = (),
        relations: Sequence[Scalar] = (),
        extra: Sequence[Mapping[Key, Scalar]] = (),
        multivectors: bool = False,
    ) -> None:
        self._chart, self._scope, self._limit = chart, scope, limit
        self._variables = [*(coordinate(chart, k) for k in range(1, chart.dim + 1)), *functions]
        of_variables: list[dict[Key, Scalar]] = [{} for _ in self._variables]
        of_directions: list[dict[Key, Scalar]] = [{} for _ in chart.names]
        for j, field in enumerate(fields, 1):
            for i, value in field.items():
                of_variables[i - 1][(j,)] = value
                for k, slope in (
                    value.gradient(chart.names).items() if multivectors and i < j else ()
                ):
                    of_directions[k - 1][i, j] = slope  # It is -∂_k Π^{ij}.
            for place, function in enumerate(functions, chart.dim):
                of_variables[place][(j,)] = along(field, function, chart)
        images = [*of_variables, *of_directions, *extra]
        values = [*self._variables, *(value for image in images for value in image.values())]
        self._generators = generators = Generators(values, chart.names, scope, limit, relations)
        # Powers of several denominators leave only the dense way, by sample values.
        whole = dict(enumerate(generators[value] for value in values))
        self._is_dense = bool(functions) and generators.is_costly([whole])
        read = [
            [(key, *t) for key, v in image.items() for t in generators.terms(v)] for image in images
        ]
        terms = [term for image in read for term in image]
        self._is_plain = not (functions or relations or any(rest for _, _, rest, _ in terms))
        highest = max((n for _, powers, _, _ in terms for _, n in powers), default=0)
        self._bits = max(highest, limit).bit_length() + 8
        scale = math.lcm(*(c.denominator for *_, c in terms))
        tables = [
            [(key, self._packed(powers), rest, int(c * scale)) for key, powers, rest, c in image]
            for image in read
        ]
        self._of_variables, rest = tables[: len(of_variables)], tables[len(of_variables) :]
        self._of_directions = rest[: chart.dim]
        self._tags: dict[tuple[Key, Any], int] = {}
        self._extra = [
            {packed + self._tag(key, other): c for key, packed, other, c in table}
            for table in rest[chart.dim :]
        ]
        self._tables: dict[Key, tuple[Column, list[Column]]] = {}

    def check_size(self, unknowns: Sequence[Unknown]) -> None:
        sizes = list(map(len, self._of_variables))
        count = sum(sizes[v] for _, powers in unknowns for v, _ in powers)
        check_entries(count, self._limit, "non-zero entries")
        if self._is_dense:
            check_entries(len(unknowns) ** 2, self._limit, "entries in one dense block")

    def images(self, unknowns: Sequence[Unknown], *, order: float = math.inf) -> System:
        """A column for each unknown, and then the extra ones. Terms above ``order`` are dropped."""
        self.check_size(unknowns)
        columns = [*map(self._image, unknowns), *self._extra]
        if order < math.inf:
            columns = [
                {at: c for at, c in column.items() if sum(n for _, n in self._powers(at)) <= order}
                for column in columns
            ]
        return self._system(columns)

    def values(self, unknowns: Sequence[Unknown]) -> System:
        """Like `images`, for the unknowns themselves."""
        columns = [{self._packed(powers) + self._tag(key, ()): 1} for key, powers in unknowns]
        return self._system([*columns, *self._extra])

    def field(self, unknowns: Sequence[Unknown], combination: Combination) -> Multivector:
        """The multivector with these coefficients. Those of the extra columns are left out."""
        terms = defaultdict(list)
        for place, c in combination.items():
            if place < len(unknowns):
                key, powers = unknowns[place]
                terms[key].append(
                    (c, formulas.product((self._variables[v].node, n) for v, n in powers))
                )
        values = ((key, linear_combination(t, self._chart.names)) for key, t in terms.items())
        degree = len(unknowns[0][0]) if unknowns else 0
        return make_field(Multivector, self._chart, degree, without_zeros(values), self._scope)

    def solution(self, unknowns: Sequence[Unknown]) -> tuple[Multivector, list[Scalar]] | None:
        """B and c with D(B) + Σ c_k extra[k] = extra[-1], the sum omitting the last."""
        *others, last = range(len(unknowns), len(unknowns) + len(self._extra))
        for found in self.images(unknowns).kernel(only=last):
            scale = linear_combination([(-found[last], formulas.ONE)], self._chart.names)
            factors = [Formula(found.get(k, formulas.ZERO) / scale.node) for k in others]
            return self.field(unknowns, found) / scale, list(factors)
        return None

    def _packed(self, powers: Powers) -> int:
        return sum(n << _TAG_BITS + self._bits * v for v, n in powers)

    def _powers(self, label: int) -> Powers:
        found, label = [], label >> _TAG_BITS
        while label:
            v = (label.bit_length() - 1) // self._bits
            found.append((v, n := label >> self._bits * v))
            label -= n << self._bits * v
        return tuple(found)

    def _tag(self, key: Key, rest: Hashable) -> int:
        return self._tags.setdefault((key, rest), len(self._tags))

    def _table(self, key: Key) -> tuple[Column, list[Column]]:
        """D(∂_key), and D(v) ∧ ∂_key / v for each variable v."""
        constant: Column = defaultdict(int)
        for place, i in enumerate(key):
            others = key[:place] + key[place + 1 :]
            for pair, packed, rest, c in self._of_directions[i - 1]:
                if sign := permutation_sign(pair + others):
                    label = packed + self._tag(tuple(sorted(pair + others)), rest)
                    constant[label] += (-1) ** place * sign * c
        linear = []
        for v, table in enumerate(self._of_variables):
            unit, column = self._packed(((v, 1),)), {}
            for (j,), packed, rest, c in table:
                if j not in key:
                    place = bisect.bisect(key, j)
                    tag = self._tag((*key[:place], j, *key[place:]), rest)
                    column[packed - unit + tag] = -c if place % 2 else c
            linear.append(column)
        return constant, linear

    def _image(self, unknown: Unknown) -> Column:
        key, powers = unknown
        if key not in self._tables:
            self._tables[key] = self._table(key)
        (constant, linear), packed = self._tables[key], self._packed(powers)
        column = {label + packed: c for label, c in constant.items()}
        for v, n in powers:
            for label, c in linear[v].items():
                label += packed
                column[label] = column.get(label, 0) + n * c
        return {label: c for label, c in column.items() if c}

    def _system(self, columns: list[Column]) -> System:
        if self._is_plain:
            return System(columns, None, self._limit)
        generators, tags, meanings = self._generators, list(self._tags), {}
        for label in {label for column in columns for label in column}:
            key, rest = tags[label & (1 << _TAG_BITS) - 1]
            powers = ((self._variables[v], n) for v, n in self._powers(label))
            meanings[label] = key, generators.times(rest, powers)
        elements = []
        for column in columns:
            summands = defaultdict(list)
            for label, c in column.items():
                summands[meanings[label][0]].append((c, meanings[label][1]))
            elements.append({key: generators.add(group) for key, group in summands.items()})
        return System(elements, generators, self._limit)
