"""Polynomials over Q(names), extended by i and by a tower of square roots."""

import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from poissonsym._errors import TooLargeError
from poissonsym.scalars import Polynomial, Product, Scalar, sum_of_products
from poissonsym.scalars.formulas import Number

Exponents: TypeAlias = tuple[int, ...]
Parts: TypeAlias = dict[int, Polynomial]
"""The cofactor of each product of roots. Bit k of a key stands for the k-th root; bit 0 is i."""

_MOST_PRODUCTS = 10_000_000


class Value:
    """``parts`` over a denominator, which is kept in irreducible factors and holds no root."""

    def __init__(self, tower: "Tower", parts: Parts, below: Counter[Polynomial]) -> None:
        self.tower, self.parts, self.below = tower, parts, below

    def __bool__(self) -> bool:
        return bool(self.parts)

    def __len__(self) -> int:
        return sum(map(len, self.parts.values()))

    def __add__(self, other: "Value") -> "Value":
        return self.tower.total([(1, self, None), (1, other, None)])

    def __sub__(self, other: "Value") -> "Value":
        return self.tower.total([(1, self, None), (-1, other, None)])

    def __neg__(self) -> "Value":
        return self.flipped(-1)

    def __mul__(self, other: "Value | Number") -> "Value":
        factor = other if isinstance(other, Value) else self.tower.number(other)
        return self.tower.total([(1, self, factor)])

    def __truediv__(self, other: "Value") -> "Value":
        return self * other.inverse

    def __pow__(self, n: int) -> "Value":
        base = self if n >= 0 else self.inverse
        return functools.reduce(Value.__mul__, [base] * abs(n), self.tower.one)

    @functools.cached_property
    def inverse(self) -> "Value":
        return self.tower.inverse(self)

    @functools.cached_property
    def gradient(self) -> dict[int, "Value"]:
        """The partial derivatives that are not zero, by the number of the variable from 0."""
        found: defaultdict[int, Any] = defaultdict(dict)
        for roots, part in self.parts.items():
            for k, partial in part.gradient(self.tower.variables).items():
                found[k - 1][roots] = partial
        return {k: Value(self.tower, parts, self.below) for k, parts in found.items()}

    @property
    def top(self) -> int:
        """The bit of its last root, or 0."""
        return 1 << max(self.parts, default=0).bit_length() >> 1

    def flipped(self, bit: int) -> "Value":
        """With the other sign of one root: 1 gives the complex conjugate, and -1 the negative."""
        parts = {k: -p if bit < 0 or k & bit else p for k, p in self.parts.items()}
        return Value(self.tower, parts, self.below)

    def halves(self, bit: int) -> tuple["Value", "Value"]:
        """The a and b of a + b·root."""
        a, b = ({k ^ n: p for k, p in self.parts.items() if k & bit == n} for n in (0, bit))
        return self.tower.cancelled(a, self.below), self.tower.cancelled(b, self.below)

    def grouped(
        self, key: Callable[[Exponents], Exponents] | None = None
    ) -> dict[Exponents, "Value"]:
        """Its terms by a function of their exponents, or without one, its coefficients."""
        size = len(self.tower.variables)
        groups: defaultdict[Exponents, Parts] = defaultdict(dict)
        for roots, part in self.parts.items():
            rows: defaultdict[Exponents, dict[Exponents, Any]] = defaultdict(dict)
            for row, c in part.element.terms():
                own = tuple(map(int, row[:size]))
                if key:
                    rows[key(own)][row] = c
                else:
                    rows[own][(0,) * size + row[size:]] = c
            for label, terms in rows.items():
                groups[label][roots] = Polynomial(part.ring, part.ring.from_exponents(terms))
        return {label: self.tower.cancelled(parts, self.below) for label, parts in groups.items()}


Term: TypeAlias = tuple[int, Value, Value | None]
"""An integer times one value or two."""


