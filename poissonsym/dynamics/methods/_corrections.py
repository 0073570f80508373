"""What is done to a state after a move: projecting it, and straightening its tangent vectors."""

from collections.abc import Sequence
from typing import Any

from poissonsym.dynamics.machine._routine import Real, Routine, Value, outputs
from poissonsym.dynamics.methods._problem import RUNNING, STATUS, Problem
from poissonsym.numeric import CONDITIONS, Program
from poissonsym.scalars import ZERO

_ROUNDING = 2.0**-52
_MOST_ROUNDS = 12
_WORST_MISS = 256  # In roundings.
_DEPENDENT, _NEARLY_DEPENDENT = 2.0**-80, 2.0**-20  # Squared sines of angles between gradients.


class Projection:
    """Newton's method for the nearest point at which the conserved functions have their levels.

    A miss within the rounding of a function is left alone. Near an equilibrium the gradient is
    small, and chasing that miss would move the state a long way.
    """

    def __init__(self, r: Routine, problem: Problem) -> None:
        self._r, self._m, self._count = r, problem.dimension, len(problem.conserved)
        gradients = [f.gradient(problem.coordinates) for f in problem.conserved]
        slopes = [g.get(i + 1, ZERO).tidy for g in gradients for i in range(self._m)]
        self._program = problem.program([*problem.conserved, *slopes])
        self._uniform = r.uniform(self._program, problem.first_parameter)
        self._levels = problem.first_parameter + len(problem.parameters)
        self.operations = 4 * len(self._program.steps) + 4 * self._m * self._count**2

    def apply(self, first: int) -> Value:
        """Move the state in the slots from ``first``, and tell whether that succeeded."""
        r, m, program = self._r, self._m, self._program
        rounds, worst = r.table([0]), r.reserve()
        with r.repeat():
            state = [r.load(first + i) for i in range(m)]
            values = r.steps(program, state, self._uniform)
            results, sizes = outputs(program, values), outputs(program, _sizes(program, values))
            gradients = [results[self._count + n * m :][:m] for n in range(self._count)]
            misses, roundings = [], []
            for n, gradient in enumerate(gradients):
                size = sum(abs(g * x) for g, x in zip(gradient, state, strict=True)) + sizes[n]
                misses.append(r.load(self._levels + n) - results[n])
                roundings.append(size * _ROUNDING + 1e-300)
            excess = [abs(miss) / unit for miss, unit in zip(misses, roundings, strict=True)]
            r.store(worst, sum(excess))
            off = (r.largest(excess) > 1) & (r.load(STATUS) <= RUNNING)
            r.stay_if(off & (r.load(rounds) < _MOST_ROUNDS))
            r.store(rounds, r.load(rounds) + 1)
            for i, shift in enumerate(self._shortest(gradients, misses, roundings)):
                r.update(first + i, off, state[i] + shift)
        return r.load(worst) <= _WORST_MISS

    def _shortest(self, gradients: list[Any], misses: list[Any], roundings: list[Any]) -> list[Any]:
        """The shortest shift that makes up the misses to first order, by Gram–Schmidt."""
        r, shift, basis = self._r, [0.0] * self._m, list[Any]()
        for gradient, miss, rounding in zip(gradients, misses, roundings, strict=True):
            rest = gradient
            for direction, inverse in basis:
                share = self._dot(rest, direction) * inverse
                rest = [a - share * b for a, b in zip(rest, direction, strict=True)]
            square, whole = self._dot(rest, rest), self._dot(gradient, gradient)
            basis.append((rest, r.select(square > whole * _DEPENDENT, 1 / square, 0.0)))
            left = miss - self._dot(gradient, shift)
            noise = rounding * r.select(square > whole * _NEARLY_DEPENDENT, 0.25, 8.0)
            amount = r.select(abs(left) > noise, left * basis[-1][1], 0.0)
            shift = [a + amount * b for a, b in zip(shift, rest, strict=True)]
        return shift

    def _dot(self, first: Sequence[Real], second: Sequence[Real]) -> Any:
        total: Real = 0.0
        for a, b in zip(first, second, strict=True):
            total = self._r.apply("fma", a, b, total)
        return total


def _sizes(program: Program, values: list[Any]) -> list[Any]:
    """How large each step would be if no sum cancelled. Its rounding is in proportion."""
    sizes: list[Any] = []
    for (op, *operands), value in zip(program.steps, values, strict=True):
        if op in ("add", "sub"):
            sizes.append(sizes[operands[0]] + sizes[operands[1]])
        elif op == "mul":
            (a, x), (b, y) = ((sizes[i], abs(values[i])) for i in operands)
            sizes.append(a * y + x * (b - y))
        elif op == "div":
            sizes.append(sizes[operands[0]] / abs(values[operands[1]]))
        else:
            sizes.append(None if op in CONDITIONS else abs(value))
    return sizes


def straighten(r: Routine, first: int, m: int) -> None:
    """Make the tangent vectors orthonormal, and add up the logs of the lengths that they lose."""
    vectors, logs = first + m, first + m + m * m

    def dot(a: Value, b: Value) -> Any:
        total: list[Any] = [0.0]
        for n in r.range(0, m, total):
            total[0] = r.apply("fma", r.load(vectors, a + n), r.load(vectors, b + n), total[0])
        return total[0]

    for i in r.range(0, m):
        own = i * m
        for j in r.range(0, i):
            other = j * m
            share = dot(own, other)
            for n in r.range(0, m):
                at = own + n
                r.store(vectors, r.load(vectors, at) - share * r.load(vectors, other + n), at)
        length = r.apply("sqrt", dot(own, own))
        for n in r.range(0, m):
            r.store(vectors, r.load(vectors, own + n) / length, own + n)
        r.store(logs, r.load(logs, i) + r.apply("log", length), i)
