"""Gauss–Legendre collocation, solved by iteration until rounding stops its progress.

With L_j = h b_j f(Y_j), the stages are Y_i = x + Σ μ_ij L_j and the step is Σ L_j. Quadratic
invariants are kept because μ_ij + μ_ji = 1, and that can be made to hold exactly in doubles.
"""

import math
from collections.abc import Iterator

import numpy as np

from poissonsym.dynamics.machine._routine import Index, Real, Routine, Value, outputs
from poissonsym.dynamics.methods._problem import RUNNING, SENSE, STATE, STATUS, STEP, Problem

HIGHEST_ORDER = 16
_MOST_ROUNDS = 100
_ROUNDING = 2.0**-42
_ROUNDING_WITH_CANCELLATION = 2.0**-30
_SUMS_IN_A_LOOP = 12


def tableau(stages: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The nodes c, the weights b, and μ_ij = a_ij / b_j."""
    roots, weights = np.polynomial.legendre.leggauss(stages)
    c, b = (roots + 1) / 2, weights / 2
    mu = np.eye(stages) / 2
    for i in range(stages):
        for j in range(i):
            others = np.delete(c, j)
            basis = np.prod((c[i] * c[:, None] - others) / (c[j] - others), axis=1)
            mu[i, j] = c[i] * math.fsum(b * basis) / b[j]
            mu[j, i] = 1 - mu[i, j]
    return c, b, mu


class Gauss:
    def __init__(self, r: Routine, problem: Problem, order: int) -> None:
        self._r, self._m, self._s, self._jumps = r, problem.dimension, order // 2, problem.jumps
        self._nodes, b, mu = tableau(self._s)
        self._b, self._mu = r.table(b.tolist()), r.table(mu.ravel().tolist())
        self._field, self._walls = problem.program(problem.field), problem.program(problem.walls)
        self._uniform = [r.uniform(p, problem.first_parameter) for p in (self._field, self._walls)]
        # Y - x at the start, the stages and the end, and L at the stages.
        self._offsets = [r.reserve(self._s + 2) + 1 for _ in range(self._m)]
        self._slopes = [r.reserve(self._s) for _ in range(self._m)]
        self.operations = 12 * self._s * (2 * len(self._field.steps) + self._m * (self._s + 10))

    def prepare(self) -> Value:
        return self._r.load(STEP)

    def move(self, length: Value, changes: int) -> Value:
        r, signed = self._r, length * self._r.load(SENSE)
        for i in r.range(0, self._s):
            for row in (*self._offsets, *self._slopes):
                r.store(row, 0.0, i)
        rounds, first, last, earlier, busy = (r.table([x]) for x in (0, 0, math.inf, math.inf, 0))
        r.update(busy, r.load(STATUS) <= RUNNING, 1.0)
        size: Real = sum(abs(r.load(STATE + n)) for n in range(self._m))
        with r.repeat():
            active = r.load(busy) > 0
            r.stay_if(active & (r.load(rounds) < _MOST_ROUNDS))
            for i in r.range(0, self._s):
                values = r.steps(self._field, self._stage(i), self._uniform[0])
                weight = signed * r.load(self._b, i)
                for row, value in zip(self._slopes, outputs(self._field, values), strict=True):
                    r.update(row, active, weight * value, i)
            change = self._new_stages()
            r.update(first, r.load(rounds) <= 0, change)
            # Positions and momenta improve in turns, so progress is judged over two rounds.
            small = change <= (size + r.load(first)) * _ROUNDING
            improving = (change > 0) & ~(small & (change >= r.load(earlier)))
            r.update(busy, ~improving, 0.0)
            r.store(earlier, r.load(last))
            r.update(last, active, change)
            r.store(rounds, r.load(rounds) + 1)
        # Across a jump the equations may have no solution, and the iteration goes to and fro.
        start = r.load(first)
        allowed = 4 * start if self._jumps else (size + start) * _ROUNDING_WITH_CANCELLATION
        for n, (_, total) in enumerate(self._sums(None)):
            r.store(changes + n, total)
        return r.load(last) <= allowed

    def walls(self, length: Value, end: int) -> tuple[list[list[Real]], Real]:
        """By interpolation at the two ends and the stages."""
        r, count = self._r, self._s + 2
        if not self._walls.width:
            return [], 1.0
        for n, row in enumerate(self._offsets):
            r.store(row - 1, 0.0)
            r.store(row, r.load(end + n) - r.load(STATE + n), self._s)
        rows = [r.reserve(count) for _ in range(self._walls.width)]
        for i in r.range(0, count):
            values = r.steps(self._walls, self._stage(i - 1), self._uniform[1])
            for row, value in zip(rows, outputs(self._walls, values), strict=True):
                r.store(row, value, i)
        inverse = np.linalg.inv(np.vander([0, *self._nodes, 1], increasing=True))[1:, 1:].tolist()
        polynomials: list[list[Real]] = []
        for row in rows:
            start = r.load(row)
            rises = [r.load(row, i) - start for i in range(1, count)]
            sums = (sum(c * x for c, x in zip(line, rises, strict=True)) for line in inverse)
            polynomials.append([start, *sums])
        return polynomials, 1.0

    def _stage(self, i: Index) -> list[Real]:
        r = self._r
        return [r.load(STATE + n) + r.load(row, i) for n, row in enumerate(self._offsets)]

    def _new_stages(self) -> Value:
        """Gives the sum of the changes."""
        r, change = self._r, [0.0]
        for i in r.range(0, self._s, change):
            for row, total in self._sums(i * self._s):
                change[0] += abs(total - r.load(row, i))
                r.store(row, total, i)
        return change[0]  # type: ignore[return-value]

    def _sums(self, line: Value | None) -> Iterator[tuple[int, Value]]:
        """For each coordinate, the row of its offsets and Σ μ_ij L_j, or Σ L_j without a line."""
        r = self._r
        for first in range(0, self._m, _SUMS_IN_A_LOOP):
            part = slice(first, first + _SUMS_IN_A_LOOP)
            totals: list = [0.0] * len(self._slopes[part])
            for j in r.range(0, self._s, totals):
                mu = 1.0 if line is None else r.load(self._mu, line + j)
                pairs = zip(self._slopes[part], totals, strict=True)
                totals[:] = [r.apply("fma", mu, r.load(row, j), total) for row, total in pairs]
            yield from zip(self._offsets[part], totals, strict=True)
