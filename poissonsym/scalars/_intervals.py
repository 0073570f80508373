"""Enclose the value of an expression at a rational point in an interval that surely holds it."""

import functools
import operator
import random
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import sympy as sp
from mpmath.ctx_iv import MPIntervalContext

from poissonsym.scalars._functions import DEFINITIONS
from poissonsym.scalars._jets import Jet, as_jet

Interval = Any

_ARGUMENT = sp.Dummy("u", real=True)

# exp and sin need as many extra bits as their argument has before the point.
_LARGEST_ARGUMENT = 2.0**200


class NoEnclosureError(Exception):
    """The value is undefined or not real, or too near a jump or a pole for this precision."""


def enclose(
    expr: sp.Expr, point: Mapping[str, Fraction | tuple[float, float]], bits: int
) -> Interval:
    """An mpmath interval around the value.

    A name may have a pair of ends to range between, and one that ``point`` omits ranges over all
    reals. Each undefined function gets a fixed smooth stand-in.
    """
    return _Enclosure(point, _context(bits)).value(expr)


def interval_sign(interval: Interval) -> int | None:
    """The sign shared by the whole interval, if there is one."""
    if interval.a > 0:
        return 1
    if interval.b < 0:
        return -1
    return 0 if interval.a == 0 and interval.b == 0 else None


def holds(condition: sp.Basic, sign_of: Callable[[sp.Expr], int]) -> bool:
    """The truth of a condition of ``Piecewise``, given the signs of differences."""
    if isinstance(condition, sp.Rel):
        return bool(condition.func(sign_of(condition.lhs - condition.rhs), 0))
    if isinstance(condition, sp.And):
        return all(holds(part, sign_of) for part in condition.args)
    if isinstance(condition, sp.Or):
        return any(holds(part, sign_of) for part in condition.args)
    if isinstance(condition, sp.Not):
        return not holds(condition.args[0], sign_of)
    if condition in (sp.true, sp.false):
        return bool(condition)
    return holds(condition.to_nnf(simplify=False), sign_of)


@functools.cache
def _definition(function: Any) -> sp.Expr:
    return DEFINITIONS[function](_ARGUMENT)


@functools.lru_cache(maxsize=8)
def _context(bits: int) -> MPIntervalContext:
    context = MPIntervalContext()
    context.prec = bits
    return context


