"""Coefficients: expanded polynomials in a sparse ring, and formulas that keep their shape."""

import functools
import operator
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from poissonsym.scalars._derivative import partials
from poissonsym.scalars._jets import names_in
from poissonsym.scalars._names import symbol
from poissonsym.scalars._rings import Element, Monomial, Number, Ring, common_ring, ring


class Scalar(ABC):
    """An immutable real function of coordinates and parameters.

    ``==`` compares spellings, and ``bool`` is false for the literal zero only. To decide whether a
    scalar vanishes, use `is_zero`.
    """

    # Caches, filled on first use.
    _expr: sp.Expr | None = None
    _names: frozenset[str] | None = None
    _gradient: tuple[tuple[str, ...], dict[int, "Scalar"]] | None = None

    @property
    @abstractmethod
    def expr(self) -> sp.Expr: ...

    @property
    @abstractmethod
    def names(self) -> frozenset[str]:
        """The names of the coordinates and parameters that occur."""

    @abstractmethod
    def _partials(self, coordinates: tuple[str, ...]) -> dict[int, "Scalar"]: ...

    @abstractmethod
    def __neg__(self) -> "Scalar": ...

    @abstractmethod
    def __len__(self) -> int:
        """The number of terms."""

    def gradient(self, coordinates: tuple[str, ...]) -> Mapping[int, "Scalar"]:
        """The partial derivatives that are not literally zero, by index from 1."""
        cached = self._gradient
        if cached is None or cached[0] != coordinates:
            cached = self._gradient = (coordinates, self._partials(coordinates))
        return cached[1]

    def __add__(self, other: "Scalar") -> "Scalar":
        return sum_of_products([(1, self, None), (1, other, None)])

    def __sub__(self, other: "Scalar") -> "Scalar":
        return sum_of_products([(1, self, None), (-1, other, None)])

    def __mul__(self, other: "Scalar") -> "Scalar":
        return sum_of_products([(1, self, other)])

    def __truediv__(self, other: "Scalar") -> "Scalar":
        """The quotient by a scalar that the caller knows not to vanish identically."""
        if isinstance(self, Polynomial) and isinstance(other, Polynomial):
            quotient = self.exact_quotient(other)
            if quotient is not None:
                return quotient
        content, divisor = other.expr.primitive()
        return Formula(self.expr / content / divisor)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.expr})"


class Polynomial(Scalar):
    """An expanded polynomial with rational coefficients. Its SymPy form is made on demand."""

    _embedded: tuple[Ring, Element] | None = None
    _hash: int | None = None

    def __init__(self, home: Ring, element: Element) -> None:
        self.ring = home
        self.element = element

    @classmethod
    def from_terms(
        cls, terms: Mapping[Monomial, Number], coordinates: tuple[str, ...] = ()
    ) -> "Polynomial":
        home = ring(coordinates)
        extra = {name for monomial in terms for name, _ in monomial if name not in home.position}
        if extra:
            home = ring(coordinates + tuple(sorted(extra)))
        return cls(home, home.from_terms(terms))

    def terms(self) -> list[tuple[Monomial, Fraction]]:
        return self.ring.terms(self.element)

    def element_in(self, home: Ring) -> Element:
        if home is self.ring:
            return self.element
        cached = self._embedded
        if cached is None or cached[0] is not home:
            cached = self._embedded = (home, home.embed(self.element))
        return cached[1]

    @property
    def expr(self) -> sp.Expr:
        if self._expr is None:
            self._expr = terms_to_expr(self.terms())
        return self._expr

    @property
    def names(self) -> frozenset[str]:
        if self._names is None:
            self._names = frozenset(self.ring.names[k] for k in self.ring.support(self.element))
        return self._names

    def _partials(self, coordinates: tuple[str, ...]) -> dict[int, Scalar]:
        home, index = self.ring, ring(coordinates).position
        return {
            index[home.names[k]] + 1: Polynomial(home, home.derivative(self.element, k))
            for k in home.support(self.element)
            if home.names[k] in index
        }

    def exact_quotient(self, other: "Polynomial") -> "Polynomial | None":
        home = common_ring(self.ring, other.ring)
        quotient, remainder = divmod(self.element_in(home), other.element_in(home))
        return None if remainder else Polynomial(home, quotient)

    def gcd(self, other: "Polynomial") -> "Polynomial":
        # Unused variables make SymPy's gcd slow.
        home = ring(tuple(sorted(self.names | other.names)))
        if not home.names:
            return ONE if self or other else ZERO
        return Polynomial(home, self.element_in(home).gcd(other.element_in(home)))

    def factors(self) -> list[tuple["Polynomial", int]]:
        """The irreducible factors over Q with their multiplicities, up to a constant."""
        return [(Polynomial(self.ring, f), n) for f, n in self.ring.factors(self.element)]

    def __neg__(self) -> "Polynomial":
        return Polynomial(self.ring, -self.element)

    def __bool__(self) -> bool:
        return bool(self.element)

    def __len__(self) -> int:
        return len(self.element)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Polynomial):
            return NotImplemented
        home = common_ring(self.ring, other.ring)
        return bool(self.element_in(home) == other.element_in(home))

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(frozenset((frozenset(m), c) for m, c in self.terms()))
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain terms open with either kind of ring.
        return Polynomial.from_terms, (dict(self.terms()), self.ring.names)


