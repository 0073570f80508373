"""Linear relations between functions, with coefficients in the field of their constants."""

import functools
import math
import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from poissonsym.scalars import (
    EVERYWHERE,
    Constants,
    Equations,
    Scalar,
    Scope,
    Sum,
    formulas,
    from_graph,
    strata,
)
from poissonsym.scalars.formulas import Node
from poissonsym.search.linear._matrix import ENTRIES_PER_UNKNOWN, Matrix
from poissonsym.search.linear._sieve import sieve

Combination = dict[int, Node]
"""A constant for each column that is used."""

Columns = Sequence[Mapping[Any, Any]]


class System:
    """Columns whose entries belong to a field of constants."""

    def __init__(self, columns: Columns, field: Constants, limit: int) -> None:
        self._size, self._whole = len(columns), (Matrix(columns, field, limit), field)

    def divisors(self, seed: int) -> tuple[int, set[Node]]:
        """The generic rank, and constants one of which is zero wherever the rank drops.

        They are the factors of the pivots. Each seed takes other pivots.
        """
        matrix, field = self._whole
        if not field.has_variables:
            return matrix.rank(), set()
        rank, divisors = matrix.divisors(seed)
        distinct = {str(d): d for d in divisors if not d.is_constant()}.values()
        return rank, {field.node(f) for d in distinct for f, _ in field.ring.factors(d)}

    def rank(self) -> int:
        return self._whole[0].rank()

    def pivots(self) -> list[int]:
        return self._whole[0].pivots()

    def kernel(self, *, sparse: bool = False, only: int | None = None) -> list[Combination]:
        """A reduced basis, or a ``sparse`` one, or ``only`` the member that ends at one column."""
        used, matrix, field = self._in_relations()
        vectors = [v for v in matrix.kernel() if only in (None, used[max(v)])]
        return [
            {used[k]: field.node(entry) for k, entry in sorted(vector.items())}
            for vector in (matrix.sparser(vectors) if sparse else vectors)
        ]

    def _in_relations(self) -> tuple[Sequence[int], Matrix, Constants]:
        """Columns among which all relations lie, and their matrix."""
        return range(self._size), *self._whole


class FunctionSystem(System):
    """Columns of functions, given in each stratum of the domain as elements of its generators.

    Where a common denominator would be large, sample values first set aside the columns that are
    in no relation. Those that are left are treated exactly.
    """

    def __init__(
        self,
        pieces: Sequence[tuple[Equations, Columns]],
        coordinates: tuple[str, ...],
        scope: Scope,
        limit: int,
    ) -> None:
        self._pieces, self._coordinates, self._scope = pieces, coordinates, scope
        self._size, self._limit = len(pieces[0][1]), limit

    @functools.cached_property
    def _whole(self) -> tuple[Matrix, Constants]:  # type: ignore[override]
        return self._exact(range(self._size))

    def pivots(self) -> list[int]:
        return sieved[0] if (sieved := self._sieved()) else super().pivots()

    def _in_relations(self) -> tuple[Sequence[int], Matrix, Constants]:
        if sieved := self._sieved():
            return (used := sorted(sieved[1])), *self._exact(used)
        return super()._in_relations()

    def _exact(self, used: Sequence[int]) -> tuple[Matrix, Constants]:
        columns: list[dict[Any, Sum]] = [{} for _ in used]
        for n, (generators, own) in enumerate(self._pieces):
            equations = generators.equations([own[k] for k in used])
            for column, part in zip(columns, equations, strict=True):
                column |= {(n, label): total for label, total in part.items()}
        field, entries = in_field(columns, self._coordinates, self._scope)
        return Matrix(entries, field, self._limit), field

    def _sieved(self) -> tuple[list[int], set[int]] | None:
        (generators, columns), *others = self._pieces
        fits = self._size**2 <= ENTRIES_PER_UNKNOWN * self._limit
        if others or not (fits and generators.is_costly(columns)):
            return None
        table = generators.sampled(columns)
        return None if table is None else sieve(table)


def in_field(
    columns: Sequence[Mapping[Any, Sum]], coordinates: tuple[str, ...], scope: Scope
) -> tuple[Constants, list[dict[Any, Any]]]:
    """The field of some sums of constants, and their entries, all times one constant."""
    terms = [term for column in columns for total in column.values() for term in total]
    field = Constants(nodes := {node for _, node in terms}, scope, coordinates)
    entries, scale = field.cleared(nodes), math.lcm(*{c.denominator for c, _ in terms})

    def entry(total: Sum) -> Any:
        products = (entries[node] * (c.numerator * scale // c.denominator) for c, node in total)
        return functools.reduce(operator.add, products)

    return field, [{i: c for i, total in own.items() if (c := entry(total))} for own in columns]


def dependencies(
    columns: Sequence[Mapping[Any, Scalar]],
    coordinates: tuple[str, ...],
    limit: int,
    scope: Scope = EVERYWHERE,
) -> list[Combination]:
    """A reduced basis of the constant combinations of the columns that are zero."""
    values, pieces = [value for column in columns for value in column.values()], []
    for generators, _, own, *_ in strata([], values, coordinates, scope, limit):
        elements = map(generators.__getitem__, own)
        pieces.append(
            (generators, [dict(zip(column, elements, strict=False)) for column in columns])
        )
    return FunctionSystem(pieces, coordinates, scope, limit).kernel()


def linear_combination(terms: Iterable[tuple[Node, Node]], coordinates: tuple[str, ...]) -> Scalar:
    """The sum of constants times functions, term by term."""
    summands = (
        (c * d, formulas.product([(factor, 1), (part, 1)]))
        for constant, function in terms
        for c, factor in formulas.terms(constant)
        for d, part in formulas.terms(function)
    )
    return from_graph(formulas.add(summands), coordinates, final=True)
