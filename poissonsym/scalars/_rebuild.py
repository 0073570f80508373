"""Rebuild a SymPy expression in our spelling, with optional substitutions.

Our spelling has real symbols, exact numbers, and derivatives of undefined functions only.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from types import MappingProxyType
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from poissonsym._errors import InputError, UnsupportedError, shorten
from poissonsym.scalars import _build as build
from poissonsym.scalars import _limits as limits
from poissonsym.scalars._derivative import partials
from poissonsym.scalars._jets import Jet, as_jet
from poissonsym.scalars._names import check_name, symbol

_COMPLEX_PARTS = (sp.re, sp.im, sp.conjugate)


class Definition(NamedTuple):
    """What replaces an undefined function: ``body``, as a function of ``variables``."""

    variables: tuple[str, ...]
    body: sp.Expr


def rebuild(
    expr: sp.Expr,
    values: Mapping[str, sp.Expr] = MappingProxyType({}),
    functions: Mapping[str, Definition] = MappingProxyType({}),
) -> sp.Expr:
    """All replacements are simultaneous. The values must be in our spelling already."""
    return _Rebuilder(values, functions).visit(expr)


def differentiate(expr: sp.Expr, counts: Iterable[tuple[sp.Expr, ...]]) -> sp.Expr:
    """A repeated partial derivative, given pairs of a symbol and an order."""
    total = 0
    for variable, order in counts:
        if not (variable.is_Symbol and order.is_Integer and order >= 0):
            raise InputError(
                f"cannot differentiate {shorten(order)} time(s) by {shorten(variable)}; "
                "give a name and a whole number"
            )
        total += int(order)
        # Derivatives of anything but an undefined function grow exponentially with the order.
        jet = as_jet(expr)
        plain = jet is not None and all(arg.is_Symbol for arg in jet.args)
        if total > (limit := limits.MAX_DERIVATIVE_ORDER if plain else 4):
            raise InputError(f"a derivative of order {total} is past the limit of {limit} here")
        for _ in range(order):
            expr = partials(expr, {variable.name}).get(variable.name, sp.S.Zero)
    return expr


def exact_decimal(text: str) -> Fraction:
    """The number that a float prints as, so that 0.1 is 1/10."""
    if not text[-1:].isdigit():
        raise InputError(f"{text} is not a finite number; give a finite one")
    exponent = text.lower().partition("e")[2]
    limits.check_bits(3 * abs(int(exponent or 0)))
    return Fraction(text)


def exact_float(value: float) -> Fraction:
    """The simple fraction that rounds to a float, as 1/3 does, or else the number it prints as."""
    printed = exact_decimal(repr(value))
    simple = printed.limit_denominator(10_000)
    return simple if abs(value) < 1e6 and float(simple) == value else printed


class _Rebuilder:
    def __init__(self, values: Mapping[str, sp.Expr], functions: Mapping[str, Definition]) -> None:
        self._values = values
        self._functions = functions
        self._memo: dict[sp.Basic, sp.Basic] = {}

    def visit(self, node: sp.Basic) -> sp.Basic:
        if node not in self._memo:
            self._memo[node] = self._build(node)
        return self._memo[node]

    def _build(self, node: sp.Basic) -> sp.Basic:
        if node.is_Atom:
            return self._atom(node)
        if isinstance(node, sp.Piecewise):
            return self._piecewise(node)
        if isinstance(node, sp.Derivative | sp.Subs):
            return self._derivative(node)
        if jet := as_jet(node):
            return self._jet(jet)
        if not isinstance(node, sp.Add | sp.Mul | sp.Pow | sp.Rel | sp.core.function.Application):
            raise _unsupported(node)
        args = [self.visit(arg) for arg in node.args]
        if node.is_Add or isinstance(node, BooleanFunction):
            return node.func(*args)
        if node.is_Mul:
            return build.product(args)
        if node.is_Pow:
            return build.power(*args)
        if isinstance(node, _COMPLEX_PARTS):
            return sp.S.Zero if isinstance(node, sp.im) else args[0]
        return build.call(node.func, args)

    def _atom(self, node: sp.Basic) -> sp.Basic:
        if isinstance(node, sp.Symbol):
            name = node.name
            return self._values[name] if name in self._values else symbol(check_name(name))
        if node.is_Float:
            number = (
                exact_float(float(node))
                if node._prec == 53 and float(node)
                else exact_decimal(str(node))
            )
            return sp.Rational(number.numerator, number.denominator)
        if node.is_Rational or node in (sp.pi, sp.E) or isinstance(node, BooleanAtom):
            return node
        if node is sp.GoldenRatio:
            return node.rewrite(sp.sqrt)
        if node in (sp.I, sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise InputError(
                f"SymPy's constant {node} is not a finite real number; "
                f"for a parameter of that name, pass text or Symbol('{node}')"
            )
        raise _unsupported(node)

    def _piecewise(self, node: sp.Piecewise) -> sp.Expr:
        # A branch that a substitution rules out may be undefined there, so it is not built.
        branches = []
        for value, condition in node.args:
            if (test := self.visit(condition)) is not sp.false:
                branches.append((self.visit(value), test))
            if test is sp.true:
                break
        return build.piecewise(branches)

    def _derivative(self, node: sp.Derivative | sp.Subs) -> sp.Expr:
        if isinstance(node, sp.Subs):
            # Bound variables are renamed first, since SymPy's dummies may share a name.
            fresh = [sp.Symbol(f"bound_{k}_{node.count(sp.Subs)}") for k in range(len(node.point))]
            inner = node.expr.xreplace(dict(zip(node.variables, fresh, strict=True)))
            point = {s.name: self.visit(p) for s, p in zip(fresh, node.point, strict=True)}
            return rebuild(inner, {**self._values, **point}, self._functions)
        if isinstance(node.expr, AppliedUndef) and (jet := as_jet(node)):
            # The usual case, which includes SymPy's Derivative(f(g(x)), g(x)).
            variables = [v for v, _ in node.variable_count]
            alone = all(sum(arg.has(v) for arg in jet.args) == 1 for v in variables)
            if alone and sum(jet.orders) == node.derivative_count:
                return self._jet(jet)
        counts = [(rebuild(variable), order) for variable, order in node.variable_count]
        return self.visit(differentiate(rebuild(node.expr), counts))

    def _jet(self, jet: Jet) -> sp.Expr:
        args = tuple(self.visit(arg) for arg in jet.args)
        if check_name(jet.name) not in self._functions:
            return jet._replace(args=args).to_expr()
        variables, body = self._functions[jet.name]
        if len(variables) != len(args):
            raise InputError(
                f"{jet.name} is called with {len(args)} argument(s) "
                f"but its replacement has {len(variables)}"
            )
        for name, order in zip(variables, jet.orders, strict=True):
            for _ in range(order):
                body = partials(body, {name}).get(name, sp.S.Zero)
        return rebuild(body, dict(zip(variables, args, strict=True)))


def _unsupported(node: sp.Basic) -> UnsupportedError:
    return UnsupportedError(
        f"{shorten(node)} ({type(node).__name__}) cannot be part of a coefficient; "
        "evaluate it with doit(), or use a parameter or an undefined function in its place"
    )
