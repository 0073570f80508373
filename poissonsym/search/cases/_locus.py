"""Where the rank of a matrix with parameters may drop, and how to get there by substitution."""

from collections.abc import Iterable, Iterator

import sympy as sp

from poissonsym.scalars import Formula, Scope, from_expr, never_zero
from poissonsym.search._roots import coefficients, factors, roots
from poissonsym.search.linear import System

_ELIMINATIONS = 3
_LARGEST_RESULTANT = 4000  # The product of the numbers of operations in the two polynomials.


def equations(system: System, free: list[sp.Symbol], scope: Scope) -> tuple[int, list[sp.Expr]]:
    """The generic rank, and polynomials in the free names one of which is zero wherever it drops.

    The pivots of any elimination are such polynomials, so what several do not share is needless.
    """
    if not free:
        return system.rank(), []
    runs: list[set[sp.Expr]] = []

    def is_linear(f: sp.Expr) -> bool:
        return any(len(coefficients(f, x)) == 2 for x in free)

    while len(runs) < _ELIMINATIONS:
        rank, nodes = system.divisors(len(runs))
        found = {_signless(Formula(node, final=True).expr) for node in nodes}
        runs.append(found if runs else (found := _solvable(found, free, scope)))
        if len(runs) == 1 and (not found or (len(free) > 1 and all(map(is_linear, found)))):
            break
    found = set.intersection(*runs)
    if len(free) > 1:
        # Off these, the rank drops only where a factor from each elimination is zero.
        found |= set(filter(is_linear, runs[0]))
        first, *others = (run - found for run in runs)
        for f in first:
            shadows = [set(_projections(f, run, free)) for run in others if f not in run]
            found |= set.intersection(*([s for s in shadows if f not in s] or [{f}]))
    return rank, list(sp.ordered(_solvable(found, free, scope)))


def solutions(
    equation: sp.Expr, free: list[sp.Symbol], scope: Scope
) -> Iterator[tuple[sp.Symbol, sp.Expr] | sp.Expr]:
    """Names with values that cover its real zeros. What cannot be solved comes as an equation."""
    options = [(terms, x) for x in free if len(terms := coefficients(equation, x)) in (2, 3)]
    if not options:
        terms = coefficients(equation, next(x for x in free if equation.has(x)))
        if not (terms and all(c.is_Rational for c in terms)) or sp.count_roots(equation):
            yield equation
        return
    terms, name = min(options, key=lambda option: (len(option[0]), not option[0][0].is_number))
    special = factors(terms[0])
    for root in roots(terms, scope):
        if root.has(sp.I):  # It is real where its imaginary part is zero.
            special += factors(sp.im(root) if len(terms) == 2 else sp.discriminant(equation, name))
        else:
            yield name, root
    for factor in sp.ordered(_solvable(special, free, scope)):
        yield from solutions(factor, free, scope)


def _solvable(polynomials: Iterable[sp.Expr], free: list[sp.Symbol], scope: Scope) -> set[sp.Expr]:
    return {f for f in polynomials if f.has(*free) and not never_zero(from_expr(f), scope)}


def _signless(f: sp.Expr) -> sp.Expr:
    f = f.as_content_primitive()[1]
    return -f if f.could_extract_minus_sign() else f


def _projections(f: sp.Expr, others: set[sp.Expr], free: list[sp.Symbol]) -> Iterator[sp.Expr]:
    """Polynomials, without one of the names if possible, that cover where f meets the others."""
    name = next(x for x in free if f.has(x))
    for g in others:
        small = sp.count_ops(f) * sp.count_ops(g) <= _LARGEST_RESULTANT
        if small and f.is_polynomial(name) and g.is_polynomial(name):
            yield from map(_signless, factors(sp.resultant(f, g, name)))
        else:
            yield f
