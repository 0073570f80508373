"""The steps that doubles cannot take, and how to tell them.

A routine hands an orbit over when its rounding is large or it cannot go on. That may be the fault
of the arithmetic: a part of a formula leaves the range of doubles, a quotient is close to 0/0, or
terms cancel. The step is then taken with more digits and no limit on the exponent.
"""

import functools
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from poissonsym.dynamics.machine._routine import outputs
from poissonsym.dynamics.machine._wide import WideRoutine
from poissonsym.dynamics.methods import _problem as slot
from poissonsym.dynamics.methods._problem import EPSILON, Problem
from poissonsym.dynamics.methods._rounding import GRAIN, SMALLEST, Arrays, errors, may_underflow
from poissonsym.numeric import LEAVES, Program
from poissonsym.scalars import formulas

_DIGITS = 80, 400, 1000, 2400
_SPARE_DIGITS = 45  # Rounding grows with the order near a removable point.
_NUDGES = Decimal("1e-340"), Decimal("-1e-345")  # Less than any double.
_SHORT = 2.0**-60  # As a share of the time. No step is shorter at such a point.
_PROBE = 2.0**-26
_UNSTABLE = 64
_CANCELLED = 2.0**16  # Less would make every small oscillation in an exponential well slow.


@functools.lru_cache(maxsize=32)
def _field(problem: Problem) -> Program:
    return problem.program(problem.field)


@functools.lru_cache(maxsize=32)
def _chains(problem: Problem) -> list[list[int]]:
    """The rates in groups that are linked by common terms, as masses are by their bonds."""
    groups: list[tuple[list[int], set[formulas.Node]]] = []
    for n, rate in enumerate(problem.field):
        members, terms = [n], {term for _, term in formulas.terms(rate.node) if term.traits}
        for group in [group for group in groups if group[1] & terms]:
            groups.remove(group)
            members, terms = members + group[0], terms | group[1]
        groups.append((members, terms))
    return [members for members, _ in groups]


def needs_width(problem: Problem, table: np.ndarray) -> np.ndarray:
    """For some columns of a table, whether doubles are to blame for the trouble."""
    program, m = _field(problem), problem.dimension
    state, parameters = table[slot.STATE : slot.STATE + m], table[problem.first_parameter :]
    held = *table[problem.first_side : problem.first_parameter], 1.0
    values = Arrays.steps(program, [*state, *held], parameters)
    # A formula is unstable if it errs by far more than a change in the last digits of the state
    # would explain. The factors are far apart, so that no difference of coordinates hides them.
    factors = 1 + _PROBE * (-1.0) ** np.arange(m) * (1 + np.arange(m) * 0.618 % 1)
    moved = Arrays.steps(program, [*state * factors[:, None], *held], parameters)
    slopes = [abs(a * 1.0 - b) / _PROBE for a, b in zip(values, moved, strict=True)]

    def bounds(rule: Any) -> list[Any]:
        return errors(Arrays, program, values, rule, range(len(values)))

    def rounding(index: int, error: Any) -> Any:
        exact = program.steps[index][0] in (*LEAVES, "select")
        return error if exact else abs(values[index]) + (0 if error is None else error)

    def near_a_pole(index: int, error: Any) -> Any:
        op, *_, divisor = program.steps[index]
        if op != "div" or not program.varies[divisor]:
            return error
        near = slopes[divisor] > abs(values[divisor]) / 4
        return np.where(near, roundings[index], 0 if error is None else error)

    def underflow(index: int, error: Any) -> Any:
        if not may_underflow(program.steps[index]):
            return error
        return (abs(values[index]) < 2.0**-1022) + (0.0 if error is None else error)

    roundings, stuck = bounds(rounding), table[slot.STATUS] == slot.CRAMPED
    found = ~np.isfinite(table[problem.first_trust : problem.first_pace]).all(axis=0)
    for value in values:
        found |= stuck & (abs(value) > 2.0**1000)
    parts = (outputs(program, x, None) for x in (values, slopes, bounds(near_a_pole)))
    for rate, slope, error in zip(*parts, strict=True):
        if error is not None:
            found |= error > _UNSTABLE * (abs(rate) + slope)
    left, peaks = table[slot.END] - table[slot.TIME], table[problem.first_peak :]
    rates, changes, sums = (outputs(program, x, None) for x in (values, slopes, roundings))
    for chain in _chains(problem):
        # The links that a wave has not reached yet are measured against those that move.
        lost = (table[problem.first_trust :][chain] > 0).any(axis=0)
        for n in chain:
            if sums[n] is None:
                lost &= False
            else:
                size = np.maximum(abs(rates[n]) + changes[n], peaks[n] / left)
                lost &= sums[n] > _CANCELLED * size
        found |= lost
    for peak, units in zip(peaks, outputs(program, bounds(underflow), None), strict=False):
        if units is not None:  # In units of the smallest double, 2^-1074.
            found |= units * left > (peak * 2.0**537) * (EPSILON * 2.0**537) + 2.0**64
    return found


