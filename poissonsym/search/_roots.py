"""Factors and roots of polynomials whose coefficients are constants."""

import contextlib

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

from poissonsym.scalars import Scope, from_expr, strict_sign


def factors(expr: sp.Expr) -> list[sp.Expr]:
    """The distinct factors of its numerator, over the algebraic numbers that it holds."""
    top = sp.expand(sp.numer(sp.together(expr)))
    if top.is_number:
        return []
    roots = [power for power in top.atoms(sp.Pow) if power.is_number and power.is_algebraic]
    with contextlib.suppress(BasePolynomialError):
        options = {"extension": True} if roots or top.has(sp.I) else {}
        return [f for f, _ in sp.factor_list(top, **options)[1]]
    return [top]


def coefficients(expr: sp.Expr, unknown: sp.Symbol) -> list[sp.Expr]:
    """From the highest power down. The list is empty unless it is a polynomial in the unknown."""
    return sp.Poly(expr, unknown).all_coeffs() if expr.is_polynomial(unknown) else []


def roots(terms: list[sp.Expr], scope: Scope) -> list[sp.Expr]:
    """Of a polynomial of degree 1 or 2. A discriminant of unknown sign is taken to be positive."""
    if len(terms) != 3:
        return [sp.cancel(-terms[1] / terms[0])] if len(terms) == 2 else []
    a, b, c = terms
    outside, inside = sp.S.One, sp.S.One
    for base, n in (part.as_base_exp() for part in sp.Mul.make_args(sp.factor(b * b - 4 * a * c))):
        whole = n // 2 if n.is_Integer else 0
        outside, inside = outside * base**whole, inside * base ** (n - 2 * whole)
    negative = inside.is_nonpositive or strict_sign(from_expr(inside), scope) == -1
    root = outside * (sp.I * sp.sqrt(-inside) if negative else sp.sqrt(inside))
    return [(-b + sign * root) / (2 * a) for sign in (1, -1)]
