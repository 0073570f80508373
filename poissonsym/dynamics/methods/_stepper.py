"""The loop that all methods share: step, write the outputs on the way, and note near walls.

An output is a move of its own from the start of a step, so asking for one changes no other.
"""

import functools
import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

from poissonsym import numeric
from poissonsym.dynamics.machine._native import NativeRoutine
from poissonsym.dynamics.machine._python import PythonRoutine
from poissonsym.dynamics.machine._routine import Real, Routine, Value
from poissonsym.dynamics.methods import _problem as slot
from poissonsym.dynamics.methods._corrections import Projection, straighten
from poissonsym.dynamics.methods._gauss import Gauss
from poissonsym.dynamics.methods._problem import Method, Problem
from poissonsym.dynamics.methods._taylor import Taylor

METHODS: dict[str, Callable[[Routine, Problem, int], Method]] = {"taylor": Taylor, "gauss": Gauss}
_SHORTEST_STEP = 2.0**-52  # As a share of the time so far.
_MARGIN = 2.0**-6
_FEW_ORBITS = 128
_FEW_SLOTS = 192
_SECONDS_FOR_A_STATEMENT = 1.5e-4  # Of quick code, to make the fast code.
_SECONDS_TO_SPARE = 1.0


class Stepper:
    """The compiled forms of a problem and a method, each made when it is first needed.

    A first, short call is best served by code that is quick to make. All give the same bits.
    """

    def __init__(self, problem: Problem, method: str, order: int) -> None:
        self._arguments = problem, method, order
        self.loop = Loop(problem, method, order, quickly=True)
        self._machines: dict[tuple[int, bool], NativeRoutine | PythonRoutine] = {}
        self._price = _SECONDS_FOR_A_STATEMENT * sum(s.size for s in self.loop.routine.body)
        self.calls, self.seconds = 0, 0.0
        """How much it has been used."""

    def machine(self, orbits: int) -> NativeRoutine | PythonRoutine:
        """One orbit alone gets code of its own, which has less memory to go through."""
        lanes = 0 if not numeric.can_compile() else 1 if orbits == 1 else numeric.host().lanes
        wanted = self._price < _SECONDS_TO_SPARE and (self.calls > 0 or orbits > _FEW_ORBITS)
        quickly = lanes > 0 and not wanted and self.seconds < self._price
        if lanes > 1 and orbits > _FEW_ORBITS and self.loop.routine.slots <= _FEW_SLOTS:
            lanes *= 2  # A small system waits for its own results, so a second vector is cheap.
        if (key := (lanes, quickly)) not in self._machines:
            r = (self.loop if quickly else Loop(*self._arguments, quickly=False)).routine
            self._machines[key] = NativeRoutine(r, lanes) if lanes else PythonRoutine(r)
        return self._machines[key]


