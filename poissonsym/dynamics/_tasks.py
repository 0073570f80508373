"""The three things to do with a matrix of starts, at once or as a task for each chunk of Dask."""

import dataclasses
import functools
import itertools
import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from poissonsym.dynamics._inputs import Settings
from poissonsym.dynamics._results import STATUS_NAMES
from poissonsym.dynamics._run import Outcome, Run
from poissonsym.dynamics._system import System
from poissonsym.dynamics.methods._problem import DONE
from poissonsym.numeric import is_dask_array, read_mesh

_POINTS_AT_ONCE = 2**16
Arrays = tuple[np.ndarray, ...]


@dataclass(frozen=True, eq=False)
class Task:
    """Its methods take starts, their parameters, and the number of the first."""

    system: System
    settings: Settings
    times: np.ndarray
    direction: int | None = None

    def path(self, starts: np.ndarray, parameters: np.ndarray, first: int) -> Arrays:
        outcome = self._run(starts, parameters)
        return outcome.states, *self._endings(outcome)

    def drift(self, states: np.ndarray, parameters: np.ndarray, first: int) -> Arrays:
        """It takes whole orbits in place of starts."""
        count, length, _ = states.shape
        starts = self.system.invariants(states[:, 0], parameters)
        drift = np.full_like(starts, math.nan)
        size = max(1, _POINTS_AT_ONCE // length)
        for n, t in itertools.product(range(0, count, size), range(0, length, _POINTS_AT_ONCE)):
            rows = slice(n, n + size)
            part = states[rows, t : t + _POINTS_AT_ONCE]
            values = self.system.invariants(part, parameters[rows, None].repeat(part.shape[1], 1))
            with np.errstate(all="ignore"):
                changes = abs(values - starts[rows, None])
            changes[np.isnan(part[..., 0])] = math.nan
            drift[rows] = np.fmax(drift[rows], np.fmax.reduce(changes, axis=1))
        return (drift,)

    def section(self, starts: np.ndarray, parameters: np.ndarray, first: int) -> Arrays:
        outcome = self._run(starts, parameters)
        none = np.empty(0, int), np.empty(0), np.empty((0, self.system.dimension))
        orbits, times, states = map(np.concatenate, zip(none, *outcome.crossings, strict=True))
        order = np.argsort(orbits, kind="stable")
        times = np.copysign(times[order], self.times[-1])
        return states[order], times, orbits[order] + first, *self._endings(outcome)

    def lyapunov(self, starts: np.ndarray, parameters: np.ndarray, first: int) -> Arrays:
        m = self.system.dimension
        # Coordinate axes may lie in invariant subspaces. The axes of a reflection are oblique.
        normal = np.sqrt(np.arange(2, m + 2))
        frame = np.eye(m) - 2 * np.outer(normal, normal) / (normal @ normal)
        rest = np.concatenate([frame.ravel(), np.zeros(m)])
        outcome = self._run(np.hstack([starts, np.tile(rest, (len(starts), 1))]), parameters)
        logs = outcome.states[:, -1, -m:]
        return (-np.sort(-logs / abs(self.times[-1])),)

    def _run(self, starts: np.ndarray, parameters: np.ndarray) -> Outcome:
        count, whole = len(starts), None
        for system, rows in self.system.variants(parameters):
            run = Run(system, self.settings, self.times, count, self.direction)
            part = run(starts[rows], parameters[rows])
            if isinstance(rows, slice) or len(rows) == count:
                return part
            whole = whole or run.blank(count)
            whole.states[rows], whole.status[rows], whole.reached[rows] = part[:3]
            whole.crossings.extend((rows[n], t, x) for n, t, x in part.crossings)
        assert whole
        return whole

    def _endings(self, outcome: Outcome) -> Arrays:
        start, end = self.times[[0, -1]]
        stopped = start + np.copysign(outcome.reached, end - start)
        return STATUS_NAMES[outcome.status], np.where(outcome.status == DONE, end, stopped)


def perform(
    work: Callable[[Task, np.ndarray, np.ndarray, int], Arrays],
    task: Task,
    starts: Any,
    parameters: np.ndarray,
    layout: Sequence[tuple[tuple[float, ...], Any]],
) -> Sequence[Any]:
    """The arrays of a method of `Task`. For Dask, ``layout`` has the shape and type of each.

    A shape starts with -1 for the number of starts, or with nan for a number that is not known.
    """
    if not is_dask_array(starts):
        return work(task, starts, parameters, 0)
    dask, array = sys.modules["dask"], sys.modules["dask.array"]
    # Dask already runs one task on each core.
    settings = dataclasses.replace(task.settings, threads=task.settings.threads or 1)
    chunk = dask.delayed(
        functools.partial(_chunk, work, dataclasses.replace(task, settings=settings))
    )
    starts = starts.rechunk(dict.fromkeys(range(1, starts.ndim), -1))
    parts: list[list[Any]] = [[] for _ in layout]
    first = 0
    # Optimising would rename the tasks, and what two results share would be computed twice.
    blocks = starts.to_delayed(optimize_graph=False).ravel()
    for count, block in zip(starts.chunks[0], blocks, strict=True):
        result = chunk(block, parameters[first : first + count], first)
        for n, ((length, *shape), kind) in enumerate(layout):
            full = (count if length == -1 else length, *shape)
            parts[n].append(array.from_delayed(result[n], full, dtype=kind))
        first += count
    return [array.concatenate(part) for part in parts]


def _chunk(work: Any, task: Task, starts: Any, parameters: np.ndarray, first: int) -> Arrays:
    names = task.system.problem.coordinates[: task.system.dimension]
    return work(task, read_mesh(starts, names), parameters, first)
