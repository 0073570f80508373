"""Choose functions, or vectors of functions, each of which is independent of those before it.

Elimination in intervals at a point of the domain proves independence. What it cannot tell from zero
at two points counts as dependent.
"""

import contextlib
import itertools
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from mpmath.ctx_iv import MPIntervalContext

from poissonsym._errors import UndecidedError
from poissonsym.algebra import Chart, Form, components_of, make_field
from poissonsym.scalars import ONE, Points, Polynomial, Scalar, Scope, exact_value, formulas, rough
from poissonsym.scalars.formulas import Enclosure, NoEnclosureError

_BITS = 1000
_POINTS = 2


def independent(
    chart: Chart, functions: Sequence[Scalar], scope: Scope, relations: Sequence[Scalar] = ()
) -> list[int]:
    """The places of functionally independent ones, on the zeros of the ``relations``."""
    if not relations:
        return independent_rows([f.gradient(chart.names) for f in functions], chart, scope)
    volume, chosen = make_field(Form, chart, 0, {(): ONE}, scope), []
    for place, function in enumerate([*relations, *functions], -len(relations)):
        wider = volume.wedge(make_field(Form, chart, 0, {(): function}).d()).modulo(relations)
        if components_of(wider):
            volume = wider
            chosen += [place] * (place >= 0)
    return chosen


def independent_rows(rows: Sequence[Mapping[int, Scalar]], chart: Chart, scope: Scope) -> list[int]:
    found: list[list[int]] = []
    for point in _points([value for row in rows for value in row.values()], chart, scope):
        with contextlib.suppress(NoEnclosureError):
            found.append(_chosen(rows, point, chart.dim))
            if len(found) == _POINTS or len(found[-1]) == len(rows):
                break
    if not found:
        raise UndecidedError(
            "found no point of the domain at which the functions can be evaluated; "
            "use elementary ones and a where= that is easy to meet, or leave out independent=True"
        )
    return max(found, key=len)


def _points(values: list[Scalar], chart: Chart, scope: Scope) -> Iterator[dict[str, Any]]:
    """Generic points of the domain, those of moderate size first."""
    nodes = [h for v in values if not isinstance(v, Polynomial) for h in formulas.parts(v.node)]
    fixed = {c for c in scope.stated - scope.interior.conditions if c.names.isdisjoint(chart.names)}
    conditions, generator = scope.interior.conditions | fixed, random.Random(0)
    names = {name for part in (*nodes, *conditions) for name in part.names}
    others = sorted({name for value in values for name in value.names} - names)
    generic = sorted(names.difference(*(c.names for c in fixed)))
    source = iter(Points(nodes, conditions, generic)) if names else itertools.repeat({})
    for _ in range(20):
        for point in sorted(itertools.islice(source, 6), key=_spread):
            holds = Enclosure(point, _BITS).holds
            if all(holds(c) or (c in fixed and holds(c) is None) for c in conditions):
                yield point | {name: generator.getrandbits(64) for name in others}


def _spread(point: dict[str, Any]) -> float:
    return max((abs(math.log(abs(x) or 1)) for x in rough(point).values()), default=0)


def _chosen(rows: Sequence[Mapping[int, Scalar]], point: dict[str, Any], most: int) -> list[int]:
    context = MPIntervalContext()
    context.prec = _BITS
    enclosure = Enclosure(
        point, _BITS, jets=lambda node, _: Fraction(random.Random(node.rank).getrandbits(40), 2**40)
    )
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
