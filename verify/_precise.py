"""The second pass: one point in exact or interval arithmetic. Only this can find a failure."""

import enum
import functools
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import mpmath
import numpy as np
from mpmath.ctx_iv import MPIntervalContext

from poissonsym.algebra import Key
from poissonsym.scalars import (
    Formula,
    Polynomial,
    Scalar,
    degree_bounds,
    exact_value,
    formulas,
)
from verify._identity import Identity

_BITS = 256


class Outcome(enum.Enum):
    HOLDS = enum.auto()
    UNDEFINED = enum.auto()


class Failure(NamedTuple):
    point: tuple[float, ...]
    """Coordinates, then parameters."""
    component: Key | None
    """``None`` if the input that must be positive is not."""
    value: Any
    residual: float


class Precise:
    def __init__(self, identity: Identity) -> None:
        self._identity = identity
        self._columns = identity.coordinates + identity.parameters
        self._degrees = {value: degree_bounds(value) for value in identity.inputs + identity.jumps}
        self.is_rational = all(self._degrees.values())
        # A defect as small as the smallest constant of the input must still show.
        numbers = [] if self.is_rational else [n for v in identity.inputs for n in _numbers(v)]
        self.bits = _BITS + 2 * max((abs(n).bit_length() for n in numbers), default=0)
        terms = sum(map(len, identity.sums.values()))
        self.cost = terms + sum(map(_cost, identity.inputs))

    def __call__(self, point: Sequence[float | Fraction], bits: int = 0) -> Outcome | Failure:
        identity, bits = self._identity, max(bits, self.bits)
        where = self._named(point)
        if level := [test for test in identity.jumps if self._is_zero(test, where, bits)]:
            beside = self._named(identity.beside(np.array(point)).tolist())
            if not all(self._is_zero(test, beside, bits) for test in level):
                return Outcome.UNDEFINED
        try:
            values = [self._value(value, where, bits) for value in identity.inputs]
        except (ZeroDivisionError, formulas.NoEnclosureError):
            return Outcome.UNDEFINED
        rounded = tuple(map(float, point))
        if identity.positive is not None:
            value = values[identity.positive]
            if (sign := _sign(value)) != 1:
                return Outcome.UNDEFINED if sign is None else Failure(rounded, None, _mpf(value), 0)
        for key, group in identity.sums.items():
            terms = [sign * values[a] * values[b] for sign, a, b in group]
            if _sign(total := sum(terms)):
                size = _mpf(sum(map(abs, terms)))
                return Failure(rounded, key, _mpf(total), float(abs(_mpf(total)) / size))
        return Outcome.HOLDS

    def degrees(self) -> tuple[int, int]:
        """For rational input: the degree of any residual's numerator, and that of all the poles."""
        identity = self._identity
        top, bottom = zip(
            *(self._degrees[v] or (0, 0) for v in identity.inputs), (0, 0), strict=True
        )
        numerator = 0
        for group in identity.sums.values():
            common = sum(bottom[a] + bottom[b] for _, a, b in group)
            excess = max(top[a] + top[b] - bottom[a] - bottom[b] for _, a, b in group)
            numerator = max(numerator, common + excess)
        return numerator, sum(bottom)

    def _named(self, point: Sequence[float | Fraction]) -> dict[str, Fraction]:
        return {name: Fraction(x) for name, x in zip(self._columns, point, strict=True)}

    def _value(self, value: Scalar, where: dict[str, Fraction], bits: int) -> Any:
        if self.is_rational:
            return exact_value(value, where)
        enclosure, context = formulas.Enclosure(where, bits), _context(bits)
        return context.make_mpf(enclosure.interval(enclosure(value.node)))

    def _is_zero(self, test: Scalar, where: dict[str, Fraction], bits: int) -> bool:
        try:
            return not _sign(self._value(test, where, bits))
        except (ZeroDivisionError, formulas.NoEnclosureError):
            return False  # It belongs to a branch that is not taken.


@functools.lru_cache(maxsize=8)
def _context(bits: int) -> MPIntervalContext:
    context = MPIntervalContext()
    context.prec = bits
    return context


def _sign(value: Any) -> int | None:
    return (
        (value > 0) - (value < 0)
        if isinstance(value, Fraction)
        else {1: -1, 2: 0, 4: 1}.get(formulas.possible_signs(value._mpi_))
    )


def _mpf(value: Any) -> Any:
    if isinstance(value, Fraction):
        return mpmath.mpf(value.numerator) / value.denominator
    return mpmath.mpf(value.mid)


def _numbers(value: Scalar) -> list[int]:
    exact = (
        [c for _, c in value.terms()]
        if isinstance(value, Polynomial)
        else [
            c
            for n in formulas.walk([value.node])
            if n.op in ("add", "number")
            for c, _ in formulas.terms(n)
        ]
    )
    return [int(part) for number in exact for part in (number.numerator, number.denominator)]


def _cost(value: Scalar) -> int:
    """Roughly, in products of two exact numbers."""
    if isinstance(value, Formula):
        return 4 * len(list(formulas.walk([value.node])))
    return 1 + len(value) // 10 if isinstance(value, Polynomial) else 1
