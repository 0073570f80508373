"""Factors and roots of polynomials whose coefficients are constants."""

import functools

import sympy as sp
from sympy.polys.polyerrors import BasePolynomialError

from poissonsym.scalars import Constants, Formula, Scope, from_expr, is_zero, strict_sign


def factors(expr: sp.Expr) -> list[sp.Expr]:
    """The distinct factors of its numerator, over the algebraic numbers that it holds.

    Other relations between its constants are not used, so a factor may split further.
    """
    return [f for f, _ in _factored(sp.numer(sp.together(expr)))[1]]


@functools.lru_cache(maxsize=256)
def _factored(expr: sp.Expr) -> tuple[sp.Expr, list[tuple[sp.Expr, int]]]:
    if expr.is_number:
        return expr, []
    try:
        number, parts = sp.Poly(expr, extension=True).factor_list()
    except (BasePolynomialError, NotImplementedError):
        return sp.S.One, [(expr, 1)]
    return number, [(f.as_expr(), n) for f, n in parts]


@functools.lru_cache(maxsize=256)
def coefficients(expr: sp.Expr, unknown: sp.Symbol) -> list[sp.Expr]:
    """From the highest power down. The list is empty unless it is a polynomial in the unknown."""
    return sp.Poly(expr, unknown).all_coeffs() if expr.is_polynomial(unknown) else []


def roots(terms: list[sp.Expr], scope: Scope) -> list[sp.Expr]:
    """Of a polynomial of degree 1 or 2. A discriminant of unknown sign is taken to be positive."""
    if len(terms) not in (2, 3):
        return []
    if is_zero(from_expr(terms[0]), scope):
        return roots(terms[1:], scope)
    if len(terms) == 2:
        return [sp.cancel(-terms[1] / terms[0])]
    a, b, c = terms
    if is_zero(from_expr(b * b - 4 * a * c), scope):
        return roots([2 * a, b], scope)
    top, bottom = sp.fraction(sp.together(_in_lowest_terms([b * b - 4 * a * c], scope)[0]))
    inside, parts = _factored(sp.expand(top * bottom))
    outside = sp.cancel(sp.Mul(*(f ** (n // 2) for f, n in parts)) / (2 * a * bottom))
    inside *= sp.Mul(*(f ** (n % 2) for f, n in parts))
    negative = inside.is_nonpositive or strict_sign(from_expr(inside), scope) == -1
    root = outside * (sp.I * sp.sqrt(-inside) if negative else sp.sqrt(inside))
    return [sp.cancel(-b / (2 * a)) + sign * root for sign in (1, -1)]


def eigenvalues(matrix: sp.ImmutableMatrix, scope: Scope) -> list[sp.Expr]:
    """Those that are found in a factor of degree 1 or 2 of the characteristic polynomial."""
    if matrix.rows == 1:
        return [matrix[0]]
    x = sp.Dummy()
    terms = _in_lowest_terms(matrix.charpoly(x).all_coeffs(), scope)
    parts = factors(sum(c * x**n for n, c in enumerate(reversed(terms))))
    return [root for f in parts for root in roots(coefficients(f, x), scope)]


def _in_lowest_terms(values: list[sp.Expr], scope: Scope) -> list[sp.Expr]:
    """Their spellings in the field of constants, where the relations between those hold."""
    if all(value.is_Rational for value in values):
        return values
    field = Constants(nodes := [from_expr(value).node for value in values], scope)
    pairs = (map(field.node, field.fraction(node)) for node in nodes)
    return [Formula(top / bottom, final=True).expr for top, bottom in pairs]
