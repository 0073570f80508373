"""The rank of a bivector, and the equations of the locus where it drops."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from poissonsym._errors import InputError
from poissonsym.algebra import Multivector, components_of, make_field, scope_of
from poissonsym.poisson._pfaffian import blocks, rows_of
from poissonsym.scalars import (
    ONE,
    Scalar,
    constant,
    degree_bounds,
    exact_value,
    has_interior,
    is_smooth,
)
from poissonsym.search import Matrix, check_size

_TRIALS = 4


def generic_rank(bivector: Multivector, limit: int) -> int:
    components = components_of(bivector)
    scope = scope_of(bivector)
    if all(map(degree_bounds, components.values())) and has_interior(scope):
        rows = list(rows_of(components).values())
        return max(map(Matrix.rank, _at_random_points(rows, limit)))
    # Blocks that are not analytic may reach their largest ranks in different places.
    groups = blocks(components)
    if scope.stated | scope.guards or not all(map(is_smooth, components.values())):
        groups = [set().union(*groups)]
    parts = ({key: v for key, v in components.items() if key[0] in group} for group in groups)
    return sum(
        _top_power(make_field(Multivector, bivector.chart, 2, p, scope), limit).degree
        for p in parts
    )


def _at_random_points(columns: Sequence[Mapping[int, Scalar]], limit: int) -> Iterator[Matrix]:
    """A matrix of rational functions at random integer points, with each column scaled to integers.

    Its rank there never exceeds the generic one. By the Schwartz–Zippel lemma a minor of degree D
    vanishes at all the points with chance at most (D/2⁶⁴)⁴.
    """
    names = {name for column in columns for value in column.values() for name in value.names}
    rng, left = random.SystemRandom(), _TRIALS if names else 1
    for _ in range(100):
        point = {name: rng.getrandbits(64) for name in names}
        try:
            values = [{i: exact_value(v, point) for i, v in column.items()} for column in columns]
        except ZeroDivisionError:
            continue
        yield Matrix(list(map(_integral, values)), limit=limit)
        if not (left := left - 1):
            return
    raise InputError("a coefficient divides by zero at every point; correct it")


def _integral(column: dict[int, Fraction]) -> dict[int, int]:
    scale = math.lcm(*(x.denominator for x in column.values()))
    return {i: int(x * scale) for i, x in column.items() if x}


def pfaffians(bivector: Multivector, limit: int) -> list[Scalar]:
    """The principal Pfaffians of the order of the generic rank, without repeats up to sign."""
    distinct: dict[Scalar, None] = {}
    for value in components_of(_top_power(bivector, limit)).values():
        if -(value := value.tidy) not in distinct:
            distinct[value] = None
    return list(distinct)


def _top_power(bivector: Multivector, limit: int) -> Multivector:
    """The last non-zero Πᵏ/k!, whose components are the Pfaffians of order 2k."""
    power = make_field(Multivector, bivector.chart, 0, {(): ONE}, bivector)
    while True:
        size = sum(map(len, components_of(power).values()))
        check_size(size * len(components_of(bivector)), limit, "products to form", weight=50)
        higher = power.wedge(bivector) * constant(Fraction(2, power.degree + 2))
        if higher.is_zero():
            return power
        power = higher
