"""Arithmetic on half-read values: plain terms while they are expanded polynomials, else SymPy.

The parser and the reader of SymPy expressions both use it, so they agree on what is "expanded".
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

import sympy as sp

from poissonsym._errors import InputError
from poissonsym.scalars import _build as build
from poissonsym.scalars import _limits as limits
from poissonsym.scalars._rings import Monomial, Number
from poissonsym.scalars._scalar import terms_to_expr

Terms = dict[Monomial, Number]
"""An expanded polynomial, without zero coefficients."""

Value: TypeAlias = Terms | sp.Expr


def to_expr(value: Value) -> sp.Expr:
    return terms_to_expr(value.items()) if isinstance(value, dict) else value


def from_expr(expr: sp.Expr) -> Value:
    """Plain terms if the expression is an expanded polynomial, else the expression."""
    terms: Terms = {}
    for term in sp.Add.make_args(expr):
        coefficient, factors = term.as_coeff_mul()
        powers = [factor.as_base_exp() for factor in factors]
        if not all(base.is_Symbol and n.is_Integer and n > 0 for base, n in powers):
            return expr
        monomial = tuple(sorted((base.name, int(n)) for base, n in powers))
        terms[monomial] = terms.get(monomial, 0) + Fraction(int(coefficient.p), int(coefficient.q))
    return {monomial: c for monomial, c in terms.items() if c}


def number(value: Number) -> Terms:
    limits.check_bits(limits.bits(value))
    return {(): value} if value else {}


def negate(value: Value) -> Value:
    return {m: -c for m, c in value.items()} if isinstance(value, dict) else -value


def add(values: Iterable[Value]) -> Value:
    terms: Terms = {}
    formulas = []
    for value in values:
        if not isinstance(value, dict):
            formulas.append(value)
            continue
        for monomial, coefficient in value.items():
            if monomial in terms:
                coefficient += terms.pop(monomial)
                limits.check_bits(limits.bits(coefficient))
            if coefficient:
                terms[monomial] = coefficient
    return sp.Add(to_expr(terms), *formulas) if formulas else terms


def multiply(values: Iterable[Value]) -> Value:
    """Only a number is distributed over a sum: what the user factored stays factored."""
    coefficient: Number = 1
    exponents: dict[str, int] = {}
    others = []
    for value in values:
        if isinstance(value, dict) and len(value) <= 1:
            ((monomial, factor),) = value.items() or [((), 0)]
            if factor != 1:
                coefficient *= factor
                limits.check_bits(limits.bits(coefficient))
            for name, exponent in monomial:
                exponents[name] = exponents.get(name, 0) + exponent
        else:
            others.append(value)
    term = {tuple(sorted(exponents.items())): coefficient} if coefficient else {}
    if not others or not term:
        return term
    if len(others) == 1 and not exponents and isinstance(others[0], dict):
        scaled = {monomial: coefficient * c for monomial, c in others[0].items()}
        limits.check_bits(max(map(limits.bits, scaled.values())))
        return scaled
    return build.product([to_expr(value) for value in (term, *others)])


def raise_to(base: Value, exponent: Value) -> Value:
    if isinstance(base, dict) and isinstance(exponent, dict) and exponent.keys() == {()}:
        n = exponent[()]
        if not base and n < 0:
            raise InputError("division by zero")
        if len(base) == 1 and n.denominator == 1:
            ((monomial, coefficient),) = base.items()
            if n > 0 or not monomial:
                return _term_to_power(monomial, coefficient, int(n))
    return from_expr(build.power(to_expr(base), to_expr(exponent)))


def _term_to_power(monomial: Monomial, coefficient: Number, n: int) -> Terms:
    if coefficient != 1:
        limits.check_bits((limits.bits(coefficient) - 1) * abs(n))
        coefficient = coefficient**n if n > 0 else Fraction(coefficient) ** n
        limits.check_bits(limits.bits(coefficient))
    for _, exponent in monomial:
        limits.check_exponent(exponent * n, of_a_name=True)
    return {tuple((name, exponent * n) for name, exponent in monomial): coefficient}
