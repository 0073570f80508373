"""Finding, in the steps that a routine has noted, where orbits leave the domain or cross a cut.

The walls' polynomials only separate the zeros. Signs and places come from the true functions, at
states that the method itself computes. A step ends on the very state that starts the next, so a
crossing on the border of two steps is counted once.
"""

from collections.abc import Callable

import numpy as np

from poissonsym.dynamics._roots import closed_in, separators
from poissonsym.dynamics._system import System
from poissonsym.dynamics.methods._problem import RUNNING

Move = Callable[[np.ndarray, np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""From states, their parameters, the lengths of their steps and times, to the states at these."""

_JUMP = 1e-6  # A root is this much nearer to zero than the ends of its bracket.


class Steps:
    """Noted steps, in the order of their orbits and times, and cut up at *samples*."""

    def __init__(
        self,
        system: System,
        orbits: np.ndarray,
        notes: np.ndarray,
        wall_shape: tuple[int, int],
        parameters: np.ndarray,
        move: Move,
    ) -> None:
        self._system, self._orbits, self._parameters, self._move = system, orbits, parameters, move
        count, m = len(notes), system.problem.dimension
        self._times, self._lengths, self._starts = notes[:, 0], notes[:, 1], notes[:, 2 : 2 + m]
        inner, points = separators(notes[:, 2 + 2 * m :].reshape(count, *wall_shape))
        steps = np.concatenate([np.arange(count), np.arange(count), inner])
        shares = np.concatenate([np.zeros(count), np.ones(count), points])
        states = [self._starts, notes[:, 2 + m : 2 + 2 * m]]
        states = [x[:, : system.dimension] for x in states] + [self._at(inner, points)]
        order = np.lexsort([shares, steps])
        self._steps, self._shares = steps[order], shares[order]
        self._samples = np.concatenate(states)[order], parameters[self._steps]

    def exits(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The orbits that leave the domain, when they first do, and their status."""
        domain = self._system.domain
        differences = domain.differences(*self._samples)
        status = domain.passage(differences[:-1], differences[1:])
        (parts,) = np.nonzero((status != RUNNING) & (self._shares[1:] > 0))
        orbits, first = np.unique(self._orbits[self._steps[parts]], return_index=True)
        parts = parts[first]
        steps = self._steps[parts]

        def side(n: np.ndarray, shares: np.ndarray) -> np.ndarray:
            there = domain.differences(self._at(steps[n], shares), self._parameters[steps[n]])
            return np.where(domain.passage(differences[parts[n]], there) == RUNNING, -1.0, 1.0)

        ones = np.ones(len(parts))
        shares = np.maximum(*closed_in(side, self._ends(parts), (-ones, ones)))
        return orbits, self._time(steps, shares), status[parts]

    def crossings(self, direction: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Their orbits, times and states. ``direction`` is along the run."""
        values = self._system.cut(*self._samples)[:, 0]
        before, after = values[:-1], values[1:]
        up, down = (before < 0) & (after >= 0), (before > 0) & (after <= 0)
        (parts,) = np.nonzero((up | down, up, down)[direction] & (self._shares[1:] > 0))
        steps = self._steps[parts]

        def value(n: np.ndarray, shares: np.ndarray) -> np.ndarray:
            return self._system.cut(self._at(steps[n], shares), self._parameters[steps[n]])[:, 0]

        shares = closed_in(value, self._ends(parts), (before[parts], after[parts]))[0]
        if self._system.cut_may_jump:
            size = np.maximum(abs(before[parts]), abs(after[parts]))
            real = abs(value(np.arange(len(parts)), shares)) <= _JUMP * size
            steps, shares = steps[real], shares[real]
        return self._orbits[steps], self._time(steps, shares), self._at(steps, shares)

    def _ends(self, parts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._shares[parts], self._shares[parts + 1]

    def _time(self, steps: np.ndarray, shares: np.ndarray) -> np.ndarray:
        return self._times[steps] + shares * self._lengths[steps]

    def _at(self, steps: np.ndarray, shares: np.ndarray) -> np.ndarray:
        lengths = self._lengths[steps]
        states = self._move(self._starts[steps], self._parameters[steps], lengths, shares * lengths)
        return states[:, : self._system.dimension]