class _Enclosure:
    def __init__(
        self, point: Mapping[str, Fraction | tuple[float, float]], context: MPIntervalContext
    ) -> None:
        self._point = point
        self._iv = context
        self._memo: dict[sp.Expr, Interval] = {}

    def value(self, expr: sp.Expr) -> Interval:
        if expr not in self._memo:
            self._memo[expr] = self._compute(expr)
        return self._memo[expr]

    def _compute(self, expr: sp.Expr) -> Interval:
        iv = self._iv
        if expr.is_Symbol or expr.is_Rational:
            number = self._point.get(expr.name) if expr.is_Symbol else expr
            if number is None:
                return iv.mpf(["-inf", "inf"])
            if isinstance(number, tuple):
                return iv.mpf(number)
            return iv.mpf(int(number.numerator)) / int(number.denominator)
        if expr.is_Add or expr.is_Mul:
            combine = operator.add if expr.is_Add else operator.mul
            return functools.reduce(combine, map(self.value, expr.args))
        if expr.is_Pow:
            return self._power(*expr.args)
        if expr is sp.pi or expr is sp.E:
            return +iv.pi if expr is sp.pi else iv.exp(1)
        if jet := as_jet(expr):
            return self._stand_in(jet)
        if type(expr) in DEFINITIONS:
            inner = _Enclosure({}, iv)
            inner._memo[_ARGUMENT] = self.value(expr.args[0])
            return inner.value(_definition(expr.func))
        return (
            self._widened(self._smooth(expr)) if type(expr) in _SMOOTH else self._with_jumps(expr)
        )

    def _widened(self, value: Interval) -> Interval:
        """mpmath's transcendental functions, atan2 above all, can miss by a rounding or two."""
        iv = self._iv
        return value * (1 + iv.ldexp(iv.mpf([-1, 1]), 6 - iv.prec))

    def _smooth(self, expr: sp.Expr) -> Interval:
        iv, argument = self._iv, self.value(expr.args[0])
        if isinstance(expr, sp.log):
            return iv.ln(self._positive(argument))
        if isinstance(expr, sp.atan):
            return iv.atan2(argument, 1)
        if isinstance(expr, sp.atan2):
            across = self.value(expr.args[1])
            if not interval_sign(argument) and interval_sign(across) != 1:
                raise NoEnclosureError
            return iv.atan2(argument, across)
        if isinstance(expr, sp.sin | sp.cos) and abs(argument).b > _LARGEST_ARGUMENT:
            return iv.mpf([-1, 1])
        return getattr(iv, type(expr).__name__)(self._moderate(argument))

    def _with_jumps(self, expr: sp.Expr) -> Interval:
        iv = self._iv
        if isinstance(expr, sp.Abs):
            return abs(self.value(expr.args[0]))
        if isinstance(expr, sp.sign):
            return iv.mpf(self._sign(expr.args[0]))
        if isinstance(expr, sp.Heaviside):
            sign = self._sign(expr.args[0])
            return iv.mpf(int(sign > 0)) if sign else self.value(expr.args[1])
        if isinstance(expr, sp.DiracDelta) and self._sign(expr.args[0]):
            return iv.mpf(0)
        if isinstance(expr, sp.Max | sp.Min):
            pick, values = (max if isinstance(expr, sp.Max) else min), [*map(self.value, expr.args)]
            return iv.mpf([pick(v.a for v in values), pick(v.b for v in values)])
        if isinstance(expr, sp.Piecewise):
            for branch, condition in expr.args:
                if holds(condition, self._sign):
                    return self.value(branch)
        raise NoEnclosureError

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Interval:
        iv, value = self._iv, self.value(base)
        if exponent.is_Integer:
            if exponent < 0 and not interval_sign(value):
                raise NoEnclosureError
            return value ** int(exponent)
        if exponent.is_Rational and exponent > 0 and interval_sign(value) == 0:
            return value
        logarithm = self._widened(iv.ln(self._positive(value)))
        return self._widened(iv.exp(self._moderate(self.value(exponent) * logarithm)))

    def _stand_in(self, jet: Jet) -> Interval:
        """A derivative of 4 + Σ sin(a·u + b), with waves that depend on the name alone."""
        iv, rng = self._iv, random.Random(f"{jet.name}/{len(jet.args)}")
        args = [self._moderate(self.value(arg)) for arg in jet.args]
        total = iv.mpf(0 if any(jet.orders) else 4)
        for _ in range(3):
            phase, amplitude = iv.mpf(rng.random()) + sum(jet.orders) * iv.pi / 2, iv.mpf(1)
            for arg, order in zip(args, jet.orders, strict=True):
                frequency = iv.mpf(rng.uniform(0.5, 2))
                phase, amplitude = phase + frequency * arg, amplitude * frequency**order
            total += amplitude * iv.sin(phase)
        return total

    def _sign(self, expr: sp.Expr) -> int:
        sign = interval_sign(self.value(expr))
        if sign is None:
            raise NoEnclosureError
        return sign

    @staticmethod
    def _positive(interval: Interval) -> Interval:
        if interval_sign(interval) != 1:
            raise NoEnclosureError
        return interval

    @staticmethod
    def _moderate(interval: Interval) -> Interval:
        if abs(interval).b > _LARGEST_ARGUMENT:
            raise NoEnclosureError
        return interval


_SMOOTH = (sp.exp, sp.log, sp.sin, sp.cos, sp.atan, sp.atan2)
