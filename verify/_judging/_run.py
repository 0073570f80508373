"""The search of one domain for a failure: meshes in doubles, and then precise points."""

import dataclasses
import functools
import math
import random
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from poissonsym._progress import Progress
from poissonsym.scalars import Formula, formulas
from verify._identity import Identity
from verify._judging import _hypothesis
from verify._judging._doubles import Doubles
from verify._judging._precise import Failure, Outcome, Precise
from verify._points._domain import Domain
from verify._points._options import Range
from verify._points._sampler import Sampler
from verify._points._surface import middle
from verify._points._tables import distinct, fill, fingerprints, in_turns, variety

_MESHES = 8
_LARGEST_MESH = 2**16
_DOUBT = 1e-11
"""A relative residual above this is settled by a precise evaluation."""

_GRID = 2**64
_EXACT_TRIALS = 3
_DEEP_BITS = 4000

# Budgets for precise points, in the units of Precise.cost.
_DEEP_BUDGET, _SPOT_BUDGET, _DOUBT_BUDGET = 3000, 40_000, 3_000_000


@dataclasses.dataclass
class Tally:
    """The evidence from some points."""

    used: list[np.ndarray] = dataclasses.field(default_factory=list)
    """Their fingerprints."""
    generic: int = 0
    """Those used that lie on no more axes and diagonals than the domain does."""
    skipped: int = 0
    precise: int = 0
    unsettled: int = 0
    disputed: int = 0
    """Those that seemed to fail in doubles, and were then found to be outside the domain."""
    worst: float = 0.0
    failure: Failure | None = None

    @property
    def points(self) -> int:
        return len(np.unique(np.concatenate(self.used))) if self.used else 0

    @classmethod
    def total(cls, parts: Sequence["Tally"]) -> "Tally":
        counts = ("generic", "skipped", "precise", "unsettled", "disputed")
        return cls(
            used=[marks for part in parts for marks in part.used],
            worst=max((part.worst for part in parts), default=0.0),
            failure=next((part.failure for part in parts if part.failure), None),
            **{name: sum(getattr(part, name) for part in parts) for name in counts},
        )


