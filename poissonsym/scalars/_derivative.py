"""Partial derivatives of a real expression.

``sympy.diff`` walks the whole tree once for each variable, and differentiates ``Abs`` as a function
of a complex argument. This walk visits each shared part once and returns only non-zero partials.
"""

from collections import defaultdict
from collections.abc import Container

import sympy as sp

from poissonsym._errors import UnsupportedError
from poissonsym.scalars._jets import as_jet

Partials = dict[str, sp.Expr]


def partials(expr: sp.Expr, names: Container[str]) -> Partials:
    """The non-zero partial derivatives with respect to the symbols called ``names``."""
    memo: dict[sp.Expr, Partials] = {}

    def visit(node: sp.Expr) -> Partials:
        if node.is_Symbol:
            return {node.name: sp.S.One} if node.name in names else {}
        if node not in memo:
            found = piecewise(node) if isinstance(node, sp.Piecewise) else chain_rule(node)
            memo[node] = {name: value for name, value in found.items() if value is not sp.S.Zero}
        return memo[node]

    def chain_rule(node: sp.Expr) -> Partials:
        jet = as_jet(node)
        terms = defaultdict(list)
        for slot, arg in enumerate(jet.args if jet else node.args):
            if inner := visit(arg):
                outer = (jet.raised(slot).to_expr(),) if jet else _outer_factors(node, slot)
                for name, value in inner.items():
                    terms[name].append(sp.Mul(*outer, value) if outer else value)
        return {name: sp.Add(*parts) for name, parts in terms.items()}

    def piecewise(node: sp.Piecewise) -> Partials:
        branches = [(visit(value), condition) for value, condition in node.args]
        return {
            name: sp.Piecewise(*((inner.get(name, 0), condition) for inner, condition in branches))
            for name in sorted({name for inner, _ in branches for name in inner})
        }

    return visit(expr)


def _outer_factors(node: sp.Expr, slot: int) -> tuple[sp.Expr, ...]:
    """The factors of the derivative of ``node`` with respect to its argument ``slot``."""
    if node.is_Add:
        return ()
    others = node.args[:slot] + node.args[slot + 1 :]
    if node.is_Mul:
        return others
    if node.is_Pow:
        base, exponent = node.args
        return (exponent, base ** (exponent - 1)) if slot == 0 else (node, sp.log(base))
    if isinstance(node, sp.Abs):
        return (sp.sign(node.args[0], evaluate=bool(node.args[0].is_real)),)
    if isinstance(node, sp.sign):
        return (sp.Integer(2), sp.DiracDelta(node.args[0]))
    if isinstance(node, sp.Max | sp.Min):
        side = 1 if isinstance(node, sp.Max) else -1
        # The weights of tied arguments must add up to 1. Past two arguments, the first one wins.
        rivals = [(others, sp.S.Half)]
        if len(others) > 1:
            rivals = [(node.args[:slot], sp.S.Zero), (node.args[slot + 1 :], sp.S.One)]
        return tuple(
            sp.Heaviside(side * (node.args[slot] - node.func(*group, evaluate=False)), at_tie)
            for group, at_tie in rivals
            if group
        )
    try:
        outer = node.fdiff(slot + 1)
    except sp.core.function.ArgumentIndexError:
        outer = None
    if outer is None or isinstance(outer, sp.Derivative | sp.Subs):
        raise UnsupportedError(
            f"the derivative of {node.func.__name__} is not known; use an undefined function"
        )
    return (outer,)
