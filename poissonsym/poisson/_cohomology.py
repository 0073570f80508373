"""Polynomial Poisson cohomology, and polynomial primitives."""

import functools
from collections.abc import Sequence

from poissonsym._arguments import whole_number
from poissonsym._errors import InputError, UnsupportedError, shorten
from poissonsym._progress import Progress
from poissonsym.algebra import Multivector, make_field, read_field, schouten, scope_of, within
from poissonsym.poisson._ansatz import Ansatz, cleared, coordinate_degrees, count_unknowns
from poissonsym.poisson._linear import Matrix, check_size
from poissonsym.poisson._operations import check_jacobi
from poissonsym.scalars import EVERYWHERE


class Complex:
    """The coboundary of a structure of degree h maps (k, d) to (k + 1, d + h - 1)."""

    _scope = EVERYWHERE

    def __init__(self, bivector: Multivector, limit: int) -> None:
        chart = bivector.chart
        (components,), denominator = cleared([bivector])
        degrees = coordinate_degrees(components.values(), chart)
        if len(degrees) > 1 or not denominator.names.isdisjoint(chart.names):
            raise UnsupportedError(
                f"{shorten(bivector)} is not a homogeneous polynomial structure, so its cohomology "
                "has no grading; use primitive() on single cocycles, or linearize() first"
            )
        # A constant factor changes neither kernels nor images.
        self.bivector = make_field(Multivector, chart, 2, dict(components))
        check_jacobi(bivector)
        self._scope = scope_of(bivector)
        self._shift = min(degrees, default=1) - 1
        self._limit = limit
        self._ranks: dict[tuple[int, int], int] = {}

    def check_size(self, k: int, d: int) -> None:
        check_size(max(self._size(k, d), self._size(k - 1, d - self._shift)), self._limit)

    def dimension(self, k: int, d: int) -> int:
        return self._size(k, d) - self._rank(k, d) - self._rank(k - 1, d - self._shift)

    def representatives(self, k: int, d: int) -> tuple[Multivector, ...]:
        """The cocycles of a reduced basis that are independent of the coboundaries."""
        here = self._coboundary(k, d)
        cocycles = sorted(here.matrix().kernel(), key=len)
        image, domain = [], here.domain
        if self._size(k - 1, d - self._shift):
            below = self._coboundary(k - 1, d - self._shift)
            image, domain = below.columns, domain.unify(below.domain)
        columns = [*image, *({here.unknowns[i]: c for i, c in v.items()} for v in cocycles)]
        pivots = Matrix(columns, domain, self._limit).pivots()
        return tuple(
            within(here.field(cocycles[p - len(image)]), self._scope)
            for p in pivots
            if p >= len(image)
        )

    def _size(self, k: int, d: int) -> int:
        return count_unknowns(self.bivector.chart.dim, k, [d]) if min(k, d) >= 0 else 0

    def _coboundary(self, k: int, d: int) -> Ansatz:
        operator = functools.partial(schouten, self.bivector)
        return Ansatz(self.bivector.chart, operator, k, [d], self._limit)

    def _rank(self, k: int, d: int) -> int:
        if (k, d) not in self._ranks:
            self._ranks[k, d] = self._size(k, d) and self._coboundary(k, d).matrix().rank()
        return self._ranks[k, d]


class Cohomology:
    """One space of polynomial Poisson cohomology, as `PoissonStructure.cohomology` returns it.

    >>> so3.cohomology(3, degree=0).basis
    (∂x1∧∂x2∧∂x3,)
    """

    __slots__ = ("_basis", "_complex", "_dimension", "_place")

    def __init__(self, bivector: Multivector, k: int, degree: int, limit: int) -> None:
        self._place = (whole_number(k, "k"), whole_number(degree, "degree"))
        self._complex = Complex(bivector, limit)
        self._complex.check_size(*self._place)
        self._dimension = self._complex.dimension(*self._place)
        self._basis: tuple[Multivector, ...] | None = None if self._dimension else ()

    @property
    def dimension(self) -> int:
        """The Betti number."""
        return self._dimension

    @property
    def basis(self) -> tuple[Multivector, ...]:
        """Cocycles whose classes are a basis, computed on first use."""
        if self._basis is None:
            self._basis = self._complex.representatives(*self._place)
        return self._basis

    def __repr__(self) -> str:
        k, d = self._place
        return f"Polynomial H^{k} with coefficients of degree {d}: dimension {self._dimension}"

    def _repr_latex_(self) -> str:
        k, d = self._place
        return rf"$\dim H^{{{k}}}_{{\mathrm{{poly}},\,{d}}} = {self._dimension}$"


class BettiTable(tuple[tuple[int, ...], ...]):
    """``table[k][d]`` is the dimension of polynomial :math:`H^k` in degree :math:`d`.

    >>> so3.betti_numbers(max_degree=2)[3]
    (1, 0, 1)
    """

    __slots__ = ()

    def _cells(self) -> list[list[str]]:
        header = ["degree", *map(str, range(len(self[0])))]
        return [header, *([f"H^{k}", *map(str, row)] for k, row in enumerate(self))]

    def __repr__(self) -> str:
        cells = self._cells()
        width = 2 + max(len(cell) for row in cells for cell in row[1:])
        lines = (row[0].ljust(6) + "".join(cell.rjust(width) for cell in row[1:]) for row in cells)
        return "\n".join(["Polynomial Poisson cohomology", *lines])

    def _repr_html_(self) -> str:
        rows = "".join(f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in self._cells())
        return f"<table><caption>Polynomial Poisson cohomology</caption>{rows}</table>"


def betti_numbers(bivector: Multivector, max_degree: int, limit: int) -> BettiTable:
    degrees = range(whole_number(max_degree, "max_degree") + 1)
    chain, dim = Complex(bivector, limit), bivector.chart.dim
    for k in (dim // 2, dim // 2 + 1):
        chain.check_size(k, degrees[-1])
    rows: list[list[int]] = [[] for _ in range(dim + 1)]
    with Progress("Betti numbers", len(rows) * len(degrees)) as progress:
        for k, row in enumerate(rows):
            for d in degrees:
                row.append(chain.dimension(k, d))
                progress.advance()
    return BettiTable(map(tuple, rows))


def primitive(
    bivector: Multivector, field: object, degree: int | None, limit: int
) -> Multivector | None:
    chart = bivector.chart
    target = read_field(Multivector, chart, field)
    if target.degree == 0:
        raise InputError(f"{shorten(target)} is a function; give a field of degree 1 or more")
    degrees = _useful_degrees(bivector, target, degree)
    operator = functools.partial(schouten, bivector)
    solution = Ansatz(chart, operator, target.degree - 1, degrees, limit, [target]).solution()
    return None if solution is None else within(solution[0], bivector, target)


def _useful_degrees(bivector: Multivector, target: Multivector, bound: int | None) -> Sequence[int]:
    chart = bivector.chart
    (ours, theirs), denominator = cleared([bivector, target])
    own, wanted = (coordinate_degrees(field.values(), chart) for field in (ours, theirs))
    bound = None if bound is None else whole_number(bound, "degree")
    if len(own) == 1 and denominator.names.isdisjoint(chart.names):
        # The coboundary is graded, so no other degree can help.
        useful = sorted(d + 1 - min(own) for d in wanted)
        return [d for d in useful if d >= 0 and (bound is None or d <= bound)]
    return range((max(wanted, default=0) + 2 if bound is None else bound) + 1)
