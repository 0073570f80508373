"""One check: exact random points, meshes in doubles, precise points, and the verdict."""

import math
import random
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from poissonsym._progress import Progress
from poissonsym.scalars import formulas
from verify import _hypothesis
from verify._domain import Domain, Range
from verify._doubles import Doubles
from verify._identity import Identity
from verify._precise import Failure, Outcome, Precise
from verify._sampling import bits, fill

_MESHES = 10
_LARGEST_MESH = 2**16
_OVERSAMPLING = 50
_DOUBT = 1e-11
"""A relative residual above this is settled by a precise evaluation."""

_GRID = 2**64
_EXACT_TRIALS = 3
_DEEP_BITS = 4000

# Budgets for precise points, in the units of Precise.cost.
_SPOT_BUDGET, _DOUBT_BUDGET = 60_000, 3_000_000


class Run:
    def __init__(self, identity: Identity, domain: Domain, seed: int) -> None:
        self._doubles, self._precise = Doubles(identity), Precise(identity)
        self._identity, self._domain, self._seed = identity, domain, seed
        self.used = self.skipped = self.precise_points = self.unsettled = 0
        self.worst = 0.0
        self.bound: float | None = None
        self._doubts_left = self._affordable(_DOUBT_BUDGET, 50, 10_000)

    def on_random_meshes(self, points: int) -> Failure | None:
        failure = self._at_uniform_points() if self._precise.is_rational else None
        count = max(min(_MESHES, points), math.ceil(points / _LARGEST_MESH))
        failure = self._on_tables(self._random_tables(points, count), count) or failure
        if failure is None:
            return None
        self.bound = None
        attempts = self._affordable(10 * _SPOT_BUDGET, 40, 400)
        point = _hypothesis.shrink(
            failure.point, lambda trial: self._failure_at(trial) is not None, attempts, self._seed
        )
        return self._failure_at(point) or failure

    def on_mesh(self, mesh: np.ndarray) -> Failure | None:
        """The user's points, each with drawn values of the free parameters."""
        count, ranges = math.ceil(len(mesh) / _LARGEST_MESH), self._domain.ranges[mesh.shape[1] :]

        def tables() -> Iterator[np.ndarray]:
            for k, entropy in enumerate(_hypothesis.draw(bits(40), count, self._seed)):
                block = mesh[k * _LARGEST_MESH : (k + 1) * _LARGEST_MESH]
                table = np.hstack([block, fill(entropy, ranges, len(block), ())])
                finite = np.isfinite(table).all(axis=1)
                self.skipped += int((~finite).sum())
                yield table[finite][self._domain.contains(table[finite])]

        return self._on_tables(tables(), count)

    def _random_tables(self, points: int, count: int) -> Iterator[np.ndarray]:
        nodes = formulas.walk(test.node for test in self._identity.jumps)
        sizes = (
            formulas.absolute(c)
            for n in nodes
            if n.op in ("add", "number")
            for c, _ in formulas.terms(n)
        )
        marks = sorted({float(size) for size in sizes if size < 10**300})
        for k, entropy in enumerate(_hypothesis.draw(bits(40), count, self._seed)):
            rows = (points + k) // count
            table = np.empty((0, len(self._domain.ranges)))
            for attempt in range(_OVERSAMPLING):
                if len(table) < rows:
                    more = fill(entropy * _OVERSAMPLING + attempt, self._domain.ranges, rows, marks)
                    table = np.vstack([table, more[self._domain.contains(more)]])
            yield table[:rows]

    def _on_tables(self, tables: Iterator[np.ndarray], count: int) -> Failure | None:
        spots = 0 if self.bound is not None else self._affordable(_SPOT_BUDGET, 4, 60)
        with Progress("meshes", count) as progress:
            for table in tables:
                if failure := self._on_table(table, math.ceil(spots / count)):
                    return failure
                progress.advance()
        return None

    def _on_table(self, table: np.ndarray, spots: int) -> Failure | None:
        residual, positive = self._doubles(table)
        defined = ~np.isnan(residual)
        # After an exact test has passed, a large residual can only be rounding.
        doubtful = defined & (~positive | (residual > _DOUBT) & (self.bound is None))
        settled = defined & ~doubtful
        self.used += int(settled.sum())
        self.worst = max(self.worst, float(residual[settled & (residual <= _DOUBT)].max(initial=0)))
        doubts = np.flatnonzero(doubtful)
        for row in doubts[np.argsort(-residual[doubts], kind="stable")]:
            if not self._doubts_left:
                self.unsettled += 1
                continue
            self._doubts_left -= 1
            if failure := self._settle(table[row]):
                return failure
        # Doubles cannot tell an undefined point from an overflow, nor see a tiny defect.
        rng, lost = np.random.default_rng(self._seed), np.flatnonzero(~defined)
        retried = rng.permutation(lost)[: max(spots, 3)]
        self.skipped += len(lost) - len(retried)
        for row in retried:
            if failure := self._settle(table[row]):
                return failure
        for place, row in enumerate(rng.permutation(np.flatnonzero(settled))[:spots]):
            self.precise_points += 1
            outcome = self._precise(table[row], 0 if place else _DEEP_BITS)
            if isinstance(outcome, Failure):
                return outcome
        return None

    def _settle(self, point: np.ndarray) -> Failure | None:
        outcome = self._precise(point.tolist())
        if outcome is Outcome.UNDEFINED:
            self.skipped += 1
            return None
        self.used += 1
        self.precise_points += 1
        return outcome if isinstance(outcome, Failure) else None

    def _at_uniform_points(self) -> Failure | None:
        """The Schwartz–Zippel test. Its points must be uniform, which Hypothesis's are not."""
        rng, passed = random.Random(self._seed), 0
        for _ in range(10 * _EXACT_TRIALS):
            point = [_uniform(rng, limits) for limits in self._domain.ranges]
            outcome = self._precise(point)
            if isinstance(outcome, Failure):
                # Outside the user's predicate it is no witness, but it rules out the bound.
                return self._failure_at(outcome.point)
            passed += outcome is Outcome.HOLDS
            if passed == _EXACT_TRIALS:
                degree, poles = self._precise.degrees()
                self.precise_points += passed
                if degree + poles < _GRID:
                    self.bound = (degree / (_GRID - poles)) ** passed
                break
        return None

    def _failure_at(self, point: tuple[float, ...]) -> Failure | None:
        outcome = self._precise(point) if self._domain.contains(np.array([point]))[0] else None
        return outcome if isinstance(outcome, Failure) else None

    def _affordable(self, budget: int, least: int, most: int) -> int:
        return max(least, min(most, budget // max(self._precise.cost, 1)))


def _uniform(rng: random.Random, limits: Range) -> Fraction:
    """One of 2⁶⁴ evenly spaced numbers in the range, or in a finite part of it."""
    low, high = (Fraction(end) if math.isfinite(end) else None for end in limits)
    if low is None:
        low = Fraction(-8) if high is None else high - 16
    width = 16 if high is None else high - low
    return low + width * Fraction(rng.randrange(_GRID), _GRID)