class Tower:
    """The arithmetic of values. A root is only added if it is new, so the constants are a field."""

    def __init__(self, size: int) -> None:
        self.variables = tuple(f"\0z{k}" for k in range(size))
        self.zero, self.one = self.number(0), self.number(1)
        self.squares: list[Value] = []
        self._overlaps: dict[tuple[int, int], Parts] = {}
        self.i = self.adjoin(-self.one)

    def number(self, value: Number) -> Value:
        return self.plain(Polynomial.from_terms({(): value}, self.variables))

    def named(self, name: str) -> Value:
        return self.plain(Polynomial.from_terms({((name, 1),): 1}, self.variables))

    def plain(self, polynomial: Polynomial) -> Value:
        return Value(self, {0: polynomial} if polynomial else {}, Counter())

    def adjoin(self, square: Value) -> Value:
        """A new root, whose square has no denominator."""
        self.squares.append(square)
        return self.root_of(1 << len(self.squares) - 1)

    def root_of(self, bits: int) -> Value:
        return Value(self, {bits: self.one.parts[0]}, Counter())

    def dot(self, left: Iterable[Value], right: Iterable[Value]) -> Value:
        return self.total((1, a, b) for a, b in zip(left, right, strict=True))

    def total(self, terms: Iterable[Term]) -> Value:
        """A sum of products, over their least common denominator."""
        live = [(n, a, b) for n, a, b in terms if a.parts and (b is None or b.parts)]
        if not live:
            return self.zero
        belows = [a.below + b.below if b and b.below else a.below for _, a, b in live]
        common: Counter[Polynomial] = Counter()
        for below in filter(None, belows):
            common |= below
        groups: defaultdict[tuple[int, int], list[Product]] = defaultdict(list)
        for (n, a, b), below in zip(live, belows, strict=True):
            left: Any = a.parts
            for factor in (common - below).elements() if common else ():
                left = {k: p * factor for k, p in left.items()}
            if b and (count := sum(map(len, left.values())) * len(b)) > _MOST_PRODUCTS:
                raise TooLargeError(
                    f"one step of the normal form would take {count} products of terms; lower the "
                    "order, give the parameters values, or ask for floats with digits=15"
                )
            for j, p in left.items():
                for k, q in b.parts.items() if b else [(0, None)]:
                    groups[j ^ k, j & k].append((n, p, q))
        sums: defaultdict[int, list[Product]] = defaultdict(list)
        for (single, double), group in groups.items():
            if not double:
                sums[single] += group
                continue
            part = _sum(group)
            for roots, c in self._overlap(single, double).items():
                sums[roots].append((1, part, c))
        parts: Any = {k: p for k, group in sums.items() if (p := _sum(group))}
        return self.cancelled(parts, common)

    def _overlap(self, single: int, double: int) -> Parts:
        """A product of roots, of which some come once and some twice."""
        if (single, double) not in self._overlaps:
            squares = (u for k, u in enumerate(self.squares) if double >> k & 1)
            found = functools.reduce(Value.__mul__, squares, self.root_of(single))
            self._overlaps[single, double] = found.parts
        return self._overlaps[single, double]

    def cancelled(self, parts: Parts, below: Counter[Polynomial]) -> Value:
        left: Counter[Polynomial] = Counter()
        for factor, n in below.items() if parts else ():
            while n and (quotients := _divided(parts, factor)):
                parts, n = quotients, n - 1
            if n:
                left[factor] = n
        return Value(self, parts, left)

    def inverse(self, value: Value) -> Value:
        """Of a constant. Its product with a conjugate has one root less."""
        if bit := value.top:
            conjugate = value.flipped(bit)
            return conjugate / (value * conjugate)
        scale, factors = factored(value.parts[0])
        result = Value(self, self.number(1 / scale).parts, factors)
        return functools.reduce(Value.__mul__, map(self.plain, value.below.elements()), result)


def factored(polynomial: Polynomial) -> tuple[Fraction, Counter[Polynomial]]:
    """A number and the irreducible factors."""
    scale = polynomial.terms()[0][1]
    factors = Counter(dict(polynomial.factors()) if polynomial.names else {})
    for factor, n in factors.items():
        scale /= factor.terms()[0][1] ** n
    return scale, factors


def _sum(products: list[Product]) -> Scalar:
    """By halves, since each addition brings all terms so far to a new denominator."""
    middle = len(products) // 2
    return (
        _sum(products[:middle]) + _sum(products[middle:])
        if middle > 4
        else sum_of_products(products)
    )


def _divided(parts: Parts, factor: Polynomial) -> Parts | None:
    quotients = {}
    for roots, part in parts.items():
        if (quotient := part.exact_quotient(factor)) is None:
            return None
        quotients[roots] = quotient
    return quotients
