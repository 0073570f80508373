"""Taylor's method, with the order and the steps of Jorba and Zou as its starting point.

Series are in units of the last step, rounded to a power of two. Their coefficients then stay
within the range of doubles, whatever the unit of time.
"""

import functools
import math
from typing import Any

from poissonsym.dynamics.machine._routine import Index, Real, Routine, Value, outputs
from poissonsym.dynamics.methods._problem import SENSE, STATE, STEP, TOLERANCE, Problem
from poissonsym.dynamics.methods._series import Inner, Recurrences
from poissonsym.dynamics.methods._sums import InnerSums, Sums, schedule
from poissonsym.numeric import ONE, Term
from poissonsym.scalars import Polynomial, formulas

FIRST_STEP = 2.0**-36
"""As a share of the whole time. At a start such as 0, the last coefficients of a series may vanish
while later ones do not. Short steps move off such a point before the estimate is trusted."""

_GROWTH = 12.0
_SAFETY = 1 / 2
_RATIO_OF_TERMS = 6
_REACH = 0.7  # The share of the way to a singularity that an argument may go in one step.
_ORDER_THAT_KEEPS_SIGNS = 10
_TINY = 1e-200
_SLACK_OF_WALLS = 2.0**-8


def order_for(tolerance: float) -> int:
    """An even one, since orders are worked out in pairs."""
    return max(6, 2 * math.ceil(-0.3 * math.log(tolerance)))


