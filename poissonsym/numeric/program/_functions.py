"""SymPy's functions in terms of the program's operations, with SymPy's branch conventions."""

import functools
from collections.abc import Callable
from fractions import Fraction

from poissonsym.numeric.program._steps import LIBRARY, ONE, ZERO, Builder

Rule = Callable[..., int]  # Takes the builder and the steps of the arguments.


def _direct(operation: str) -> Rule:
    return lambda b, x: b.step(operation, x)


def _reciprocal_of(operation: str) -> Rule:
    return lambda b, x: b.step("div", ONE, b.step(operation, x))


def _of_reciprocal(operation: str) -> Rule:
    return lambda b, x: b.step(operation, b.step("div", ONE, x))


def _folded(operation: str) -> Rule:
    return lambda b, *xs: functools.reduce(functools.partial(b.step, operation), xs)


def _by_sign(b: Builder, x: int, negative: int, zero: int, positive: int) -> int:
    rest = b.step("select", b.step("eq", x, ZERO), zero, b.constant("nan"))
    rest = b.step("select", b.step("lt", x, ZERO), negative, rest)
    return b.step("select", b.step("lt", ZERO, x), positive, rest)


def _heaviside(b: Builder, x: int, at_zero: int | None = None) -> int:
    return _by_sign(b, x, ZERO, b.constant(Fraction(1, 2)) if at_zero is None else at_zero, ONE)


def _dirac_delta(b: Builder, x: int, order: int = ZERO) -> int:
    return b.step("select", b.step("lt", ZERO, b.step("abs", x)), ZERO, b.constant("nan"))


def _acot(b: Builder, x: int) -> int:
    at_zero = b.value((Fraction(1, 2), b.constant("pi")))
    return b.step("select", b.step("eq", x, ZERO), at_zero, _of_reciprocal("atan")(b, x))


def _atan2(b: Builder, y: int, x: int) -> int:
    # C tells -0 from +0 on the cut and has a value at the origin. SymPy does neither.
    on_cut = b.step("and", b.step("eq", y, ZERO), b.step("le", x, ZERO))
    value = b.step("select", b.step("lt", x, ZERO), b.constant("pi"), b.constant("nan"))
    return b.step("select", on_cut, value, b.step("atan2", y, x))


def _power(b: Builder, x: int, y: int) -> int:
    # C has pow(nan, 0) = pow(1, nan) = 1, and NumPy disagrees with it about pow(-inf, 0.5).
    defined = b.step("and", b.step("lt", b.value((-1, b.constant("inf"))), x), b.step("eq", y, y))
    return b.step("select", defined, b.step("pow", x, y), b.constant("nan"))


FUNCTIONS: dict[str, Rule] = {
    **{name: _direct(name) for name in LIBRARY if name not in ("pow", "atan2")},
    "cot": _reciprocal_of("tan"),
    "sec": _reciprocal_of("cos"),
    "csc": _reciprocal_of("sin"),
    "coth": _reciprocal_of("tanh"),
    "sech": _reciprocal_of("cosh"),
    "csch": _reciprocal_of("sinh"),
    "acot": _acot,
    "asec": _of_reciprocal("acos"),
    "acsc": _of_reciprocal("asin"),
    "acoth": _of_reciprocal("atanh"),
    "asech": _of_reciprocal("acosh"),
    "acsch": _of_reciprocal("asinh"),
    "atan2": _atan2,
    "Pow": _power,
    "Abs": _direct("abs"),
    "Min": _folded("min"),
    "Max": _folded("max"),
    "sign": lambda b, x: _by_sign(b, x, b.constant(-1), ZERO, ONE),
    "Heaviside": _heaviside,
    "DiracDelta": _dirac_delta,
    # SymPy brings these in when it cannot tell that the argument of Abs is real.
    "re": lambda b, x: x,
    "conjugate": lambda b, x: x,
    "im": lambda b, x: _by_sign(b, x, ZERO, ZERO, ZERO),
    "arg": lambda b, x: _atan2(b, ZERO, x),
}