class Run:
    """Each mesh is a function of the seed and of its number, so their order does not matter."""

    def __init__(self, identity: Identity, ranges: dict[str, Range], seed: int) -> None:
        """``ranges`` has one for each column."""
        columns = tuple(ranges)
        self._doubles, self._precise = Doubles(identity, columns), Precise(identity, columns)
        self._identity, self._ranges, self._seed = identity, ranges, seed
        self.bound: float | None = None
        self.exact_points = 0

    def test_exactly(self) -> None:
        """The Schwartz–Zippel test, on all of the box. Its points must be uniform."""
        rng, passed = random.Random(self._seed), 0
        for _ in range(10 * _EXACT_TRIALS if self._precise.is_rational else 0):
            point = {name: _uniform(rng, limits) for name, limits in self._ranges.items()}
            if (holds := self._precise.holds_exactly(point)) is False:
                return
            passed += bool(holds)
            if passed == _EXACT_TRIALS:
                degree, poles = self._precise.degrees()
                self.exact_points = passed
                if degree + poles < _GRID:
                    self.bound = (degree / (_GRID - poles)) ** passed
                return

    def on_random_meshes(self, domain: Domain, points: int) -> Tally:
        blocks = math.ceil(points / _LARGEST_MESH)
        each = min(_MESHES, points) if blocks == 1 else 1
        block = functools.lru_cache(1)(lambda k: self._random(domain, (points + k) // blocks, k))
        dimension = domain.movable.sum() - len(domain.equations)
        # Nothing shows that all of some isolated points were found.
        least = math.inf if domain.equations and dimension < 1 else dimension
        return self._on_meshes(
            domain, lambda k: block(k // each)[k % each :: each], blocks * each, least
        )

    def on_mesh(self, domain: Domain, mesh: np.ndarray) -> Tally:
        """The user's points, each with drawn values of the free parameters."""
        is_parameter = np.arange(len(domain.columns)) >= domain.dim

        def table(k: int) -> np.ndarray:
            rng, found = self._rng(0, k), [np.empty((0, len(domain.columns)))]
            rest = distinct(mesh[k * _LARGEST_MESH : (k + 1) * _LARGEST_MESH])
            for _ in range(20 if is_parameter.any() and domain.conditions else 1):
                rows = np.hstack([rest, fill(rng, domain.ranges[domain.dim :], len(rest))])
                moved = np.where(is_parameter, domain.projected(rows, is_parameter), rows)
                inside = domain.contains(moved)
                found.append(moved[inside])
                rest = rest[~inside]
            return np.vstack(found)

        least = min(2, domain.movable[: domain.dim].sum() - len(domain.equations))
        return self._on_meshes(domain, table, math.ceil(len(mesh) / _LARGEST_MESH), least)

    def shrunk(self, domain: Domain, failure: Failure) -> Failure:
        def failure_at(point: tuple[float, ...]) -> Failure | None:
            table = domain.projected(np.array([point]))
            outcome = self._judge(domain, table[0]) if domain.contains(table)[0] else None
            return outcome if isinstance(outcome, Failure) else None

        most = self._affordable(_SPOT_BUDGET, 4, 100)
        point = _hypothesis.shrink(failure.point, lambda trial: bool(failure_at(trial)), most)
        return failure_at(point) or failure

    def _random(self, domain: Domain, rows: int, number: int) -> np.ndarray:
        rng, guards = self._rng(0, number), self._identity.scope.guards
        tests, edges = [], []
        if self.bound is None:
            tests, edges = [test.node for test in self._identity.jumps], list(domain.others)
            traits = (v.node.traits for v in self._identity.inputs if isinstance(v, Formula))
            edges += guards if any(t & (formulas.KINK | formulas.BRANCH) for t in traits) else ()
        tests += [test for condition in edges for test in formulas.boundaries(condition)]
        if self._identity.positive is not None:
            tests.append(self._identity.inputs[self._identity.positive].node)
        table = Sampler(domain, rng, tests).draw(rows)
        if 4 * (self._doubles.defined(table) == 1).sum() < len(table):
            narrow = Sampler(domain.also(guards), rng, tests).draw(rows * 3 // 4)
            table = rng.permutation(distinct(np.vstack([narrow, table]))[:rows])
        return table

    def _on_meshes(
        self, domain: Domain, mesh: Callable[[int], np.ndarray], count: int, least_variety: float
    ) -> Tally:
        tallies: dict[int, Tally] = {}
        with Progress("meshes", count) as progress:

            def fails(k: int) -> bool:
                table = mesh(k)
                tally, used = self._on_table(domain, table, k, count)
                tally.used = [fingerprints(table[used])]
                tally.generic = int(
                    (variety(table[used][:, domain.movable]) >= least_variety).sum()
                )
                tallies[k] = tally
                progress.advance()
                return tally.failure is not None

            last = _hypothesis.first(count, fails)
        return Tally.total([tallies[k] for k in range(count if last is None else last + 1)])

    def _on_table(
        self, domain: Domain, table: np.ndarray, number: int, meshes: int
    ) -> tuple[Tally, np.ndarray]:
        residual, positive, region = self._doubles(table)
        rng, lost = self._rng(1, number), np.isnan(residual)
        # After an exact test has passed, a large residual can only be rounding.
        doubtful = ~lost & (~positive | (residual > _DOUBT) & (self.bound is None))
        used = ~lost & ~doubtful
        tally = Tally(worst=float(residual[used & (residual <= _DOUBT)].max(initial=0)))
        doubts = np.flatnonzero(doubtful)
        doubts = doubts[np.argsort(-residual[doubts], kind="stable")]
        affordable = math.ceil(self._affordable(_DOUBT_BUDGET, 50, 10_000) / meshes)
        tally.unsettled = len(doubts[affordable:])

        def some(among: np.ndarray, least: int) -> np.ndarray:
            rows = np.flatnonzero(among)
            count = np.clip(len(np.unique(region[rows])), least, 4 * least)
            return rows[in_turns(rng, region[rows])[:count]]

        # Doubles cannot tell an undefined point from an overflow, nor see a tiny defect.
        spots = math.ceil(self._affordable(_SPOT_BUDGET, 4, 48) / meshes)
        retried = some(lost, max(spots, 4))
        quiet = some(used, spots if self.bound is None else int(bool(domain.conditions)))
        deep_meshes = 1 if domain.equations else self._affordable(_DEEP_BUDGET, 1, _MESHES)
        is_deep = self.bound is None and number < deep_meshes
        deep = quiet[: min(len(set(region[quiet])), 3) if is_deep else 0]
        for row in [*doubts[:affordable], *retried, *quiet]:
            outcome = self._judge(domain, table[row], _DEEP_BITS if row in deep else 0)
            if outcome is Outcome.UNSURE and doubtful[row] and not tally.unsettled:
                outcome = self._judge(domain, table[row], _DEEP_BITS)
            used[row] = outcome not in (Outcome.UNDEFINED, Outcome.UNSURE)
            tally.precise += int(used[row])
            tally.unsettled += int(outcome is Outcome.UNSURE and doubtful[row])
            tally.disputed += int(outcome is Outcome.UNDEFINED and doubtful[row])
            if isinstance(outcome, Failure):
                tally.failure = outcome
                break
        tally.skipped = int((~used & lost).sum()) + tally.disputed
        return tally, used

    def _judge(self, domain: Domain, row: np.ndarray, bits: int = 0) -> Outcome | Failure:
        bits = max(bits, self._precise.bits)
        if (point := domain.solution_near(row.tolist(), bits)) is None:
            return Outcome.UNSURE
        if not domain.surely_holds(point, bits):
            return Outcome.UNDEFINED
        return self._precise(point, tuple(float(middle(x)) + 0.0 for x in point.values()), bits)

    def _rng(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=purpose))

    def _affordable(self, budget: int, least: int, most: int) -> int:
        return max(least, min(most, budget // max(self._precise.cost, 1)))


def _uniform(rng: random.Random, limits: Range) -> Fraction:
    """One of 2⁶⁴ evenly spaced numbers in the range, or in a finite part of it."""
    low, high = (Fraction(end) if math.isfinite(end) else None for end in limits)
    if low is None:
        low = Fraction(-8) if high is None else high - 16
    width = 16 if high is None else high - low
    return low + width * Fraction(rng.randrange(_GRID), _GRID)
