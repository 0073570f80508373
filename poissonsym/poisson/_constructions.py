"""New structures from old: Dirac brackets, products and linearisations. Also Poisson maps."""

import itertools
from collections.abc import Iterable, Mapping, Sequence

from poissonsym._errors import InputError, UndecidedError, UnsupportedError, shorten
from poissonsym.algebra import (
    Chart,
    Components,
    CoordinateMap,
    MapLike,
    Multivector,
    at_point,
    check_chart,
    check_not_empty,
    collect,
    components_of,
    coordinate,
    domain_of_chart,
    make_field,
    read_point,
    scope_of,
    with_domain,
    within,
    without_zeros,
)
from poissonsym.poisson._operations import bracket, hamiltonian_field, read_functions
from poissonsym.poisson._pfaffian import minus_inverse
from poissonsym.scalars import (
    ONE,
    ZERO,
    Formula,
    Scalar,
    Scope,
    finds_solution,
    first_non_zero,
    formulas,
    implies,
    is_empty,
    is_zero,
    never_zero,
    with_jumps,
)


def dirac(bivector: Multivector, constraints: Iterable[object]) -> Multivector:
    chart = bivector.chart
    functions = read_functions(chart, constraints)
    pairs = itertools.combinations(enumerate(functions, 1), 2)
    brackets = without_zeros(((a, b), bracket(bivector, f, g)) for (a, f), (b, g) in pairs)
    inverse = minus_inverse(chart, brackets, len(functions))
    shown = shorten(", ".join(map(str, functions)))
    scope = scope_of(bivector, *functions, *brackets.values())
    if inverse is None or not _is_defined_on_the_surface(inverse, functions, scope, shown):
        raise InputError(
            f"the constraints {shown} are not second class: the matrix of their brackets is "
            "invertible at no point where they are all zero. Add a gauge condition for each "
            "first-class one, or subtract a parameter to choose another level set"
        )
    fields = [hamiltonian_field(bivector, function) for function in functions]
    for (a, b), entry in inverse.items():
        bivector -= fields[a - 1].wedge(fields[b - 1]) * entry
    return within(bivector, *functions)


def _is_defined_on_the_surface(
    inverse: Components, constraints: Sequence[Scalar], scope: Scope, shown: str
) -> bool:
    """Whether the inverse is defined on all of the domain, or at some zero of the constraints."""
    known = scope.domain.conditions
    needs = scope_of(*inverse.values()).guards - known
    if not needs:
        return True
    parts = (part for function in constraints for part in formulas.parts(function.node))
    surface = {formulas.compare("eq", part, formulas.ZERO) for part in parts} - {formulas.TRUE}
    regular = known | needs | surface
    if finds_solution(regular) or all(_holds_throughout(need, scope) for need in needs):
        return True
    if is_empty(regular):
        return False
    try:
        return not is_zero(ONE, Scope(regular, derived_by=scope.derived_by))
    except UndecidedError:
        raise UndecidedError(
            f"found no point where the constraints {shown} are zero and the matrix of their "
            "brackets is invertible, and no proof that they are first class; subtract a "
            "parameter from each to get the bracket of their generic level sets"
        ) from None


def _holds_throughout(need: formulas.Node, scope: Scope) -> bool:
    by_signs = need.op == "ne" and never_zero(Formula(formulas.difference(need), scope))
    return by_signs or implies(scope.domain.conditions, need)


def product(first: Multivector, second: Multivector, chart: Chart | None) -> Multivector:
    names = first.chart.names + second.chart.names
    if chart is None:
        distinct = len(set(names)) == len(names)
        chart = Chart(first.chart.coords + second.chart.coords if distinct else len(names))
    if check_chart(chart).dim != len(names):
        raise InputError(f"{chart} has {chart.dim} coordinates; the product needs {len(names)}")
    components: Components = {}
    scopes, wheres = [], [domain_of_chart(chart, explicit=True)]
    for factor, offset in ((first, 0), (second, first.chart.dim)):
        own = [coordinate(chart, offset + k + 1) for k in range(factor.chart.dim)]
        projection = CoordinateMap(chart, factor.chart, own, bare=True)
        scopes.append(projection.scope(scope_of(factor)))
        wheres.append(projection.scope(domain_of_chart(factor.chart, explicit=True)))
        for (i, j), value in components_of(factor).items():
            components[i + offset, j + offset] = projection.compose(value)
    if (where := scope_of(*wheres)).stated != wheres[0].stated:
        chart = with_domain(chart, where)
    return make_field(Multivector, chart, 2, components, *scopes)


def linearize(bivector: Multivector, point: MapLike | None) -> Multivector:
    chart = bivector.chart
    point = (
        [0] * chart.dim
        if point is None
        else point
        if isinstance(point, Mapping | str)
        else list(point)
    )
    at, there = read_point(chart, point), at_point(bivector, point)
    if not there.is_zero():
        raise InputError(
            f"the structure is {shorten(there)} at the point; give one where it is zero"
        )
    components = components_of(bivector)
    tests = formulas.kinks(value.node for value in components.values())
    if not all(never_zero(at(Formula(test)), scope_of(there)) for test in tests):
        raise UnsupportedError(
            f"{shorten(bivector)} has a piecewise part; give the smooth formula near the point"
        )
    linear = collect(
        (key, 1, at(partial), coordinate(chart, i))
        for key, value in components.items()
        for i, partial in value.gradient(chart.names).items()
    )
    return make_field(Multivector, there.chart, 2, linear, there)


def is_poisson_map(source: Multivector, target: Multivector, mapping: MapLike) -> bool:
    change = CoordinateMap(source.chart, target.chart, mapping)
    scope = scope_of(source, change.scope(scope_of(target)))
    check_not_empty(scope)
    defects = (
        bracket(source, f, g) - change.compose(components_of(target).get((i, j), ZERO))
        for (i, f), (j, g) in itertools.combinations(
            enumerate(map(with_jumps, change.images), 1), 2
        )
    )
    return first_non_zero(defects, scope) is None
