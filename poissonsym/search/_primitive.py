"""Solve δB = A."""

from collections.abc import Sequence

from poissonsym._arguments import whole_number
from poissonsym._errors import InputError, UnsupportedError, shorten
from poissonsym.algebra import (
    FieldLike,
    Multivector,
    components_of,
    make_field,
    read_field,
    scope_of,
)
from poissonsym.scalars import Generators
from poissonsym.search._ansatz import Ansatz, rows_of_bivector
from poissonsym.search._integrals import variables
from poissonsym.search._polynomials import cleared, coordinate_degrees, degree_of
from poissonsym.search.unknowns import Functions, monomials, read_functions


def primitive(
    bivector: Multivector,
    field: FieldLike,
    degree: int | None,
    functions: Functions,
    modulo: Functions,
    limit: int,
) -> Multivector | None:
    chart = bivector.chart
    target = read_field(Multivector, chart, field)
    if target.degree == 0:
        raise InputError(f"{shorten(target)} is a function; give a field of degree 1 or more")
    given, relations = read_functions(chart, functions), read_functions(chart, modulo)
    fields, k = [bivector, target], target.degree - 1
    for own in fields if relations else ():
        own.modulo(relations)  # It raises an error if the field has a pole on the surface.
    atoms = variables(fields, [v for own in fields for v in components_of(own).values()], given)
    bound = None if degree is None else whole_number(degree, "degree")
    degrees = _useful_degrees(bivector, target, bound, graded=not (atoms or relations))
    totals = range(degrees[0] - k, degrees[-1] - k + 1) if degrees else ()
    limit = whole_number(limit, "limit", 1)
    unknowns = monomials([1] * (chart.dim + len(atoms)), totals, limit, [(0, 0)] * chart.dim, k=k)
    unknowns = [unknown for unknown in unknowns if degree_of(unknown[1]) in degrees]
    scope = scope_of(*fields, *given, *relations)
    solution = Ansatz(
        chart,
        rows_of_bivector(bivector),
        scope,
        limit,
        functions=atoms,
        relations=relations,
        extra=[components_of(target)],
        multivectors=k > 0,
    ).solution(unknowns)
    return solution and make_field(Multivector, chart, k, components_of(solution[0]), solution[0])


def _useful_degrees(
    bivector: Multivector, target: Multivector, bound: int | None, *, graded: bool
) -> Sequence[int]:
    chart, values = bivector.chart, list(components_of(target).values())
    try:
        (ours, theirs), denominator = cleared([bivector, target])
        own, wanted = (coordinate_degrees(field.values(), chart) for field in (ours, theirs))
        graded &= len(own) == 1 and denominator.names.isdisjoint(chart.names)
    except UnsupportedError:
        generators, graded = Generators(values, chart.names, scope_of(target)), False
        terms = (term for value in values for term in generators.terms(value))
        wanted = {
            degree_of(powers) + (not generators.is_constant(rest)) for powers, rest, _ in terms
        }
    if graded:  # No other degree can help.
        useful = sorted(d + 1 - min(own) for d in wanted)
        return [d for d in useful if d >= 0 and (bound is None or d <= bound)]
    return range((max(wanted, default=0) + 2 if bound is None else bound) + 1)
