"""The functions that a coefficient may call: their spellings and their definitions."""

from collections.abc import Callable

import sympy as sp

_CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")
_HYPERBOLIC = tuple(name + "h" for name in _CIRCULAR)

FUNCTIONS: dict[str, type] = {
    **{name: getattr(sp, name) for name in _CIRCULAR + _HYPERBOLIC},
    **{p + name: getattr(sp, "a" + name) for name in _CIRCULAR for p in ("a", "arc")},
    **{p + name: getattr(sp, "a" + name) for name in _HYPERBOLIC for p in ("a", "ar", "arc")},
    **dict.fromkeys(("log", "ln"), sp.log),
    **dict.fromkeys(("Abs", "abs"), sp.Abs),
    **dict.fromkeys(("sign", "sgn"), sp.sign),
    **dict.fromkeys(("atan2", "arctan2"), sp.atan2),
    **dict.fromkeys(("Min", "min"), sp.Min),
    **dict.fromkeys(("Max", "max"), sp.Max),
    **dict.fromkeys(("Heaviside", "heaviside"), sp.Heaviside),
    "exp": sp.exp,
    "DiracDelta": sp.DiracDelta,
}

SPECIAL_FORMS = frozenset({"sqrt", "log2", "log10", "Rational", "Piecewise", "Derivative", "Subs"})
"""Calls that the parser builds itself."""

RESERVED = frozenset(FUNCTIONS) | SPECIAL_FORMS | {"pi", "True", "False"}

JUMPS = (sp.Abs, sp.sign, sp.Heaviside, sp.Max, sp.Min, sp.Piecewise)

DEFINITIONS: dict[type, Callable[[sp.Expr], sp.Expr]] = {
    sp.tan: lambda u: sp.sin(u) / sp.cos(u),
    sp.cot: lambda u: sp.cos(u) / sp.sin(u),
    sp.sec: lambda u: 1 / sp.cos(u),
    sp.csc: lambda u: 1 / sp.sin(u),
    sp.sinh: lambda u: (sp.exp(u) - sp.exp(-u)) / 2,
    sp.cosh: lambda u: (sp.exp(u) + sp.exp(-u)) / 2,
    sp.tanh: lambda u: 1 - 2 / (sp.exp(2 * u) + 1),
    sp.coth: lambda u: 1 + 2 / (sp.exp(2 * u) - 1),
    sp.sech: lambda u: 2 / (sp.exp(u) + sp.exp(-u)),
    sp.csch: lambda u: 2 / (sp.exp(u) - sp.exp(-u)),
    sp.asin: lambda u: 2 * sp.atan(u / (1 + sp.sqrt(1 - u**2))),
    sp.acos: lambda u: sp.pi / 2 - sp.asin(u),
    sp.acot: lambda u: sp.atan(1 / u),
    sp.asec: lambda u: sp.acos(1 / u),
    sp.acsc: lambda u: sp.asin(1 / u),
    sp.asinh: lambda u: sp.log(u + sp.sqrt(u**2 + 1)),
    sp.acosh: lambda u: sp.log(u + sp.sqrt(u**2 - 1)),
    sp.atanh: lambda u: (sp.log(1 + u) - sp.log(1 - u)) / 2,
    sp.acoth: lambda u: sp.atanh(1 / u),
    sp.asech: lambda u: sp.acosh(1 / u),
    sp.acsch: lambda u: sp.asinh(1 / u),
}
"""Each function in terms of simpler ones, on its real domain."""
