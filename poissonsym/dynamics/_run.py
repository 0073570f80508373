"""Running a batch of orbits: in blocks, in short rounds, and on all cores.

Between two rounds Ctrl-C is heard, the progress bar moves, and the notes are read. All that an
orbit needs is in its column of a table, so neither the rounds nor its neighbours can change it.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from poissonsym._progress import Progress
from poissonsym.dynamics._events import Steps
from poissonsym.dynamics._inputs import Settings
from poissonsym.dynamics._system import System
from poissonsym.dynamics.methods import _problem as slot
from poissonsym.dynamics.methods._stepper import cached_stepper
from poissonsym.dynamics.methods._taylor import FIRST_STEP
from poissonsym.numeric import Ranges, allocate, default_threads, share

_SECONDS_IN_A_ROUND = 0.1
_STEPS_IN_FIRST_ROUND = 64
_ORBITS_IN_A_BLOCK = 8192
_DOUBLES_IN_A_BLOCK = 2**20
_MOST_NOTES = 2048
_TICKS = 10**6  # Of the progress bar, for each orbit.
_SHORTEST_FIRST_STEP = 1e-290
_VANISHED = 1e-6  # Of its size at the start.
_LESS = "Ask for fewer times, or pass a Dask array of starts."


class Outcome(NamedTuple):
    states: np.ndarray
    status: np.ndarray
    reached: np.ndarray
    """Times are counted from the start, and are positive."""
    crossings: list[tuple[np.ndarray, np.ndarray, np.ndarray]]
    """Orbits, times and states."""


class Run:
    def __init__(
        self,
        system: System,
        settings: Settings,
        times: np.ndarray,
        count: int,
        direction: int | None = None,
    ) -> None:
        self._system, self._settings = system, settings
        self._sense = -1 if times[-1] < times[0] else 1
        self._direction = None if direction is None else direction * self._sense
        self._times = np.concatenate([abs(times - times[0]), [math.inf]])
        self._stepper = cached_stepper(system.problem, settings.method, settings.order)
        self._loop, self._count = self._stepper.loop, count

    def blank(self, count: int) -> Outcome:
        states = allocate((count, len(self._times) - 1, self._system.problem.dimension), _LESS)
        return Outcome(states, np.empty(count, int), np.empty(count), [])

    def __call__(self, starts: np.ndarray, parameters: np.ndarray) -> Outcome:
        count, problem, outcome = len(starts), self._system.problem, self.blank(len(starts))
        size = _DOUBLES_IN_A_BLOCK // (problem.kept + self._loop.note_size)
        size = max(64, min(size, _ORBITS_IN_A_BLOCK))
        with Progress("integrating", count * _TICKS) as progress, np.errstate(all="ignore"):
            for first in range(0, count, size):
                block = slice(first, first + size)
                part = Outcome(
                    outcome.states[block], outcome.status[block], outcome.reached[block], []
                )
                self._block(starts[block], parameters[block], part, progress)
                outcome.crossings.extend((n + first, t, x) for n, t, x in part.crossings)
        self._stepper.calls += 1
        return outcome

    def _block(
        self, starts: np.ndarray, parameters: np.ndarray, outcome: Outcome, progress: Progress
    ) -> None:
        system, settings, span = self._system, self._settings, self._times[-2]
        count, m = len(starts), system.dimension
        if system.problem.conserved:
            parameters = np.hstack([parameters, system.levels(starts[:, :m], parameters)])
        table = self._table(starts, parameters, span * FIRST_STEP or 1.0, span)
        status, reached = table[slot.STATUS], table[slot.TIME]
        status[:] = system.domain.status(starts[:, :m], parameters)
        outcome.states[:, 0] = starts
        table[slot.CURSOR] = status == slot.RUNNING
        table[slot.OUTPUT] = np.arange(count) * outcome.states[0].size + starts.shape[1]
        size = self._loop.note_size
        room = size and min(max(_DOUBLES_IN_A_BLOCK // (count * size), 4), _MOST_NOTES)
        notes, homes = np.empty((count, room, size)), np.arange(count) * (room * size)
        if size:
            table[slot.NOTE], table[slot.NOTES_END] = homes, homes + room * size
        shown, finished = 0, False
        while self._round(table, [self._times, outcome.states.reshape(-1), notes.reshape(-1)]):
            if size and np.count_nonzero(used := table[slot.NOTE] - homes):
                orbits, places = np.nonzero(np.arange(room) * size < used[:, None])
                self._read(orbits, notes[orbits, places], parameters, table, outcome)
                table[slot.NOTE] = homes
            if finished := (status == slot.DONE).all():
                break
            if settings.step is None:
                _retry_first_steps(table)
            running = status == slot.RUNNING
            status[running & (table[slot.COUNT] >= settings.max_steps)] = slot.UNFINISHED
            ticks = int(_TICKS * np.where(running, reached / (span or 1), 1).sum())
            progress.advance(ticks - shown)
            shown = ticks
        progress.advance(count * _TICKS - shown)
        if not finished:
            self._explain(table, starts, parameters)
            for n in np.flatnonzero(status != slot.DONE):
                passed = np.searchsorted(self._times, reached[n], "right")
                outcome.states[n, min(passed, int(table[slot.CURSOR, n])) :] = math.nan
        outcome.status[:], outcome.reached[:] = status, reached

    def _table(
        self,
        starts: np.ndarray,
        parameters: np.ndarray,
        step: float | np.ndarray,
        end: float | np.ndarray,
    ) -> np.ndarray:
        problem, (count, m) = self._system.problem, starts.shape
        table = np.zeros((problem.kept, count))
        table[slot.END], table[slot.SENSE], table[slot.NOTE] = end, self._sense, -1
        table[slot.STEP] = self._settings.step or step
        table[slot.TOLERANCE] = self._settings.tolerance
        table[slot.STATE : slot.STATE + m] = starts.T
        table[problem.first_parameter :] = parameters.T
        return table

    def _round(self, table: np.ndarray, arrays: list[np.ndarray]) -> bool:
        """Advance the orbits that are running, if there are any."""
        (live,) = np.nonzero(table[slot.STATUS] == slot.RUNNING)
        if not (count := len(live)):
            return False
        machine = self._stepper.machine(self._count)
        lanes, threads = machine.lanes, 1
        if count > lanes > 1:
            threads = min(self._settings.threads or default_threads(), -(-count // lanes))
        cost = machine.seconds(self._loop.operations, count) / threads
        steps = math.ceil(_SECONDS_IN_A_ROUND / cost)
        if count > lanes > 1:
            # A vector waits for its slowest lane, so orbits that have kept pace go together.
            steps = min(steps, 8 * table[slot.COUNT, live].max() or _STEPS_IN_FIRST_ROUND)
            live = live[np.argsort(table[slot.TIME, live])]
        packed = table.take(np.resize(live, count + -count % lanes) if count % lanes else live, 1)
        packed[slot.STATUS, count:] = slot.DONE
        packed[slot.PAUSE] = np.minimum(packed[slot.COUNT] + steps, self._settings.max_steps)

        def work(ranges: Ranges) -> None:
            for start, stop in ranges:
                machine.run(packed, start, stop, arrays)

        width, began = packed.shape[1], time.perf_counter()
        share(
            work,
            width,
            lanes * -(-width // (32 * threads * lanes)) if threads > 1 else width,
            threads,
        )
        self._stepper.seconds += time.perf_counter() - began
        table[:, live] = packed[:, :count]
        return True

    def _move(
        self, starts: np.ndarray, parameters: np.ndarray, steps: np.ndarray, times: np.ndarray
    ) -> np.ndarray:
        """The state of each orbit at a time of its own."""
        table, states = self._table(starts, parameters, steps, times), np.full(starts.shape, np.nan)
        table[slot.CURSOR] = np.arange(0, 2 * len(times), 2)
        table[slot.OUTPUT] = np.arange(0, starts.size, starts.shape[1])
        lists = np.column_stack([times, np.full(len(times), math.inf)])
        while self._round(table, [lists.reshape(-1), states.reshape(-1), np.empty(0)]):
            table[slot.STATUS, table[slot.COUNT] >= self._settings.max_steps] = slot.UNFINISHED
        return states

    def _read(
        self,
        orbits: np.ndarray,
        notes: np.ndarray,
        parameters: np.ndarray,
        table: np.ndarray,
        outcome: Outcome,
    ) -> None:
        system, ends = self._system, np.full(table.shape[1], math.inf)
        shape = self._loop.wall_shape
        steps = Steps(system, orbits, notes, shape, parameters[orbits], self._move)
        if system.domain.walls:
            left, times, status = steps.exits()
            table[slot.STATUS, left], table[slot.TIME, left], ends[left] = status, times, times
            table[slot.CURSOR, left] = np.searchsorted(self._times, times)
        if self._direction is not None:
            crossing, times, states = steps.crossings(self._direction)
            inside = times < ends[crossing]
            outcome.crossings.append((crossing[inside], times[inside], states[inside]))

    def _explain(self, table: np.ndarray, starts: np.ndarray, parameters: np.ndarray) -> None:
        """An orbit that a method gave up on may have run into the edge of the domain."""
        system, status, m = self._system, table[slot.STATUS], self._system.dimension
        (lost,) = np.nonzero((status == slot.STALLED) | (status == slot.UNSOLVED))
        states, given = table[slot.STATE : slot.STATE + m, lost].T, parameters[lost]
        first, last = (system.domain.differences(x, given) for x in (starts[lost, :m], states))
        if step := self._settings.step:
            ahead = states + 2 * step * self._sense * system.velocity(states, given)
            reason = system.domain.passage(last, system.domain.differences(ahead, given))
        else:
            vanished = abs(last) <= _VANISHED * abs(first)
            reason = system.domain.verdict(np.where(vanished, math.nan, last))
        status[lost] = np.where(reason == slot.RUNNING, status[lost], reason)


def _retry_first_steps(table: np.ndarray) -> None:
    """A first step that is far too long overflows the series."""
    status, step = table[slot.STATUS], table[slot.STEP]
    again = (status == slot.STALLED) & (table[slot.COUNT] == 0) & (step > _SHORTEST_FIRST_STEP)
    status[again] = slot.RUNNING
    step[again] *= FIRST_STEP
