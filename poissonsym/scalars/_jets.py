"""Undefined functions and their partial derivatives, in one canonical spelling."""

from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef


class MixedSubs(sp.Subs):
    """A ``Subs`` of several variables that is compared as written.

    SymPy compares two by the values put in, and so takes f_112(x, x) for f_122(x, x).
    """

    def _hashable_content(self) -> tuple[sp.Basic, ...]:
        return tuple(self.args)


class Jet(NamedTuple):
    """The function ``name``, derived ``orders[k]`` times in its k-th slot, at ``args``."""

    name: str
    args: tuple[sp.Expr, ...]
    orders: tuple[int, ...]

    def raised(self, slot: int) -> "Jet":
        return self._replace(orders=tuple(n + (k == slot) for k, n in enumerate(self.orders)))

    def to_expr(self) -> sp.Expr:
        args, bound = list(self.args), []
        taken = {s.name for arg in args for s in arg.free_symbols}
        for slot, arg in enumerate(self.args):
            others = self.args[:slot] + self.args[slot + 1 :]
            if self.orders[slot] and not (arg.is_Symbol and not any(o.has(arg) for o in others)):
                name = f"xi_{slot + 1}"
                while name in taken:
                    name += "_"
                args[slot] = sp.Symbol(name, real=True)
                bound.append((args[slot], arg))
        call = sp.Function(self.name)(*args)
        counts = [(arg, n) for arg, n in zip(args, self.orders, strict=True) if n]
        if not counts:
            return call
        derivative = sp.Derivative(call, *sorted(counts, key=lambda pair: pair[0].name))
        kind = MixedSubs if len(bound) > 1 else sp.Subs
        return kind(derivative, *zip(*bound, strict=True)) if bound else derivative


def as_jet(expr: sp.Basic) -> Jet | None:
    """The jet that `Jet.to_expr` spells as ``expr``, if there is one."""
    if isinstance(expr, AppliedUndef):
        return Jet(expr.func.__name__, expr.args, (0,) * len(expr.args))
    if isinstance(expr, sp.Derivative):
        counts = dict(expr.variable_count)
        args = expr.expr.args
        return Jet(expr.expr.func.__name__, args, tuple(int(counts.get(a, 0)) for a in args))
    if isinstance(expr, sp.Subs) and (jet := as_jet(expr.expr)):
        values = dict(zip(expr.variables, expr.point, strict=True))
        return jet._replace(args=tuple(values.get(arg, arg) for arg in jet.args))
    return None


def names_in(expr: sp.Basic) -> frozenset[str]:
    """The names of the free symbols. Unlike ``free_symbols``, it visits shared parts once."""
    names, seen, stack = set(), set(), [expr]
    while stack:
        node = stack.pop()
        if node.is_Symbol:
            names.add(node.name)
        elif node not in seen:
            seen.add(node)
            jet = as_jet(node)
            stack.extend(jet.args if jet else node.args)
    return frozenset(names)
