"""Polynomial copies of formulas, for algorithms that need a ring. The formula keeps its shape."""

import functools
import math
from fractions import Fraction

import sympy as sp

from poissonsym._errors import TooLargeError, shorten
from poissonsym.scalars._names import symbol
from poissonsym.scalars._read import from_expr
from poissonsym.scalars._rings import Element, Ring, ring
from poissonsym.scalars._scalar import ONE, Formula, Polynomial, Scalar

_MOST_TERMS = 2_000_000


class _NotRationalError(Exception):
    pass


def as_fraction(
    value: Scalar, coordinates: tuple[str, ...]
) -> tuple[Polynomial, Polynomial] | None:
    """Coprime numerator and denominator over Q, or ``None`` if the value is no such quotient.

    The denominator of a polynomial is 1.
    """
    if isinstance(value, Polynomial):
        return value, ONE
    home = ring(tuple(sorted(value.names)))
    try:
        top, bottom = _quotient(value.expr, home)
    except _NotRationalError:
        return None
    lead = home.constant(1 / home.terms(bottom)[0][1])
    numerator, denominator = (
        Polynomial.from_terms(dict(home.terms(part * lead)), coordinates) for part in (top, bottom)
    )
    return numerator, denominator


def as_polynomial(value: Scalar, coordinates: tuple[str, ...]) -> Polynomial | None:
    fraction = as_fraction(value, coordinates)
    return fraction[0] if fraction and fraction[1] == ONE else None


def cancelled(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Expanded numerator and denominator, coprime if each irrational part counts as a variable."""
    hidden: dict[sp.Expr, sp.Expr] = {}

    def hide(node: sp.Expr) -> sp.Expr:
        if node.is_Add or node.is_Mul or (node.is_Pow and node.exp.is_Integer):
            return node.func(*map(hide, node.args))
        if node.is_Symbol or node.is_Rational:
            return node
        return hidden.setdefault(node, symbol(f"__{len(hidden)}"))

    fraction = as_fraction(Formula(hide(expr)), ())
    if fraction is None:
        return expr, sp.S.One
    shown = {name: node for node, name in hidden.items()}
    return fraction[0].expr.xreplace(shown), fraction[1].expr.xreplace(shown)


def _quotient(expr: sp.Expr, home: Ring) -> tuple[Element, Element]:
    one = home.constant(1)

    def lowest_terms(top: Element, bottom: Element) -> tuple[Element, Element]:
        if not bottom:
            raise _NotRationalError
        if not home.support(bottom):
            return top, bottom
        common = top.gcd(bottom)
        return divmod(top, common)[0], divmod(bottom, common)[0]

    def check(terms: int) -> None:
        if terms > _MOST_TERMS:
            raise TooLargeError(
                f"expanding {shorten(expr)} may take more than {_MOST_TERMS} terms; "
                "use a smaller problem, or verify it on meshes"
            )

    @functools.cache
    def visit(node: sp.Expr) -> tuple[Element, Element]:
        if node.is_Rational:
            return home.constant(int(node.p)), home.constant(int(node.q))
        if node.is_Symbol:
            return home.generator(home.position[node.name]), one
        if node.is_Pow and node.exp.is_Integer:
            top, bottom = visit(node.base)[:: 1 if node.exp > 0 else -1]
            n = abs(int(node.exp))
            for part in filter(None, (top, bottom)):
                by_degree = math.prod(n * int(degree) + 1 for degree in part.degrees())
                check(min(math.comb(n + len(part) - 1, n), by_degree))
            return lowest_terms(top**n, bottom**n)
        if not (node.is_Add or node.is_Mul):
            raise _NotRationalError
        top, bottom = visit(node.args[0])
        for above, below in map(visit, node.args[1:]):
            check((len(top) + len(bottom)) * (len(above) + len(below)) // 50)
            top = top * above if node.is_Mul else top * below + above * bottom
            top, bottom = lowest_terms(top, bottom * below)
        return top, bottom

    return visit(expr)


class Placeholders:
    """Lets a polynomial algorithm run on formulas, by a new variable for each of their factors."""

    def __init__(self, coordinates: tuple[str, ...]) -> None:
        self._coordinates = coordinates
        self._names: dict[sp.Expr, str] = {}

    def hide(self, value: Scalar) -> Polynomial:
        if isinstance(value, Polynomial):
            return value
        coefficient, factors = value.expr.as_coeff_mul()
        exponents = {}
        for factor in factors:
            base, n = factor.as_base_exp()
            base, n = (base ** sp.sign(n), abs(int(n))) if n.is_Integer else (factor, 1)
            # No user's name starts with two underscores.
            hidden = base.name if base.is_Symbol else f"__{len(self._names)}"
            exponents[self._names.setdefault(base, hidden)] = n
        term = {tuple(sorted(exponents.items())): Fraction(int(coefficient.p), int(coefficient.q))}
        return Polynomial.from_terms(term, self._coordinates)

    def restore(self, value: Scalar) -> Scalar:
        values = {symbol(name): expr for expr, name in self._names.items() if name in value.names}
        return from_expr(value.expr.xreplace(values), self._coordinates) if values else value