class Taylor:
    def __init__(self, r: Routine, problem: Problem, order: int) -> None:
        self._r, self._order, self._m = r, order, problem.dimension
        self._graph = g = Recurrences(problem.program([*problem.field, *problem.walls]))
        self._field, walls = g.outputs[: self._m], g.outputs[self._m :]
        needed = g.needed(g.outputs)
        self._hazards = list(dict.fromkeys(g.hazards[n] for n in needed if n in g.hazards))
        # Two kinds of edge need no watch. An orbit stalls before a pole, and stays on its side of
        # an invariant plane, since a coordinate's error is far less than its size.
        planes = _invariant_planes(problem) if order >= _ORDER_THAT_KEEPS_SIGNS else set()
        self._walls = [
            step
            for n, step in enumerate(walls)
            if g.tails[step]
            and (
                n >= problem.edges
                or not ((step, 0) in self._hazards or problem.walls[n].node in planes)
            )
        ]
        watched = [*self._walls, *(step for step, _ in self._hazards)]
        roots = [*self._field, *watched]
        tails, needed = [tail for step in roots if (tail := g.tails[step])], g.needed(roots)
        sources = dict.fromkeys(source for n in needed for _, source in g.series[n].terms)
        sums = [source for source in sources if isinstance(source, Inner)]
        stored = {*range(self._m), *(n for s in sums for n in s[:2])}
        stored |= {tail[1] for step in watched if (tail := g.tails[step])}
        g.merge(needed, stored | {n for _, n in tails})
        needed = [n for n in g.needed(roots) if n >= self._m]
        self._stages = schedule(g.series, needed, sums)
        terms = [term for n in needed for term in g.series[n].terms]
        self.operations = order * (len(sums) * order // 2 + len(terms) + 4 * self._m) + 200

        self._rows = {n: r.reserve(order + 1) for n in sorted(stored)}
        steps = [*roots, *(x for s in sums for x in s.weight or ())]
        steps += [x for n in needed if (x := g.series[n].only_if) is not None]
        steps += [g.builder.value(_size(factor)) for factor, _ in (*terms, *tails)]
        self._steps = list(dict.fromkeys(steps))
        self._program = g.builder.finish(dict(enumerate(self._steps)), self._m, len(self._steps))
        self._uniform = r.uniform(self._program, problem.first_parameter)
        self._sums = InnerSums(r, self._rows, order)

    def prepare(self) -> Value:
        r = self._r
        self._unit = r.apply("binade", r.load(STEP))
        self._signed = self._unit * r.load(SENSE)
        state = [r.load(STATE + i) for i in range(self._m)]
        values = outputs(self._program, r.steps(self._program, state, self._uniform))
        self._values = dict(zip(self._steps, values, strict=True))
        for i, step in enumerate(self._field):
            r.store(self._rows[i], self._signed * self._values[step], 1)
        for k, sums in self._sums.orders(self._values):
            self._next_order(k, sums)
        return self._unit * self._stretch()

    def move(self, length: Value, changes: int) -> None:
        r, x, p, first = self._r, length / self._unit, self._order, self._rows[0]
        for i in r.each(self._m):
            row = i * (p + 1)
            total = r.load(first + p, row)
            for k in range(p - 1, 0, -1):
                total = r.apply("fma", total, x, r.load(first + k, row))
            r.store(changes, total * x, i)

    def walls(self, length: Value, end: int) -> tuple[list[list[Real]], Real]:
        orders = range(1, self._order)
        rows = [[self._values[x], *(self._at(x, k) for k in orders)] for x in self._walls]
        return rows, length / self._unit

    def _next_order(self, k: Index, sums: Sums) -> None:
        """Coefficient k of every series, and from it coefficient k + 1 of the state."""
        r, g = self._r, self._graph
        known: dict[int | Inner, Real] = {}

        def source(n: Any) -> Real:
            return known[n] if n in known else r.load(self._rows[n], k)

        for group, ready in self._stages:
            known.update(zip(group, sums(group), strict=True))
            for n in ready:
                series = g.series[n]
                # What was finished last is used last, which shortens the chain of dependence.
                terms = sorted(series.terms, key=lambda term: not isinstance(term[1], Inner))
                known[n] = self._combination([(factor, source(s)) for factor, s in terms])
                if series.only_if is not None:
                    known[n] = r.select(self._values[series.only_if], known[n], 0.0)
                if n in self._rows:
                    r.store(self._rows[n], known[n], k)
        scale = self._signed * self._sums.inverse(k + 1)
        scaled = functools.cache(lambda factor: self._combination([(factor, scale)]))
        for i, step in enumerate(self._field):
            tail = g.tails[step]
            r.store(self._rows[i] + 1, scaled(tail[0]) * source(tail[1]) if tail else 0.0, k)

    def _combination(self, terms: list[tuple[Term, Real]]) -> Any:
        total: Any = None
        for factor, x in terms:
            if _size(factor) == (1, ONE) and (total is not None or factor[0] > 0):
                total = x if total is None else total + x if factor[0] > 0 else total - x
                continue
            c = self._values[self._graph.builder.value(_size(factor))]
            c = c if factor[0] > 0 else -c
            total = c * x if total is None else self._r.apply("fma", c, x, total)
        return total

    def _at(self, step: int, k: int) -> Value:
        """Coefficient k > 0 of a watched step."""
        factor, n = self._graph.tails[step]  # type: ignore[misc]
        return self._combination([(factor, self._r.load(self._rows[n], k))])

    def _stretch(self) -> Value:
        """The step in units of the last. Each coordinate is measured against its own size."""
        r, p = self._r, self._order
        worst: list[Any] = [0.0, 0.0]

        def measure(a: Any, b: Value, c: Value, *last: Value) -> None:
            weight = 1 / (abs(a) + _TINY + abs(b) + abs(c))
            pairs = zip(last, worst, strict=True)
            worst[:] = [r.apply("larger", abs(x) * weight, most) for x, most in pairs]

        for step in self._walls:
            if (tail := self._graph.tails[step]) and tail[1] >= self._m:
                last = (self._at(step, k) * _SLACK_OF_WALLS for k in (p - 2, p - 1))
                measure(self._values[step], self._at(step, 1), self._at(step, 2), *last)
        for i in r.each(self._m, worst):
            row = i * (p + 1)
            measure(r.load(STATE, i), *(r.load(self._rows[0] + k, row) for k in (1, 2, p - 1, p)))
        allowed = r.load(TOLERANCE) * _SAFETY
        rates: list[Real] = [1 / _GROWTH]
        for excess, k, room in zip(worst, (p - 1, p), (_RATIO_OF_TERMS, 1), strict=True):
            rates.append(r.apply("root", excess * (1 / (allowed * room)), 1 / k))
        if self._hazards:
            # A far bump or pole adds too little to the state's series to be seen there.
            near = [(x, 1 / (abs(self._values[x]) + margin)) for x, margin in self._hazards]
            speed, pull = (r.largest([abs(self._at(x, k)) * w for x, w in near]) for k in (1, 2))
            rates.append((speed + r.apply("sqrt", pull)) * (1 / _REACH))
        return 1 / r.largest(rates)  # type: ignore[return-value]


def _invariant_planes(problem: Problem) -> set[formulas.Node]:
    """The coordinates that divide their own rates."""
    return {
        formulas.variable(name)
        for name, rate in zip(problem.coordinates, problem.field, strict=True)
        if isinstance(rate, Polynomial) and all(name in dict(powers) for powers, _ in rate.terms())
    }


def _size(factor: Term) -> Term:
    return max(factor[0], -factor[0]), factor[1]
