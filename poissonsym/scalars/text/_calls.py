"""The meaning of a call ``name(arguments)``."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from poissonsym._errors import InputError, warn
from poissonsym.scalars.formulas import (
    HALF,
    ONE,
    TRUE,
    ZERO,
    I,
    Node,
    call,
    cases,
    compare,
    number,
    parts,
    replaced,
)
from poissonsym.scalars.text import _terms as terms
from poissonsym.scalars.text._names import FUNCTIONS, check_function_name
from poissonsym.scalars.text._typed import Typed

Argument: TypeAlias = Node | tuple[Node, ...]
Rule = Callable[..., Node]  # Takes the `Typed` and the arguments.

TAKING_TUPLES = ("Derivative", "diff", "Subs")


def _power(typed: Typed, base: Node, exponent: Node) -> Node:
    return terms.to_node(typed.power(base, exponent))


def _quotient(typed: Typed, top: Node, bottom: Node) -> Node:
    return top * _power(typed, bottom, -ONE)


def _log(typed: Typed, u: Node, base: Node | None = None) -> Node:
    value = typed.call("log", [u])
    return value if base is None else _quotient(typed, value, typed.call("log", [base]))


def _delta(typed: Typed, u: Node, order: Node = ZERO) -> Node:
    if type(order.data) is not int or not 0 <= order.data <= 1000:
        raise InputError("the order of DiracDelta must be 0, 1, 2, ...")
    return typed.call("delta", [u], order.data)


def _conjugate(typed: Typed, z: Node) -> Node:
    return replaced(z, {I: -I})


def _sinc(typed: Typed, u: Node) -> Node:
    return ONE if u is ZERO else cases([(ONE, compare("eq", u, ZERO)), (call("sin", u) / u, TRUE)])


def _derivative(typed: Typed, node: Argument, *variables: Argument) -> Node:
    counts = [v if isinstance(v, tuple) else (v, ONE) for v in variables]
    for k in range(len(counts) - 1, 0, -1):  # SymPy's diff(f, x, 2).
        if counts[k][0].op == "number" and isinstance(variables[k - 1], Node):
            counts[k - 1 : k + 1] = [(counts[k - 1][0], counts[k][0])]
    if isinstance(node, tuple) or not counts or any(len(pair) != 2 for pair in counts):
        raise InputError("write a derivative as Derivative(f(x1, x2), x1, (x2, 2))")
    return typed.derivative(node, counts)


def _subs(typed: Typed, node: Argument, variables: Argument, values: Argument) -> Node:
    names, images = (part if isinstance(part, tuple) else (part,) for part in (variables, values))
    if isinstance(node, tuple) or len(names) != len(images) or any(x.op != "symbol" for x in names):
        raise InputError("write a substitution as Subs(Derivative(f(t), t), t, x1**2)")
    return typed.substituted(node, dict(zip(names, images, strict=True)))


# The rule, and the least and the most arguments.
_SPECIAL: dict[str, tuple[Rule, int, float]] = {
    "log": (_log, 1, 2),
    "heaviside": (lambda t, *args: t.call("heaviside", (*args, number(HALF))[:2]), 1, 2),
    "delta": (_delta, 1, 2),
    "atan2": (lambda t, y, x: t.call("atan2", [y, x]), 2, 2),
    "max": (lambda t, *args: t.call("max", args), 1, float("inf")),
    "min": (lambda t, *args: t.call("min", args), 1, float("inf")),
}
_OTHERS: dict[str, tuple[Rule, int, float]] = {
    "sqrt": (lambda t, u: _power(t, u, number(HALF)), 1, 1),
    "log2": (lambda t, u: _log(t, u, number(2)), 1, 1),
    "log10": (lambda t, u: _log(t, u, number(10)), 1, 1),
    "Rational": (_quotient, 2, 2),
    "Derivative": (_derivative, 1, float("inf")),
    "Subs": (_subs, 3, 3),
    "re": (lambda t, z: parts(z)[0], 1, 1),
    "im": (lambda t, z: parts(z)[1], 1, 1),
    "arg": (lambda t, z: t.call("atan2", parts(z)[::-1]), 1, 1),
    "conjugate": (_conjugate, 1, 1),
}
_PUBLISHED: dict[str, tuple[Rule, int, float]] = {
    **dict.fromkeys(("S", "sympify", "Integer", "Float", "Number"), (lambda t, u: u, 1, 1)),
    **dict.fromkeys(("pow", "Pow"), (_power, 2, 2)),
    "Rational": (lambda t, u, v=ONE: _quotient(t, u, v), 1, 2),
    "cbrt": (lambda t, u: _power(t, u, number(Fraction(1, 3))), 1, 1),
    "root": (lambda t, u, n: _power(t, u, _quotient(t, ONE, n)), 2, 2),
    "sinc": (_sinc, 1, 1),
    "diff": _OTHERS["Derivative"],
}


def is_known(name: str) -> bool:
    return name in FUNCTIONS or name in _OTHERS


def make_call(typed: Typed, name: str, args: Sequence[Any]) -> Node:
    if op := FUNCTIONS.get(name):
        found = _SPECIAL.get(op, (lambda t, u: t.call(op, [u]), 1, 1))
    elif not (found := (_PUBLISHED.get(name) if typed.published else None) or _OTHERS.get(name)):  # type: ignore[assignment]
        check_function_name(name, published=typed.published)
        if name == "S" and args[0].op == "number":
            warn("S(...) is read as an undefined function; for SymPy's S(1)/2, write 1/2")
        return typed.call("jet", args, (name, (0,) * len(args)))
    rule, least, most = found
    if not least <= len(args) <= most:
        wanted = least if least == most else f"{least} or {most}"
        raise InputError(f"{name} takes {wanted} argument(s), not {len(args)}")
    if name == "Integer" and type(args[0].data) is not int:
        raise InputError("Integer takes a whole number; leave it out")
    return rule(typed, *args)
