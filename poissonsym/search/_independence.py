"""Choose functions, or vectors of functions, each of which is independent of those before it.

Elimination in intervals at a point of the domain proves independence. What it cannot tell from zero
at two points counts as dependent.
"""

import contextlib
import itertools
import random
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from mpmath.ctx_iv import MPIntervalContext

from poissonsym._errors import UndecidedError, shorten
from poissonsym.algebra import (
    Chart,
    Form,
    Multivector,
    components_of,
    make_field,
    read_scalar,
    scope_of,
)
from poissonsym.scalars import (
    ONE,
    Formula,
    Polynomial,
    Sample,
    Scalar,
    ScalarLike,
    Scope,
    conditions_of,
    exact_value,
    formulas,
    generic_points,
    points_in_each_part,
)
from poissonsym.scalars.formulas import NoEnclosureError

_BITS = 1000
_POINTS = 2
_POINTS_AMONG_KINKS = 24


def independent(
    chart: Chart, functions: Sequence[Scalar], scope: Scope, relations: Sequence[Scalar] = ()
) -> list[int]:
    """The places of functionally independent ones, on the zeros of the ``relations``.

    They are so in each part of the parameters' domain: x + ay depends on x in one part of ab = 0.
    """
    if not relations:
        rows = [f.gradient(chart.names) for f in functions]
        places = independent_rows(rows, chart, scope)
        if not _holds_in_each_part(rows, places, chart, scope):
            raise _differs_by_part(functions)
        return places
    volume, chosen = make_field(Form, chart, 0, {(): ONE}, scope), []
    for place, function in enumerate([*relations, *functions], -len(relations)):
        wider = volume.wedge(make_field(Form, chart, 0, {(): function}).d()).modulo(relations)
        if components_of(wider):
            volume = wider
            chosen += [place] * (place >= 0)
    row = dict(enumerate(components_of(volume).values()))
    if not _holds_in_each_part([row], [0], chart, scope):
        raise _differs_by_part([*relations, *(functions[k] for k in chosen)])
    return chosen


def _may_differ(values: Sequence[Scalar], chart: Chart, scope: Scope) -> bool:
    """Whether they hold parameters, and those may have a domain of several parts."""
    if all(f.names.issubset(chart.names) for f in values):
        return False
    is_plain = all(isinstance(f, Polynomial) for f in values)
    return not is_plain or bool(conditions_of(scope, chart.names))


def _holds_in_each_part(
    rows: Sequence[Mapping[int, Scalar]], places: list[int], chart: Chart, scope: Scope
) -> bool:
    """Whether the ``places``, which were chosen in one part of the domain, are chosen in each."""
    values = [value for row in rows for value in row.values()]
    if not _may_differ(values, chart, scope):
        return True
    nodes = [value.node for value in values]
    count = _POINTS_AMONG_KINKS if any(u.traits & formulas.KINK for u in nodes) else _POINTS

    def agrees(samples: Iterator[Sample]) -> bool:
        found = []
        for sample in itertools.islice(samples, count):
            with contextlib.suppress(NoEnclosureError):
                found.append(_chosen(rows, sample, chart.dim))
        return places in found and max(map(len, found)) == len(places)

    parts = points_in_each_part(nodes, chart.names, conditions_of(scope, chart.names))
    return len(parts) == 1 or bool(parts and all(map(agrees, parts)))


def _differs_by_part(functions: Sequence[Scalar]) -> UndecidedError:
    return UndecidedError(
        f"cannot show that the same ones of {shorten(', '.join(map(str, functions)), 200)} are "
        "independent in each part of the parameters' domain; choose one part in the chart's "
        "where=, or give the parameters values"
    )


def is_full_set(bivector: Multivector, functions: Sequence[ScalarLike], count: int) -> bool:
    """Whether independent functions are ``count`` many, and independent beside each of their kinks.

    The function x - |x| is constant for x > 0.
    """
    if len(functions) != count:
        return False
    chart, scope = bivector.chart, scope_of(bivector)
    own = [read_scalar(chart, f) for f in functions]
    if not any(isinstance(f, Formula) and f.node.traits & formulas.KINK for f in own):
        return True
    best = Counter[Hashable]()
    for part, places in _at_points([f.gradient(chart.names) for f in own], chart, scope):
        best[part] = max(best[part], len(places))
    return set(best.values()) == {count}


def independent_rows(rows: Sequence[Mapping[int, Scalar]], chart: Chart, scope: Scope) -> list[int]:
    found = []
    for _, places in _at_points(rows, chart, scope):
        if len(places) == len(rows):
            return places
        found.append(places)
    if not found:
        raise UndecidedError(
            "found no point of the domain at which the functions can be evaluated; "
            "use elementary ones and a where= that is easy to meet, or leave out independent=True"
        )
    return max(found, key=len)


def _at_points(
    rows: Sequence[Mapping[int, Scalar]], chart: Chart, scope: Scope
) -> Iterator[tuple[Hashable, list[int]]]:
    """The places of independent rows at a few points, each after its part of the domain."""
    values = [value for row in rows for value in row.values()]
    nodes = [value.node for value in values if not isinstance(value, Polynomial)]
    names, rng = sorted({name for value in values for name in value.names}), random.Random(0)
    tried = Counter[Hashable]()
    has_parts = any(node.traits & formulas.KINK for node in nodes)
    for part, sample in generic_points(nodes, conditions_of(scope, chart.names)):
        if tried[part] < _POINTS:
            others = {x: rng.getrandbits(64) for x in names if x not in sample.point}
            with contextlib.suppress(NoEnclosureError):
                yield part, _chosen(rows, sample.moved(others), chart.dim)
                tried[part] += 1
                if tried.total() == _POINTS and not has_parts:
                    return


def _chosen(rows: Sequence[Mapping[int, Scalar]], sample: Sample, most: int) -> list[int]:
    context, point, enclosure = MPIntervalContext(), sample.point, sample.enclosure(_BITS)
    context.prec = _BITS
    is_exact = all(isinstance(x, int | Fraction) for x in point.values())

    def interval(value: Scalar) -> Any:
        if is_exact and isinstance(value, Polynomial):
            return context.make_mpf(enclosure.interval(exact_value(value, point)))
        halves = (enclosure.interval(enclosure(half)) for half in formulas.parts(value.node))
        return context.make_mpc(tuple(halves))

    pivots: dict[int, dict[int, Any]] = {}
    chosen = []
    for place, given in enumerate(rows):
        row = {i: interval(value) for i, value in given.items()}
        for i, pivot in pivots.items():
            if (factor := row.pop(i, None)) is not None:
                row |= {j: row.get(j, 0) - factor * c for j, c in pivot.items()}
        if (lead := next((i for i, c in row.items() if 0 not in c), None)) is not None:
            pivots[lead] = {j: c / row[lead] for j, c in row.items() if j != lead}
            chosen.append(place)
            if len(chosen) == most:
                break
    return chosen
