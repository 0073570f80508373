"""The elementary functions: their definitions, their slopes and their plainest values."""

from collections.abc import Callable
from typing import Any

from poissonsym.scalars.formulas._conditions import TRUE, cases, compare
from poissonsym.scalars.formulas._graph import (
    HALF,
    ONE,
    PI,
    ZERO,
    Node,
    absolute,
    in_order,
    make,
    number,
    scaled,
)

CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")
HYPERBOLIC = tuple(name + "h" for name in CIRCULAR)
INVERSES = tuple("a" + name for name in CIRCULAR + HYPERBOLIC)

_ZERO_AT_ZERO = ("sin", "tan", "sinh", "tanh", "asin", "atan", "asinh", "atanh")
_ONE_AT_ZERO = ("exp", "cos", "sec", "cosh", "sech")


def call(op: str, *args: Node, data: Any = None) -> Node:
    u = args[0]
    if op in ("max", "min"):
        parts = {inner for arg in args for inner in (arg.args if arg.op == op else (arg,))}
        if values := [part.data for part in parts if part.op == "number"]:
            parts -= set(map(number, values))
            parts.add(number(max(values) if op == "max" else min(values)))
        return parts.pop() if len(parts) == 1 else make(op, tuple(in_order(parts)))
    if u.op == "number":
        sign = (u.data > 0) - (u.data < 0)
        if op in ("abs", "sign"):
            return number(abs(u.data) if op == "abs" else sign)
        if op == "heaviside":
            return (args[1], ONE, ZERO)[sign]
        if op in _ONE_AT_ZERO and not sign:
            return ONE
        if (
            (op in _ZERO_AT_ZERO and not sign)
            or (op == "delta" and sign)
            or (op, u) == ("log", ONE)
        ):
            return ZERO
    if op == "abs" and scaled(u)[0] != 1:
        return absolute(scaled(u)[0]) * call(op, scaled(u)[1])
    return u if op == u.op == "abs" else make(op, args, data)


def _reciprocal_of(op: str) -> Callable[[Node], Node]:
    return lambda u: 1 / call(op, u)


def _of_reciprocal(op: str) -> Callable[[Node], Node]:
    return lambda u: call(op, 1 / u)


RECIPROCALS: dict[str, Callable[[Node], Node]] = {
    "cot": lambda u: call("cos", u) / call("sin", u),
    "sec": _reciprocal_of("cos"),
    "csc": _reciprocal_of("sin"),
    "coth": _reciprocal_of("tanh"),
    "sech": _reciprocal_of("cosh"),
    "csch": _reciprocal_of("sinh"),
    "acot": lambda u: cases(
        [(PI / 2, compare("eq", u, ZERO)), (ZERO if u is ZERO else call("atan", 1 / u), TRUE)]
    ),
    "asec": _of_reciprocal("acos"),
    "acsc": _of_reciprocal("asin"),
    "acoth": _of_reciprocal("atanh"),
    "asech": _of_reciprocal("acosh"),
    "acsch": _of_reciprocal("asinh"),
}
"""The functions that C lacks, in terms of those that it has."""

DEFINITIONS: dict[str, Callable[[Node], Node]] = {
    **RECIPROCALS,
    "tan": lambda u: call("sin", u) / call("cos", u),
    "sinh": lambda u: (call("exp", u) - call("exp", -u)) / 2,
    "cosh": lambda u: (call("exp", u) + call("exp", -u)) / 2,
    "tanh": lambda u: call("sinh", u) / call("cosh", u),
    "atan": lambda u: call("atan2", u, ONE),
    "asin": lambda u: call("atan2", u, (1 - u**2) ** HALF),
    "acos": lambda u: PI / 2 - call("asin", u),
    "asinh": lambda u: call("log", u + (u**2 + 1) ** HALF),
    "acosh": lambda u: call("log", u + (u**2 - 1) ** HALF),
    "atanh": lambda u: (call("log", 1 + u) - call("log", 1 - u)) / 2,
}
"""Each function in terms of simpler ones, on all of its real domain."""

SLOPES: dict[str, Callable[[Node], Node]] = {
    "exp": lambda u: call("exp", u),
    "log": lambda u: 1 / u,
    "sin": lambda u: call("cos", u),
    "cos": lambda u: -call("sin", u),
    "tan": lambda u: 1 + call("tan", u) ** 2,
    "cot": lambda u: -1 - call("cot", u) ** 2,
    "sec": lambda u: call("sec", u) * call("tan", u),
    "csc": lambda u: -call("csc", u) * call("cot", u),
    "sinh": lambda u: call("cosh", u),
    "cosh": lambda u: call("sinh", u),
    "tanh": lambda u: call("cosh", u) ** -2,
    "coth": lambda u: -(call("sinh", u) ** -2),
    "sech": lambda u: -call("sech", u) * call("tanh", u),
    "csch": lambda u: -call("csch", u) * call("coth", u),
    "asin": lambda u: (1 - u**2) ** -HALF,
    "acos": lambda u: -((1 - u**2) ** -HALF),
    "atan": lambda u: 1 / (1 + u**2),
    "acot": lambda u: -1 / (1 + u**2),
    "asec": lambda u: u**-2 * (1 - u**-2) ** -HALF,
    "acsc": lambda u: -(u**-2) * (1 - u**-2) ** -HALF,
    "asinh": lambda u: (u**2 + 1) ** -HALF,
    "acosh": lambda u: (u - 1) ** -HALF * (u + 1) ** -HALF,
    "atanh": lambda u: 1 / (1 - u**2),
    "acoth": lambda u: 1 / (1 - u**2),
    "asech": lambda u: -(u**-1) * (1 - u**2) ** -HALF,
    "acsch": lambda u: -(u**-2) * (1 + u**-2) ** -HALF,
    "abs": lambda u: call("sign", u),
    "sign": lambda u: 2 * call("delta", u, data=0),
    "heaviside": lambda u: call("delta", u, data=0),
}
