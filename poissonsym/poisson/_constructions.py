"""New structures from old: Dirac brackets, products and linearisations. Also Poisson maps."""

import itertools
from collections.abc import Iterable

from poissonsym._errors import InputError, UnsupportedError, shorten
from poissonsym.algebra import (
    Chart,
    Components,
    CoordinateMap,
    MapLike,
    Multivector,
    check_chart,
    read_point,
    without_zeros,
)
from poissonsym.poisson._operations import bracket, hamiltonian_field, read_functions
from poissonsym.poisson._pfaffian import minus_inverse
from poissonsym.scalars import ZERO, Scalar, first_non_zero, has_jumps, sum_of_products


def dirac(bivector: Multivector, constraints: Iterable[object]) -> Multivector:
    chart = bivector.chart
    functions = read_functions(chart, constraints)
    pairs = itertools.combinations(enumerate(functions, 1), 2)
    brackets = without_zeros(((a, b), bracket(bivector, f, g)) for (a, f), (b, g) in pairs)
    inverse = minus_inverse(chart, brackets, len(functions))
    if inverse is None:
        raise InputError(
            f"the constraints {shorten([f.expr for f in functions])} are not second class: the "
            "matrix of their brackets is singular. Add a gauge condition for each first-class one"
        )
    fields = [hamiltonian_field(bivector, function) for function in functions]
    for (a, b), entry in inverse.items():
        bivector -= fields[a - 1].wedge(fields[b - 1]) * entry
    return bivector


def product(first: Multivector, second: Multivector, chart: Chart | None) -> Multivector:
    names = first.chart.names + second.chart.names
    if chart is None:
        chart = Chart(names if len(set(names)) == len(names) else len(names))
    if check_chart(chart).dim != len(names):
        raise InputError(f"{chart} has {chart.dim} coordinates; the product needs {len(names)}")
    components: Components = {}
    for factor, offset in ((first, 0), (second, first.chart.dim)):
        own = chart.coords[offset : offset + factor.chart.dim]
        projection = CoordinateMap(chart, factor.chart, own)
        for (i, j), value in factor._components.items():
            components[i + offset, j + offset] = projection.compose(value)
    return Multivector._new(chart, 2, components)


def linearize(bivector: Multivector, point: MapLike | None) -> Multivector:
    chart = bivector.chart
    at = read_point(chart, [0] * chart.dim if point is None else point)
    if not bivector._map(at).is_zero():
        raise InputError(
            f"the structure is {shorten(bivector._map(at))} at the point; give one where it is zero"
        )
    if any(map(has_jumps, bivector._components.values())):
        raise UnsupportedError(
            f"{shorten(bivector)} has a piecewise part; give the smooth formula near the point"
        )

    def linear_part(value: Scalar) -> Scalar:
        gradient = value.gradient(chart.names).items()
        return sum_of_products((1, at(d), chart._read(chart.names[i - 1])) for i, d in gradient)

    return bivector._map(linear_part)


def is_poisson_map(source: Multivector, target: Multivector, mapping: MapLike) -> bool:
    change = CoordinateMap(source.chart, target.chart, mapping)
    defects = (
        bracket(source, f, g) - change.compose(target._components.get((i, j), ZERO))
        for (i, f), (j, g) in itertools.combinations(enumerate(change.images, 1), 2)
    )
    return first_non_zero(defects, [*change.images, *source._components.values()]) is None
