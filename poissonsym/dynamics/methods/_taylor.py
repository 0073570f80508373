"""Taylor's method, with the order and the steps of Jorba and Zou as its starting point.

Series are in units of the last step, rounded to a power of two. Their coefficients then stay
within the range of doubles, whatever the unit of time.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from poissonsym.dynamics.machine._routine import Index, Real, Routine, Value, outputs
from poissonsym.dynamics.methods._problem import SENSE, STATE, STEP, TOLERANCE, Problem
from poissonsym.dynamics.methods._series import Inner, Recurrences
from poissonsym.numeric import ONE, Term

FIRST_STEP = 2.0**-36
"""As a share of the whole time. At a start such as 0, the last coefficients of a series may vanish
while later ones do not. Short steps move off such a point before the estimate is trusted."""

MOST_UNROLLED = 3000  # Operations in one step.
_GROWTH = 12.0
_SAFETY = 1 / 2
_RATIO_OF_TERMS = 6
_REACH = 0.7  # The share of the way to a singularity that an argument may go in one step.
_TINY = 1e-200
_SLACK_OF_WALLS = 2.0**-8
_SUMS_IN_A_LOOP = 8


def order_for(tolerance: float) -> int:
    return max(6, math.ceil(-0.6 * math.log(tolerance)))


class Taylor:
    def __init__(self, r: Routine, problem: Problem, order: int) -> None:
        self._r, self._order, self._m = r, order, problem.dimension
        self._graph = g = Recurrences(problem.program([*problem.field, *problem.walls]))
        self._field, walls = g.outputs[: self._m], g.outputs[self._m :]
        needed = g.needed(g.outputs)
        self._hazards = list(dict.fromkeys(g.hazards[n] for n in needed if n in g.hazards))
        # An orbit stalls before it reaches a pole, so that edge of the domain needs no watch.
        self._walls = [
            step
            for n, step in enumerate(walls)
            if g.tails[step] and (n >= problem.edges or (step, 0) not in self._hazards)
        ]
        self._needed = [n for n in needed if n >= self._m]
        terms = [term for n in self._needed for term in g.series[n].terms]
        sums = list(dict.fromkeys(s for _, s in terms if isinstance(s, Inner)))
        self._groups = list(_grouped(sums))
        self.operations = order * (len(sums) * order // 2 + len(terms) + 4 * self._m) + 200
        self._unroll = self.operations <= MOST_UNROLLED and not r.quickly

        watched = [*self._walls, *(step for step, _ in self._hazards)]
        tails = [tail for step in (*self._field, *watched) if (tail := g.tails[step])]
        stored = {*range(self._m), *(n for s in sums for n in s[:2])}
        stored |= {tail[1] for step in watched if (tail := g.tails[step])}
        self._rows = {n: r.reserve(order + 1) for n in sorted(stored)}
        steps = [*self._field, *watched, *(x for s in sums for x in s.weight or ())]
        steps += [x for n in self._needed if (x := g.series[n].only_if) is not None]
        steps += [g.builder.value(_size(factor)) for factor, _ in (*terms, *tails)]
        self._steps = list(dict.fromkeys(steps))
        self._program = g.builder.finish(dict(enumerate(self._steps)), self._m, len(self._steps))
        self._uniform = r.uniform(self._program, problem.first_parameter)
        if not self._unroll:
            self._whole = r.table(range(order))
            self._inverse = r.table([0, *(1 / k for k in range(1, order + 1))])
            self._even = r.table([1 - k % 2 for k in range(order)])
            for row in self._rows.values():
                r.store(row, 0.0)  # Order 1 reads it, and multiplies it by zero.

    def prepare(self) -> Value:
        r = self._r
        self._unit = r.apply("binade", r.load(STEP))
        signed = self._unit * r.load(SENSE)
        state = [r.load(STATE + i) for i in range(self._m)]
        values = outputs(self._program, r.steps(self._program, state, self._uniform))
        self._values = dict(zip(self._steps, values, strict=True))
        for i, step in enumerate(self._field):
            r.store(self._rows[i], state[i])
            r.store(self._rows[i], signed * self._values[step], 1)
        for k in r.range(1, self._order, unroll=self._unroll):
            self._next_order(k, signed)
        return self._unit * self._stretch()

    def move(self, length: Value, changes: int) -> None:
        r, x, p, first = self._r, length / self._unit, self._order, self._rows[0]
        for i in r.each(self._m):
            row = i * (p + 1)
            total = r.load(first + p, row)
            for k in range(p - 1, 0, -1):
                total = r.apply("fma", total, x, r.load(first + k, row))
            r.store(changes, total * x, i)

    def walls(self, length: Value, end: int) -> list[list[Real]]:
        powers = [length / self._unit] if self._walls else []
        while 0 < len(powers) < self._order - 1:
            powers.append(powers[len(powers) // 2] * powers[(len(powers) - 1) // 2])
        return [
            [self._values[step], *(self._at(step, k + 1) * x for k, x in enumerate(powers))]
            for step in self._walls
        ]

    def _next_order(self, k: Index, unit: Value) -> None:
        """Coefficient k of every series, and from it coefficient k + 1 of the state."""
        r, g = self._r, self._graph
        known: dict[int | Inner, Real] = {}
        for group in self._groups:
            known.update(zip(group, self._inner_sums(group, k), strict=True))

        def source(n: int | Inner) -> Real:
            return known[n] if n in known else r.load(self._rows[n], k)  # type: ignore[index]

        for n in self._needed:
            series = g.series[n]
            known[n] = self._combination([(factor, source(s)) for factor, s in series.terms])
            if series.only_if is not None:
                known[n] = r.select(self._values[series.only_if], known[n], 0.0)
            if n in self._rows:
                r.store(self._rows[n], known[n], k)
        scale = unit * (1 / (k + 1) if isinstance(k, int) else r.load(self._inverse + 1, k))
        scaled = functools.cache(lambda factor: self._combination([(factor, scale)]))
        for i, step in enumerate(self._field):
            tail = g.tails[step]
            r.store(self._rows[i] + 1, scaled(tail[0]) * source(tail[1]) if tail else 0.0, k)

    def _combination(self, terms: list[tuple[Term, Real]]) -> Any:
        total: Any = None
        for factor, x in sorted(terms, key=lambda term: term[0] != (1, ONE)):
            if _size(factor) == (1, ONE) and (total is not None or factor[0] > 0):
                total = x if total is None else total + x if factor[0] > 0 else total - x
                continue
            c = self._values[self._graph.builder.value(_size(factor))]
            c = c if factor[0] > 0 else -c
            total = c * x if total is None else self._r.apply("fma", c, x, total)
        return total

    def _inner_sums(self, group: list[Inner], k: Any) -> list[Real]:
        """From the middle outwards, so that the newest coefficients are needed last."""
        r, unroll = self._r, self._unroll
        if unroll and k == 1:
            return [0.0] * len(group)
        middle = k // 2 if unroll else r.apply("half", k)
        inverse = 1 / k if unroll else r.load(self._inverse, k)

        def products(j: Any, mirror: Any) -> Callable[[Inner, bool], tuple[Real, Value]]:
            read = functools.cache(lambda n, far: r.load(self._rows[n], mirror if far else j))

            @functools.cache
            def weight(steps: tuple[int, int], far: bool) -> Real:
                at = mirror if far else j
                share = (at if unroll else r.load(self._whole, at)) * inverse
                a, b = (self._values[step] for step in steps)
                return share if (a, b) == (0, 1) else a + b * share

            @functools.cache
            def left(n: int, steps: tuple[int, int] | None, far: bool) -> Real:
                return read(n, far) * weight(steps, far) if steps else read(n, far)

            return lambda s, far: (left(s.a, s.weight, far), read(s.b, not far))

        # A square needs one half of its terms. The other sums keep a total for each half.
        halves = [(s, far) for s in group for far in (False, True) if not (far and _is_square(s))]
        totals: list[Any] = [None if unroll else 0.0] * len(halves)
        if not unroll or k % 2 == 0:
            pair, even = products(middle, middle), None if unroll else r.load(self._even, k)
            for n, (s, far) in enumerate(halves):
                if not far:
                    a, b = pair(s, far)
                    a = a if even is None else a * even
                    totals[n] = a * b * 0.5 if _is_square(s) else a * b
        for mirror in r.range(middle + 1, k, totals, unroll=unroll):
            pair = products(k - mirror, mirror)
            for n, half in enumerate(halves):
                a, b = pair(*half)
                totals[n] = a * b if totals[n] is None else r.apply("fma", a, b, totals[n])
        found = dict(zip(halves, totals, strict=True))
        pairs = ((found[s, False], found[s, not _is_square(s)]) for s in group)
        return [a if b is None else a + b for a, b in pairs]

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
            last = (self._at(step, k) * _SLACK_OF_WALLS for k in (p - 2, p - 1))
            measure(self._values[step], self._at(step, 1), self._at(step, 2), *last)
        for i in r.each(self._m, worst):
            row = i * (p + 1)
            measure(*(r.load(self._rows[0] + k, row) for k in (0, 1, 2, p - 1, p)))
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


def _size(factor: Term) -> Term:
    return abs(factor[0]), factor[1]


def _is_square(s: Inner) -> bool:
    return s.a == s.b and not s.weight


def _grouped(sums: list[Inner]) -> Iterator[list[Inner]]:
    """Sums that read the same series go into one loop, which then loads each only once."""
    readers = defaultdict(list)
    for s in sums:
        for n in s[:2]:
            readers[n].append(s)
    seen: set[Inner] = set()
    group: list[Inner] = []
    for first in sums:
        family = [] if first in seen else [first]
        seen.add(first)
        for member in family:
            for s in (*readers.pop(member.a, ()), *readers.pop(member.b, ())):
                if s not in seen:
                    seen.add(s)
                    family.append(s)
        for start in range(0, len(family), _SUMS_IN_A_LOOP):
            part = family[start : start + _SUMS_IN_A_LOOP]
            if len(group) + len(part) > _SUMS_IN_A_LOOP:
                yield group
                group = []
            group += part
    if group:
        yield group
