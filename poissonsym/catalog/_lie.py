"""Lie–Poisson structures of matrix algebras, from the commutators of a basis.

``generic`` is a matrix X of linear functions with Σ A_ij X_ij = x_k for the k-th basis matrix A.
"""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction

from poissonsym._arguments import whole_number
from poissonsym._errors import InputError, TooLargeError
from poissonsym.algebra import Chart, Multivector, collect, coordinate, make_field
from poissonsym.catalog._entry import Entry, check_terms
from poissonsym.poisson import PoissonStructure
from poissonsym.scalars import Scalar, constant, sum_of_products

_LARGEST_DIMENSION = 1600

Place = tuple[int, int]
Basis = list[dict[Place, int]]
Generic = dict[Place, Scalar]


def gl(n: int) -> Entry:
    r""":math:`\mathfrak{gl}(n)` in the basis :math:`E_{11}, E_{12}, \dots`, row by row.

    The Casimirs are the traces of the powers 1 to n.

    >>> catalog.gl(2).known_casimirs
    (x1 + x4, x1**2 + 2*x2*x3 + x4**2)
    """
    chart = _chart(whole_number(n, "n", 1) ** 2)
    places = list(itertools.product(range(n), range(n)))
    generic = dict(zip(places, _coordinates(chart), strict=True))
    bivector = _commutators(chart, [{place: 1} for place in places], generic)
    return Entry(f"gl({n})", chart, bivector, functools.partial(_traces, generic, range(1, n + 1)))


def sl(n: int) -> Entry:
    r""":math:`\mathfrak{sl}(n)` in the basis :math:`E_{ii} - E_{i+1,i+1}`, then the :math:`E_{ij}`
    above the diagonal by their distance from it, then their transposes.

    >>> catalog.sl(2)
    2*x2 ∂x1∧∂x2 - 2*x3 ∂x1∧∂x3 + x1 ∂x2∧∂x3
    """
    chart = _chart(whole_number(n, "n", 2) ** 2 - 1)
    upper = [(i, i + height) for height in range(1, n) for i in range(n - height)]
    places, x = upper + [(j, i) for i, j in upper], _coordinates(chart)
    generic = dict(zip(places, x[n - 1 :], strict=True))
    for i in range(n):
        weights = (Fraction(n * (k >= i) - k - 1, n) for k in range(n - 1))
        generic[i, i] = sum_of_products(
            (1, constant(w), h) for w, h in zip(weights, x, strict=False)
        )
    basis = [{(i, i): 1, (i + 1, i + 1): -1} for i in range(n - 1)] + [{p: 1} for p in places]
    bivector = _commutators(chart, basis, generic)
    return Entry(f"sl({n})", chart, bivector, functools.partial(_traces, generic, range(2, n + 1)))


def so(n: int) -> Entry:
    r""":math:`\mathfrak{so}(n)` in the basis :math:`(-1)^{i+j}(E_{ij} - E_{ji})`, with the pairs
    :math:`i<j` in decreasing order. The Casimirs are even traces and, for even n, the Pfaffian.

    >>> catalog.so(3)
    x3 ∂x1∧∂x2 - x2 ∂x1∧∂x3 + x1 ∂x2∧∂x3
    """
    chart = _chart(math.comb(whole_number(n, "n", 2), 2))
    basis, generic = _rotations(n, chart)
    casimirs = functools.partial(_orthogonal_invariants, generic, n)
    return Entry(f"so({n})", chart, _commutators(chart, basis, generic), casimirs)


def se(n: int) -> Entry:
    r""":math:`\mathfrak{se}(2)` or :math:`\mathfrak{se}(3)`: the basis of `so`, then translations.

    >>> catalog.se(3).known_casimirs
    (x4**2 + x5**2 + x6**2, x1*x4 + x2*x5 + x3*x6)
    """
    if whole_number(n, "n", 2) > 3:
        raise InputError(f"se({n}) is not in the catalogue; use se(2) or se(3)")
    chart = Chart(math.comb(n + 1, 2))
    basis, generic = _rotations(n, chart)
    for i, momentum in enumerate(_coordinates(chart)[-n:]):
        basis.append({(i, n): 1})
        generic[i, n] = momentum
    casimirs = ["x2^2 + x3^2"] if n == 2 else ["x4^2 + x5^2 + x6^2", "x1*x4 + x2*x5 + x3*x6"]
    return Entry(f"se({n})", chart, _commutators(chart, basis, generic), casimirs)


def _chart(dim: int) -> Chart:
    """Each term of a bracket stores an exponent for every coordinate, so memory grows fast."""
    if dim > _LARGEST_DIMENSION:
        raise TooLargeError(
            f"the algebra would have {dim} coordinates; use {_LARGEST_DIMENSION} at most"
        )
    return Chart(dim)


def _coordinates(chart: Chart) -> list[Scalar]:
    return [coordinate(chart, k) for k in range(1, chart.dim + 1)]


def _rotations(n: int, chart: Chart) -> tuple[Basis, Generic]:
    basis, generic = [], {}
    pairs = reversed(list(itertools.combinations(range(n), 2)))
    for (i, j), x in zip(pairs, _coordinates(chart), strict=False):
        sign = (-1) ** (i + j)
        basis.append({(i, j): sign, (j, i): -sign})
        generic[i, j] = x * constant(Fraction(sign, 2))
        generic[j, i] = -generic[i, j]
    return basis, generic


def _commutators(chart: Chart, basis: Basis, generic: Generic) -> Multivector:
    by_row = defaultdict(list)
    for b, matrix in enumerate(basis, 1):
        for (row, column), entry in matrix.items():
            by_row[row].append((b, column, entry))
    # Each product AB is listed under (a, b), and collect() subtracts the one under (b, a).
    components = collect(
        ((a, b), left * right, generic[i, k], None)
        for a, matrix in enumerate(basis, 1)
        for (i, j), left in matrix.items()
        for b, k, right in by_row[j]
        if (i, k) in generic
    )
    return make_field(Multivector, chart, 2, components)


def _traces(generic: Generic, exponents: Iterable[int]) -> Iterator[object]:
    """Traces of powers, scaled to coprime integer coefficients."""
    size, wanted = 1 + max(i for i, _ in generic), set(exponents)
    check_terms(size ** max(wanted, default=0))
    power = generic
    for exponent in range(1, max(wanted, default=0) + 1):
        if exponent in wanted:
            yield _primitive(sum_of_products((1, power[i, i], None) for i in range(size)))
        if exponent < max(wanted):
            power = {
                (i, k): sum_of_products(
                    (1, power[i, j], generic[j, k])
                    for j in range(size)
                    if (i, j) in power and (j, k) in generic
                )
                for i, k in itertools.product(range(size), range(size))
            }


def _orthogonal_invariants(generic: Generic, n: int) -> Iterator[object]:
    yield from _traces(generic, range(2, n, 2))
    if n % 2 == 0:
        entries = {(i + 1, j + 1): x for (i, j), x in generic.items() if i < j}
        # The entries are parameters here, so the chart needs other names.
        skew = PoissonStructure(Chart([f"e{i}" for i in range(n)]), entries, check=False)
        yield skew.singular_locus()[0].primitive()[1]


def _primitive(value: Scalar) -> object:
    scaled = value.expr.primitive()[1]
    return -scaled if scaled.could_extract_minus_sign() else scaled
