"""Simultaneous substitution of coordinates, parameters and undefined functions."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from poissonsym._errors import InputError, InputTypeError, shorten
from poissonsym.scalars._parser import parse
from poissonsym.scalars._read import from_expr, scalar
from poissonsym.scalars._rebuild import Definition, rebuild
from poissonsym.scalars._scalar import Formula, Scalar
from poissonsym.scalars._terms import to_expr


class Substitution:
    """Keys are names, symbols, or calls such as ``"f(x1, x2)"``.

    The values, and the results, are scalars over ``coordinates``.
    """

    def __init__(self, mapping: Mapping[Any, object], coordinates: tuple[str, ...]) -> None:
        if not isinstance(mapping, Mapping):
            raise InputTypeError(
                f"cannot substitute {shorten(repr(mapping))}; give a dictionary such as {{'x1': 0}}"
            )
        self._coordinates = coordinates
        self._values: dict[str, sp.Expr] = {}
        self._functions: dict[str, Definition] = {}
        for key, value in mapping.items():
            target = to_expr(parse(key, ())) if isinstance(key, str) else key
            body = scalar(value, coordinates).expr
            if isinstance(target, sp.Symbol):
                self._values[target.name] = body
            elif isinstance(target, AppliedUndef) and _are_distinct_symbols(target.args):
                variables = tuple(arg.name for arg in target.args)
                self._functions[target.func.__name__] = Definition(variables, body)
            else:
                raise InputError(
                    f"cannot replace {shorten(key)}; give a name, or a call such as 'f(x1, x2)'"
                )

    @property
    def names(self) -> list[str]:
        """The names that get a value."""
        return list(self._values)

    def __call__(self, value: Scalar) -> Scalar:
        if value.names.isdisjoint(self._values) and not (
            self._functions and isinstance(value, Formula)
        ):
            return value
        try:
            expr = rebuild(value.expr, self._values, self._functions)
        except InputError as error:
            raise InputError(
                f"{shorten(value.expr)} is undefined after the substitution: {error}"
            ) from None
        return from_expr(expr, self._coordinates)


def _are_distinct_symbols(args: tuple[sp.Expr, ...]) -> bool:
    return len({arg.name for arg in args if arg.is_Symbol}) == len(args)