class Loop:
    """The routine of a problem and a method.

    A note holds a step's time and length, the states at its two ends, and a polynomial on [0, 1]
    for each wall that is watched. These have the shape ``wall_shape``.
    """

    def __init__(self, problem: Problem, method: str, order: int, *, quickly: bool) -> None:
        self.problem = problem
        self.routine = r = Routine(problem.kept, quickly=quickly)
        self._method = METHODS[method](r, problem, order)
        self._projection = Projection(r, problem) if problem.conserved else None
        self.operations = self._method.operations + 4 * problem.frame**3
        self.operations += self._projection.operations if self._projection else 0
        self._end = r.reserve(2 * problem.dimension)  # The state and its carries.
        self._next = r.reserve()
        r.store(self._next, r.fetch("times", r.load(slot.CURSOR)))
        with r.repeat():
            r.stay_if(self._running() & (r.load(slot.COUNT) < r.load(slot.PAUSE)))
            r.leave_if(r.load(slot.NOTE) >= r.load(slot.NOTES_END))
            self._step()

    def _running(self) -> Value:
        return self.routine.load(slot.STATUS) <= slot.RUNNING

    def _require(self, condition: Value, status: int) -> None:
        self.routine.update(slot.STATUS, self._running() & ~condition, status)

    def _step(self) -> None:
        r, m = self.routine, self.problem.dimension
        wanted = self._method.prepare()
        time, carry = r.load(slot.TIME), r.load(slot.TIME_CARRY)
        self._require(wanted > time * _SHORTEST_STEP, slot.STALLED)
        left = r.load(slot.END) - time - carry
        length = r.select(left < wanted, left, wanted)
        with r.repeat():
            gap = r.load(self._next) - time - carry
            due = gap <= length
            self._move(r.select(due, gap, length))
            due &= self._running()
            r.stay_if(due)
            r.put("states", due, r.load(slot.OUTPUT), self._end, m)
            r.update(slot.OUTPUT, due, r.load(slot.OUTPUT) + m)
            r.update(slot.CURSOR, due, r.load(slot.CURSOR) + 1)
            r.store(self._next, r.fetch("times", r.load(slot.CURSOR)))
        self._note(time + carry, length)
        running = self._running()
        for i in r.each(m):
            for half in 0, m:
                r.update(slot.STATE + half, running, r.load(self._end + half, i), i)
        later = time + length
        taken = later - time
        r.update(slot.TIME_CARRY, running, carry + ((time - (later - taken)) + (length - taken)))
        r.update(slot.TIME, running, later)
        r.update(slot.STEP, running, wanted)
        r.update(slot.COUNT, running, r.load(slot.COUNT) + 1)
        self._require(r.load(self._next) < math.inf, slot.DONE)

    def _move(self, length: Value) -> None:
        """With compensated sums: what rounding drops from the state joins the next change."""
        r, m = self.routine, self.problem.dimension
        if (solved := self._method.move(length, self._end)) is not None:
            self._require(solved, slot.UNSOLVED)
        total: list[Any] = [0.0]
        for i in r.each(m, total):
            start, change = r.load(slot.STATE, i), r.load(self._end, i) + r.load(slot.STATE + m, i)
            end = start + change
            carry = change - (end - start)
            r.store(self._end, end, i)
            r.store(self._end + m, carry, i)
            total[0] += carry
        self._require(abs(total[0]) < math.inf, slot.STALLED)
        if self._projection:
            self._require(self._projection.apply(self._end), slot.UNSOLVED)
        if self.problem.frame:
            straighten(r, self._end, self.problem.frame)

    def _note(self, time: Value, length: Value) -> None:
        r, m = self.routine, self.problem.dimension
        walls, x = self._method.walls(length, self._end)
        self.wall_shape = len(walls), len(walls[0]) if walls else 0
        self.note_size = 2 + 2 * m + math.prod(self.wall_shape) if walls else 0
        if not walls:
            return
        clear = functools.reduce(Value.__and__, (self._keeps_sign(wall, x) for wall in walls))
        place = r.load(slot.NOTE)
        near = ~clear & self._running() & (place >= 0)
        with r.repeat():
            r.stay_if(near)
            states = [r.load(first + i) for first in (slot.STATE, self._end) for i in range(m)]
            note = r.reserve(self.note_size)
            powers = list(itertools.accumulate([1.0, *[x] * (len(walls[0]) - 1)], operator.mul))
            scaled = [c * power for wall in walls for c, power in zip(wall, powers, strict=True)]
            for n, value in enumerate([time, length, *states, *scaled]):
                r.store(note + n, value)
            r.put("notes", near, place, note, self.note_size)
            r.update(slot.NOTE, near, place + self.note_size)
            r.leave_if(near)

    def _keeps_sign(self, polynomial: list[Real], x: Any) -> Value:
        """The cubic part lies between its Bernstein coefficients, and the rest is small."""
        c: list[Any] = [*polynomial, 0.0]
        slope, bend = c[1] * x, c[2] * (x * x)
        rest: Any = 0.0
        for coefficient in reversed(c[4:-1]):
            rest = self.routine.apply("fma", rest, x, abs(coefficient))
        rest = rest * (x * x * x * x) + abs(slope) * _MARGIN
        second, last = c[0] + slope * (1 / 3), c[0] + slope + bend + c[3] * (x * x * x)
        points = c[0], second, second + (slope + bend) * (1 / 3), last
        sign = self.routine.select(c[0] < 0, -1.0, 1.0)
        return functools.reduce(Value.__and__, (sign * point > rest for point in points))


cached_stepper = functools.lru_cache(maxsize=32)(Stepper)
