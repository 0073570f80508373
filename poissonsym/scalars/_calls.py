"""The meaning of a call ``name(arguments)`` in coefficient text."""

from collections.abc import Sequence
from typing import TypeAlias

import sympy as sp

from poissonsym._errors import InputError, shorten
from poissonsym.scalars import _build as build
from poissonsym.scalars._functions import FUNCTIONS
from poissonsym.scalars._names import check_function_name
from poissonsym.scalars._rebuild import differentiate, rebuild

Argument: TypeAlias = sp.Expr | tuple[sp.Expr, ...]

_COUNTS = {"sqrt": 1, "log2": 1, "log10": 1, "Rational": 2, "Subs": 3}


def make_call(name: str, args: Sequence[Argument]) -> sp.Expr:
    if name in FUNCTIONS:
        return build.call(FUNCTIONS[name], args)
    if name in _COUNTS and len(args) != _COUNTS[name]:
        raise InputError(f"{name} takes {_COUNTS[name]} argument(s), not {len(args)}")
    if name == "sqrt":
        return build.power(args[0], sp.S.Half)
    if name in ("log2", "log10"):
        return build.call(sp.log, [args[0], sp.Integer(name[3:])])
    if name == "Rational":
        return build.product([args[0], build.power(args[1], sp.S.NegativeOne)])
    if name == "Derivative":
        return _derivative(*args)
    if name == "Subs":
        return _subs(*args)
    return sp.Function(check_function_name(name))(*args)


def _derivative(expr: Argument, *variables: Argument) -> sp.Expr:
    counts = [v if isinstance(v, tuple) else (v, sp.S.One) for v in variables]
    if isinstance(expr, tuple) or not counts or any(len(pair) != 2 for pair in counts):
        raise InputError("write a derivative as Derivative(f(x1, x2), x1, (x2, 2))")
    return differentiate(expr, counts)


def _subs(expr: Argument, variables: Argument, values: Argument) -> sp.Expr:
    variables, values = (
        part if isinstance(part, tuple) else (part,) for part in (variables, values)
    )
    if isinstance(expr, tuple) or len(variables) != len(values):
        raise InputError("write a substitution as Subs(Derivative(f(t), t), t, x1**2)")
    for variable in variables:
        if not variable.is_Symbol:
            raise InputError(f"Subs cannot replace {shorten(variable)}; give a name")
    return rebuild(expr, {v.name: value for v, value in zip(variables, values, strict=True)})
