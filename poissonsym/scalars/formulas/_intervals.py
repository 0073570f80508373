"""Interval arithmetic, with the ``inf`` and ``nan`` of floating point.

A value is a pair of raw mpmath numbers that encloses it, a non-finite float, or a truth value.
It is ``None`` if this precision cannot tell, say because a divisor may or may not be zero.
"""

import math
from typing import Any

import numpy as np
from mpmath import libmp
from mpmath.libmp import libmpi

Value = Any

ZERO = (libmp.fzero, libmp.fzero)
_ONE = (libmp.fone, libmp.fone)
# Past 2**_HUGE, exp overflows and sin has no value: either would take unbounded time.
_HUGE = 2**13
_TINY = (libmp.fzero, libmp.from_man_exp(1, -(2**_HUGE // 2)))
_NUMPY_NAMES = {
    **{"sub": "subtract", "mul": "multiply", "div": "divide", "pow": "power"},
    **{"min": "minimum", "max": "maximum", "lt": "less", "le": "less_equal", "eq": "equal"},
    **{name: "arc" + name[1:] for name in ("asin", "acos", "atan", "atan2")},
    **{name: "arc" + name[1:] for name in ("asinh", "acosh", "atanh")},
}


def magnitude(x: Any) -> float:
    """An integer n with ``abs(x) < 2**n``, for a raw number."""
    return x[2] + x[3] if x[1] else -math.inf


def _widened(low: Any, high: Any, bits: int) -> Value:
    """The interval between two numbers that are each within a few roundings of the truth."""
    below, above = (libmp.mpf_shift(libmp.mpf_abs(x), 4 - bits) for x in (low, high))
    return libmp.mpf_sub(low, below, bits, "f"), libmp.mpf_add(high, above, bits, "c")


class _Unknown(Exception):
    """More precision is needed."""


class _Singular(Exception):
    """The operands are at a pole or outside the real domain. Floats have the answer."""


class Arithmetic:
    """Operations at one precision. If it is ``final``, what may be zero is taken to be zero."""

    def __init__(self, bits: int, final: bool = False) -> None:
        self.bits = bits
        self._final = final

    def apply(self, operation: str, values: list[Value]) -> Value:
        if operation == "select" and values[0] is not None:
            return values[1] if values[0] else values[2]
        if operation in ("and", "or"):
            decisive = operation == "or"
            return decisive if decisive in values else None if None in values else not decisive
        if None in values:
            return None
        if float in map(type, values):
            return self._in_floats(operation, values)
        try:
            return self.settled(getattr(self, operation)(*values))
        except _Unknown:
            return None
        except _Singular:
            return self._in_floats(operation, values)

    def rational(self, top: int, bottom: int) -> Value:
        low, high = (libmp.from_rational(top, bottom, self.bits, way) for way in "fc")
        return low, high

    def pi(self) -> Value:
        return libmp.mpf_pi(self.bits, "f"), libmp.mpf_pi(self.bits, "c")

    def settled(self, x: Value) -> Value:
        if self._final and type(x) is tuple and libmp.mpf_sign(x[0]) != libmp.mpf_sign(x[1]):
            return ZERO
        return x

    def _sign(self, x: Value) -> int:
        low, high = map(libmp.mpf_sign, self.settled(x))
        if low != high:
            raise _Unknown
        return low

    def _in_floats(self, operation: str, values: list[Value]) -> Value:
        floats = []
        for x in values:
            if type(x) is tuple:
                x = self.settled(x)
                sign = libmp.mpf_sign(x[0])
                if sign != libmp.mpf_sign(x[1]):
                    return None
                x = sign * min(max(abs(libmp.to_float(x[0], rnd="n")), 1e-300), 1e300)
            floats.append(x)
        with np.errstate(all="ignore"):
            result = getattr(np, _NUMPY_NAMES.get(operation, operation))(*floats).item()
        if isinstance(result, bool) or not math.isfinite(result):
            return result
        if operation in ("min", "max"):
            return values[floats.index(result)]
        if operation in ("atan", "atan2"):
            quarters = libmp.from_float(round(4 * result / math.pi) / 4)
            return self.mul(self.pi(), (quarters, quarters))
        return (libmp.from_float(result),) * 2

    def _increasing(self, function: Any, x: Value) -> Value:
        # mpmath's logarithm can go far wrong on a number that is longer than the precision.
        low, high = libmp.mpf_pos(x[0], self.bits, "f"), libmp.mpf_pos(x[1], self.bits, "c")
        return _widened(function(low, self.bits + 10), function(high, self.bits + 10), self.bits)

    def _is_huge(self, x: Value) -> bool:
        return max(map(magnitude, x)) > _HUGE

    def _surely_huge(self, x: Value) -> int:
        """The sign of an interval that has a huge end, if all of it is about as large."""
        if min(map(magnitude, x)) < _HUGE:
            raise _Unknown
        return self._sign(x)

    def add(self, x: Value, y: Value) -> Value:
        return self.settled(libmp.mpi_add(x, y, self.bits))

    def sub(self, x: Value, y: Value) -> Value:
        return self.settled(libmp.mpi_sub(x, y, self.bits))

    def mul(self, x: Value, y: Value) -> Value:
        return libmp.mpi_mul(x, y, self.bits)

    def div(self, x: Value, y: Value) -> Value:
        if not self._sign(y):
            raise _Singular
        return libmp.mpi_div(x, y, self.bits)

    def whole_power(self, x: Value, n: int) -> Value:
        return libmpi.mpi_pow_int(x, n, self.bits)

    def abs(self, x: Value) -> Value:
        return libmp.mpi_abs(x, self.bits)

    def min(self, x: Value, y: Value) -> Value:
        return tuple(a if libmp.mpf_lt(a, b) else b for a, b in zip(x, y, strict=True))

    def max(self, x: Value, y: Value) -> Value:
        return tuple(b if libmp.mpf_lt(a, b) else a for a, b in zip(x, y, strict=True))

    def lt(self, x: Value, y: Value) -> bool:
        return self._sign(self.sub(x, y)) < 0

    def le(self, x: Value, y: Value) -> bool:
        return self._sign(self.sub(x, y)) <= 0

    def eq(self, x: Value, y: Value) -> bool:
        return self._sign(self.sub(x, y)) == 0

    def sqrt(self, x: Value) -> Value:
        return math.nan if self._sign(x) < 0 else libmp.mpi_sqrt(self.settled(x), self.bits)

    def exp(self, x: Value) -> Value:
        if self._is_huge(x):
            return math.inf if self._surely_huge(x) > 0 else _TINY
        return _ONE if x == ZERO else self._increasing(libmp.mpf_exp, x)

    def log(self, x: Value) -> Value:
        if self._sign(x) <= 0:
            raise _Singular
        return self.settled(self._increasing(libmp.mpf_log, x))

    def pow(self, x: Value, y: Value) -> Value:
        sign = self._sign(x)
        if not sign:
            raise _Singular
        size = self.exp(self.mul(y, self.log(self.abs(x))))
        if sign > 0:
            return size
        if self._is_huge(y):
            return math.nan
        nearest = libmp.mpf_nint(y[0])
        if not self.eq(y, (nearest, nearest)):
            return math.nan
        return self.apply("sub", [ZERO, size]) if libmp.to_int(nearest) % 2 else size

    def sin(self, x: Value) -> Value:
        return math.nan if self._is_huge(x) else libmp.mpi_sin(x, self.bits)

    def cos(self, x: Value) -> Value:
        return math.nan if self._is_huge(x) else libmp.mpi_cos(x, self.bits)

    def tan(self, x: Value) -> Value:
        return self.apply("div", [self.apply("sin", [x]), self.apply("cos", [x])])

    def atan(self, x: Value) -> Value:
        return self._increasing(libmp.mpf_atan, x)

    def atan2(self, y: Value, x: Value) -> Value:
        if libmp.mpf_sign(x[0]) > 0:
            return self.atan(self.div(self.settled(y), x))
        side = self._sign(y)
        if not side:
            return self.pi() if self._sign(x) < 0 else ZERO
        half = libmp.from_float(side / 2)
        return self.sub(self.mul(self.pi(), (half, half)), self.atan(self.div(x, y)))

    def _cathetus(self, x: Value) -> Value:
        return self.sqrt(self.mul(self.sub(_ONE, x), self.add(_ONE, x)))

    def asin(self, x: Value) -> Value:
        return self.apply("atan2", [x, self._cathetus(x)])

    def acos(self, x: Value) -> Value:
        return self.apply("atan2", [self._cathetus(x), x])

    def sinh(self, x: Value) -> Value:
        if self._is_huge(x):
            return self._sign(x) * math.inf
        return self._increasing(libmp.mpf_sinh, x)

    def cosh(self, x: Value) -> Value:
        if self._is_huge(x):
            return abs(self._sign(x)) * math.inf
        return self._increasing(libmp.mpf_cosh, self.abs(x))

    def tanh(self, x: Value) -> Value:
        if self._is_huge(x):
            one = libmp.from_int(self._surely_huge(x))
            return _widened(one, one, self.bits)
        return self._increasing(libmp.mpf_tanh, x)

    def asinh(self, x: Value) -> Value:
        return self._increasing(libmp.mpf_asinh, x)

    def acosh(self, x: Value) -> Value:
        if self.lt(x, _ONE):
            return math.nan
        return self.asinh(self.sqrt(self.mul(self.sub(x, _ONE), self.add(x, _ONE))))

    def atanh(self, x: Value) -> Value:
        return self.apply("asinh", [self.apply("div", [x, self._cathetus(x)])])
