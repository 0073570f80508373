"""Factors and roots of polynomials whose coefficients are constants."""

import contextlib

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

from poissonsym.scalars import Scope, from_expr, strict_sign


def factors(expr: sp.Expr) -> list[sp.Expr]:
    """The distinct factors of its numerator, over the algebraic numbers that it holds."""
    return [f for f, _ in _factored(sp.numer(sp.together(expr)))[1]]


def _factored(expr: sp.Expr) -> tuple[sp.Expr, list[tuple[sp.Expr, int]]]:
    expr = sp.expand(expr)
    algebraic = expr.has(sp.I) or any(power.is_algebraic for power in expr.atoms(sp.Pow))
    with contextlib.suppress(BasePolynomialError):
        return sp.factor_list(expr, **({"extension": True} if algebraic else {}))
    return sp.S.One, [(expr, 1)]


def coefficients(expr: sp.Expr, unknown: sp.Symbol) -> list[sp.Expr]:
    """From the highest power down. The list is empty unless it is a polynomial in the unknown."""
    return sp.Poly(expr, unknown).all_coeffs() if expr.is_polynomial(unknown) else []


def roots(terms: list[sp.Expr], scope: Scope) -> list[sp.Expr]:
    """Of a polynomial of degree 1 or 2. A discriminant of unknown sign is taken to be positive."""
    if len(terms) != 3:
        return [sp.cancel(-terms[1] / terms[0])] if len(terms) == 2 else []
    a, b, c = terms
    top, bottom = sp.fraction(sp.together(b * b - 4 * a * c))
    inside, parts = _factored(top * bottom)
    outside = sp.Mul(*(f ** (n // 2) for f, n in parts)) / bottom
    inside *= sp.Mul(*(f ** (n % 2) for f, n in parts))
    negative = inside.is_nonpositive or strict_sign(from_expr(inside), scope) == -1
    root = outside * (sp.I * sp.sqrt(-inside) if negative else sp.sqrt(inside))
    return [(-b + sign * root) / (2 * a) for sign in (1, -1)]
