"""Linear relations between functions, with coefficients in the field of their constants."""

from collections.abc import Hashable, Iterable, Mapping, Sequence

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
from poissonsym.search.linear._matrix import Matrix, Vector

Combination = dict[int, Node]
"""A constant for each column that is used."""


class System:
    """A matrix over constants such as i and √2, in which each column has become several."""

    def __init__(self, coefficients: Coefficients, limit: int) -> None:
        self.coefficients, self._width = coefficients, coefficients.width
        self.matrix = Matrix(coefficients.columns, coefficients.ring, limit)

    def rank(self) -> int:
        return self.matrix.rank() // self._width

    def pivots(self) -> list[int]:
        return [k // self._width for k in self.matrix.pivots() if not k % self._width]

    def kernel(self, *, sparse: bool = False, only: int | None = None) -> list[Combination]:
        """A reduced basis, or a ``sparse`` one, or ``only`` the member that ends at one column."""
        vectors = [v for v in self.matrix.kernel() if only in (None, max(v) // self._width)]
        vectors = self.matrix.sparser(vectors) if sparse else vectors
        return [self._combination(v) for v in vectors if not max(v) % self._width]

    def _combination(self, vector: Vector) -> Combination:
        found: Combination = {}
        for place, entry in sorted(vector.items()):
            k, node = place // self._width, self.coefficients.node(entry, place % self._width)
            found[k] = found[k] + node if k in found else node
        return found


def dependencies(
    columns: Sequence[Mapping[Hashable, Scalar]] | Sequence[Mapping[int, Scalar]],
    coordinates: tuple[str, ...],
    limit: int,
    scope: Scope = EVERYWHERE,
) -> list[Combination]:
    """A reduced basis of the constant combinations of the columns that are zero."""
    values = (value for column in columns for value in column.values())
    generators = Generators(values, coordinates, scope, limit)
    read = [{key: generators[value] for key, value in column.items()} for column in columns]
    return System(generators.coefficients(read), limit).kernel()


def linear_combination(terms: Iterable[tuple[Node, Node]], coordinates: tuple[str, ...]) -> Scalar:
    """The sum of constants times functions, term by term."""
    summands = (
        (c * d, formulas.product([(factor, 1), (part, 1)]))
        for constant, function in terms
        for c, factor in formulas.terms(constant)
        for d, part in formulas.terms(function)
    )
    return from_graph(formulas.add(summands), coordinates, final=True)