class Formula(Scalar):
    """A SymPy expression that is never expanded in place."""

    def __init__(self, expr: sp.Expr) -> None:
        self._expr = expr

    @property
    def expr(self) -> sp.Expr:
        return self._expr

    @property
    def names(self) -> frozenset[str]:
        if self._names is None:
            self._names = names_in(self._expr)
        return self._names

    def _partials(self, coordinates: tuple[str, ...]) -> dict[int, Scalar]:
        index = ring(coordinates).position
        return {index[name] + 1: Formula(d) for name, d in partials(self._expr, index).items()}

    def __neg__(self) -> "Formula":
        return Formula(-self.expr)

    def __len__(self) -> int:
        return len(sp.Add.make_args(self._expr))

    def __bool__(self) -> bool:
        return self._expr is not sp.S.Zero

    def __eq__(self, other: object) -> bool:
        return bool(self._expr == other._expr) if isinstance(other, Formula) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._expr)

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self._expr,)


Product = tuple[int, Scalar, Scalar | None]
"""An integer times one scalar or two."""


def sum_of_products(products: Iterable[Product]) -> Scalar:
    """Add up products in one pass, which is the inner loop of every tensor operation."""
    home: Ring | None = None
    total: Element = None
    formulas = []
    for factor, left, right in products:
        if type(left) is not Polynomial or (right is not None and type(right) is not Polynomial):
            formulas.append(sp.Mul(factor, left.expr, sp.S.One if right is None else right.expr))
            continue
        if left.ring is not home or (right is not None and right.ring is not home):
            wider = left.ring if right is None else common_ring(left.ring, right.ring)
            if home is not None and (wider := common_ring(home, wider)) is not home:
                total = wider.embed(total)
            home = wider
        term = left.element_in(home)
        if right is not None:
            term = term * right.element_in(home)
        if factor != 1:
            term = term * factor
        total = term if total is None else total + term
    polynomial = ZERO if home is None else Polynomial(home, total)
    return Formula(sp.Add(polynomial.expr, *formulas)) if formulas else polynomial


def terms_to_expr(terms: Iterable[tuple[Monomial, Number]]) -> sp.Expr:
    """The sum of distinct non-zero terms, put in SymPy's own order without its costly search for
    like terms.
    """
    terms = list(terms)
    powers = {power: symbol(power[0]) ** power[1] for power in {p for m, _ in terms for p in m}}
    order = functools.cmp_to_key(sp.Basic.compare)
    rank = {power: k for k, power in enumerate(sorted(powers, key=lambda p: order(powers[p])))}
    rows = []
    for monomial, c in terms:
        factors = sorted(monomial, key=rank.__getitem__)
        lead = [] if c == 1 else [sp.Rational(c.numerator, c.denominator)]
        key = (len(lead) + len(factors), not lead, c.denominator > 1, c.numerator, c.denominator)
        # The key roughly follows SymPy's order of terms, which leaves its comparison little to do.
        product = sp.Mul(*lead, *map(powers.__getitem__, factors), evaluate=False)
        rows.append(((key, [rank[power] for power in factors]), product))
    products = sorted(
        (product for _, product in sorted(rows, key=operator.itemgetter(0))), key=order
    )
    return sp.Add(*sorted(products, key=lambda product: not product.is_Number), evaluate=False)


def constant(value: Number) -> Polynomial:
    return Polynomial.from_terms({(): value})


ZERO = constant(0)
ONE = constant(1)
