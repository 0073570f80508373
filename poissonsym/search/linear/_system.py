"""Linear relations between functions, with coefficients in the field of their constants."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from poissonsym.scalars import (
    EVERYWHERE,
    Coefficients,
    Generators,
    Scalar,
    Scope,
    formulas,
    from_graph,
)
from poissonsym.scalars.formulas import Node
from poissonsym.search.linear._matrix import ENTRIES_PER_UNKNOWN, Matrix
from poissonsym.search.linear._sieve import sieve

Combination = dict[int, Node]
"""A constant for each column that is used."""


class System:
    """Columns of integers, or of elements of ``generators``, with coefficients in their constants.

    Where a common denominator would be large, sample values first set aside the columns that are
    in no relation. Those that are left are treated exactly.
    """

    def __init__(
        self, columns: Sequence[Mapping[Any, Any]], generators: Generators | None, limit: int
    ) -> None:
        self._columns, self._generators, self._limit = columns, generators, limit

    def whole(self) -> tuple[Matrix, Coefficients]:
        """The exact matrix, which holds for special values of the parameters too."""
        return self._exact(self._columns)

    def divisors(self, seed: int) -> tuple[int, set[Node]]:
        """The generic rank, and constants one of which is zero wherever the rank drops.

        They are the factors of the pivots. Each seed takes other pivots.
        """
        matrix, read = self.whole()
        if not (ring := read.ring):
            return matrix.rank() // read.width, set()
        rank, divisors = matrix.divisors(seed)
        distinct = {str(d): d for d in divisors if any(d.degrees())}.values()
        return rank // read.width, {read.node(f) for d in distinct for f, _ in ring.factors(d)}

    def rank(self) -> int:
        matrix, coefficients = self.whole()
        return matrix.rank() // coefficients.width

    def pivots(self) -> list[int]:
        if sieved := self._sieved():
            return sieved[0]
        matrix, coefficients = self.whole()
        return [k // coefficients.width for k in matrix.pivots() if not k % coefficients.width]

    def kernel(self, *, sparse: bool = False, only: int | None = None) -> list[Combination]:
        """A reduced basis, or a ``sparse`` one, or ``only`` the member that ends at one column."""
        used = sorted(sieved[1]) if (sieved := self._sieved()) else range(len(self._columns))
        matrix, coefficients = self._exact([self._columns[k] for k in used])
        width, found = coefficients.width, []
        vectors = [v for v in matrix.kernel() if only in (None, used[max(v) // width])]
        for vector in matrix.sparser(vectors) if sparse else vectors:
            if not max(vector) % width:
                combination: Combination = {}
                for place, entry in sorted(vector.items()):
                    k, node = used[place // width], coefficients.node(entry, place % width)
                    combination[k] = combination[k] + node if k in combination else node
                found.append(combination)
        return found

    def _exact(self, columns: Sequence[Mapping[Any, Any]]) -> tuple[Matrix, Coefficients]:
        read = self._generators.coefficients if self._generators else Coefficients
        coefficients = read(columns)
        return Matrix(coefficients.columns, coefficients.ring, self._limit), coefficients

    def _sieved(self) -> tuple[list[int], set[int]] | None:
        fits = len(self._columns) ** 2 <= ENTRIES_PER_UNKNOWN * self._limit
        if not (fits and self._generators and self._generators.is_costly(self._columns)):
            return None
        table = self._generators.sampled(self._columns)
        return None if table is None else sieve(table)


def dependencies(
    columns: Sequence[Mapping[Any, Scalar]],
    coordinates: tuple[str, ...],
    limit: int,
    scope: Scope = EVERYWHERE,
) -> list[Combination]:
    """A reduced basis of the constant combinations of the columns that are zero."""
    values = (value for column in columns for value in column.values())
    generators = Generators(values, coordinates, scope, limit)
    read = [{key: generators[value] for key, value in column.items()} for column in columns]
    return System(read, generators, limit).kernel()


def linear_combination(terms: Iterable[tuple[Node, Node]], coordinates: tuple[str, ...]) -> Scalar:
    """The sum of constants times functions, term by term."""
    summands = (
        (c * d, formulas.product([(factor, 1), (part, 1)]))
        for constant, function in terms
        for c, factor in formulas.terms(constant)
        for d, part in formulas.terms(function)
    )
    return from_graph(formulas.add(summands), coordinates, final=True)