def has_faded(problem: Problem, table: np.ndarray) -> np.ndarray:
    """For some columns, whether a rate depends on the digits that a tiny coordinate has lost.

    More digits do not help then, since the state is kept in doubles between two steps.
    """
    program, m = _field(problem), problem.dimension
    state, parameters = table[slot.STATE : slot.STATE + m], table[problem.first_parameter :]
    held = *table[problem.first_side : problem.first_parameter], 0.0
    moved = np.where((abs(state) < SMALLEST) & (state != 0), state + np.sign(state) * GRAIN, state)
    rates = (
        outputs(program, Arrays.steps(program, [*x, *held], parameters)) for x in (state, moved)
    )
    left, found = table[slot.END] - table[slot.TIME], np.zeros(table.shape[1], bool)
    for a, b, peak in zip(*rates, table[problem.first_peak :], strict=False):
        found |= abs(a - b) * left > (peak + abs(a) * left) * _UNSTABLE * EPSILON + SMALLEST
    return found


def wide_step(
    machine: WideRoutine, problem: Problem, column: np.ndarray, arrays: Sequence[np.ndarray]
) -> np.ndarray:
    """An orbit's slots after one step, with as many digits as that needs.

    Where the field has no value, the state is moved off the point in two ways. The point is
    removable if two short steps agree.
    """
    m, column = problem.dimension, column.copy()
    state, trust = slice(slot.STATE, slot.STATE + m), slice(problem.first_trust, problem.first_pace)
    doubts = np.nan_to_num(column[trust], posinf=0)
    column[slot.STATUS], column[slot.PAUSE], column[trust] = slot.RUNNING, column[slot.COUNT] + 1, 0
    carries = {slot.TIME: slot.TIME_CARRY} | {slot.STATE + i: slot.STATE + m + i for i in range(m)}

    def step(start: np.ndarray, nudge: Decimal) -> np.ndarray:
        shifts = {slot.STATE + i: nudge * Decimal(1 + i * 0.618 % 1) for i in range(m)}
        for digits in _DIGITS[bool(nudge) :]:
            given = {slot.ROUNDING: Decimal(10) ** (_SPARE_DIGITS - digits)}
            result = machine.run(start, given, carries, shifts, digits, arrays)
            if result[slot.STATUS] != slot.NOISY:
                break
            if not nudge and digits > _DIGITS[0] and not np.isfinite(result[trust]).all():
                break
        return result

    if (result := step(column, Decimal(0)))[slot.STATUS] == slot.NOISY:
        probe, time = column.copy(), column[slot.TIME]
        probe[slot.END], probe[slot.NOTE] = time, -1
        probe[slot.TIME_CARRY] = -(time or column[slot.STEP]) * _SHORT
        first, second = (step(probe, nudge)[state] for nudge in _NUDGES)
        room = column[problem.first_peak :][:m] * 2.0**-40 + abs(first - column[state]) * 2.0**-20
        result = step(column, _NUDGES[0])
        agree = (abs(first - second) <= room).all()
        if not agree or result[slot.STATUS] not in (slot.PAUSED, slot.DONE):
            result = column
            result[slot.STATUS] = slot.STUCK
    # A coordinate that rests at zero with all these digits has terms that cancel exactly.
    rests = (result[state] == 0) & (result[problem.first_peak :][:m] == 0)
    rests &= result[slot.TIME] > column[slot.TIME]
    result[slot.ROUNDING], result[trust] = EPSILON, np.where(rests, doubts, 0)
    return result
