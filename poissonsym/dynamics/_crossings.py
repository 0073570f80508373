"""The true changes of sign of a function along orbits.

A value has a *sure* sign if it exceeds its rounding. A crossing leads from one sure sign to the
other, by way of a zero. So a function that only touches zero, or tends to it, or starts on it, has
none there, and neither has one that jumps or passes a pole.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from poissonsym.dynamics._roots import closed_in
from poissonsym.dynamics.methods._problem import EPSILON
from poissonsym.dynamics.methods._rounding import GRAIN, SMALLEST
from poissonsym.dynamics.system._domain import Functions

_SURE = 8  # In roundings.
_NEAR, _ASIDE = 2.0**-36, 2.0**-20  # As shares of a step.
_AT_THE_END = 1 - 2.0**-44


class Samples(NamedTuple):
    """Points of noted steps, by their orbits and times, with at most one zero between two."""

    orbits: np.ndarray
    shares: np.ndarray
    """Of their steps. Each step has a sample at 0 and one at 1."""
    points: np.ndarray
    parameters: np.ndarray
    at: Callable[[np.ndarray, np.ndarray], np.ndarray]
    """The points at other shares of the steps of some samples."""
    time: Callable[[np.ndarray, np.ndarray], np.ndarray]


class Crossings(NamedTuple):
    orbits: np.ndarray
    times: np.ndarray
    points: np.ndarray

    def only(self, chosen: np.ndarray) -> "Crossings":
        return Crossings(self.orbits[chosen], self.times[chosen], self.points[chosen])


class Signs:
    """``directions`` has, for each orbit, the sign after a crossing that is wanted, or 0."""

    def __init__(
        self,
        function: Functions,
        may_jump: bool,
        points: np.ndarray,
        parameters: np.ndarray,
        directions: np.ndarray,
    ) -> None:
        self._function, self._may_jump = function, may_jump
        self._parameters, self._directions = parameters, directions
        values, sure = self._values(points, parameters)
        self._signs = np.where(sure, np.sign(values), 0)
        # Where each orbit has last left its sure sign. It is a crossing once the other is sure.
        self._times, self._points = np.full(len(points), math.nan), np.empty(points.shape)
        self._steep = np.zeros(len(points), bool)

    def read(self, samples: Samples) -> tuple[Crossings, Crossings]:
        """The crossings, and the first point of each orbit at which one could be missed."""
        orbits, n = samples.orbits, np.arange(len(samples.orbits))
        values, sure = self._values(samples.points, samples.parameters)
        signs, first = np.sign(values), np.searchsorted(orbits, orbits)
        known = np.maximum.accumulate(np.where(sure, n, -1))
        held = np.where(known >= first, signs[known], self._signs[orbits])
        before = np.where(n > first, held[n - 1], self._signs[orbits])
        agreed = np.maximum.accumulate(np.where((signs == held) & (held != 0), n, -1))

        (changes,) = np.nonzero((held * before < 0) & (self._directions[orbits] * held >= 0))
        found = Crossings(orbits[changes], *self._pending(orbits[changes]))
        left = agreed[changes - 1]
        here = (changes > first[changes]) & (left >= first[changes])
        found.times[here], found.points[here], _ = self._located(samples, values, left[here])

        (ends,) = np.nonzero(np.diff(orbits, append=-1))
        self._signs[orbits[ends]] = held[ends]
        self._times[orbits[ends[sure[ends]]]] = math.nan
        left = agreed[ends[~sure[ends] & (agreed[ends] >= first[ends])]]
        if len(left):
            own = orbits[left]
            self._times[own], self._points[own], shares = self._located(samples, values, left)
            aside = samples.at(left, np.maximum(shares - _ASIDE, 0))
            self._steep[own] = self._values(aside, self._parameters[own])[1]
        (lost,) = np.nonzero(~sure)
        faded = (held[lost] != 0) & (values[lost] != 0) & (abs(values[lost]) < SMALLEST)
        if len(lost):
            faded |= self._function.beyond_range(samples.points[lost], samples.parameters[lost])
        lost = lost[faded][np.unique(orbits[lost[faded]], return_index=True)[1]]
        times = samples.time(lost, samples.shares[lost])
        blind = Crossings(orbits[lost], times, samples.points[lost])
        return found.only(~np.isnan(found.times)), blind

    def close(self, done: np.ndarray, times: np.ndarray, points: np.ndarray) -> Crossings:
        """What the last points confirm. A steep zero at the last time counts too."""
        values, sure = self._values(points, self._parameters)
        at_end = done & self._steep & (self._times >= times * _AT_THE_END)
        crossed = (at_end | (sure & (np.sign(values) == -self._signs))) & ~np.isnan(self._times)
        (orbits,) = np.nonzero(crossed & (self._directions * self._signs <= 0))
        return Crossings(orbits, *self._pending(orbits))

    def _pending(self, orbits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._times[orbits], self._points[orbits]

    def _values(self, points: np.ndarray, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        ((values, noise),) = self._function.with_noise(points, parameters)
        return values, abs(values) > _SURE * (noise * EPSILON + 8 * GRAIN)

    def _located(
        self, samples: Samples, values: np.ndarray, left: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The times, points and shares of the zeros that follow some samples. A jump has nan."""
        right = np.where(samples.shares[left] < 1, left + 1, left)
        parameters, sign = samples.parameters[left], np.sign(values[left])

        def value(n: np.ndarray, shares: np.ndarray) -> np.ndarray:
            found = self._function(samples.at(left[n], shares), parameters[n])[:, 0]
            return beyond(n, found)

        def beyond(n: np.ndarray, found: np.ndarray) -> np.ndarray:
            """A zero may be the middle of a jump, so the search goes on to its edge."""
            return np.where(found == 0, -sign[n] * GRAIN, found) if self._may_jump else found

        every = np.arange(len(left))
        ends = samples.shares[left], samples.shares[right]
        shares = closed_in(value, ends, (values[left], beyond(every, values[right])))
        a, b = (samples.at(left, share) for share in shares)
        (u, sure_of_u), (v, sure_of_v) = (self._values(x, parameters) for x in (a, b))
        times = samples.time(left, shares[0])
        if self._may_jump:
            size = np.maximum(abs(values[left]), abs(values[right]))
            for near, sure, own, other in (u, sure_of_u, *shares), (v, sure_of_v, *shares[::-1]):
                far = value(every, np.maximum(own + np.copysign(_NEAR, own - other), 0))
                sample = np.where(own <= other, values[left], values[right])
                falls = abs(near) <= np.maximum(abs(far) / 8, size * 2.0**-40)
                times[~(falls | (~sure & (abs(near) <= abs(sample)))) | np.isinf(near)] = math.nan
        # One secant step puts the point on the zero to within its own rounding, so that an orbit
        # from there does not cross again at once.
        between = (np.sign(u) * np.sign(v) < 0)[:, None]
        points = np.where(between, a + (u / (u - v))[:, None] * (b - a), a)
        points[between & (abs(points) <= abs(b - a) * 2.0**-10)] = 0
        return times, points, shares[0]
