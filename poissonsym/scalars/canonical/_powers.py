"""Absolute values, roots, exponentials and logarithms as generators."""

from fractions import Fraction

import sympy as sp

from poissonsym.scalars.canonical._algebra import Algebra, Generator
from poissonsym.scalars.canonical._elements import (
    UNIT,
    Element,
    combination,
    constant,
    key,
    primitive,
    shifted,
    single,
)
from poissonsym.scalars.canonical._signs import Signs, side
from poissonsym.scalars.formulas import (
    NON_NEGATIVE,
    NULL,
    POSITIVE,
    Number,
    UndefinedError,
    absolute,
    plain,
)


class Powers:
    """At ``depth`` 0 nothing is factored, at 1 what leaves a plainer formula, and at 2 all."""

    def __init__(self, algebra: Algebra, signs: Signs, depth: int) -> None:
        self._algebra, self._signs, self._depth = algebra, signs, depth

    def root(self, element: Element, exponent: Number) -> Element:
        """A rational power, wherever the element is not negative."""
        algebra = self._algebra
        if not element:
            return algebra.power(element, 1 if exponent > 0 else -1)
        if exponent.denominator == 1:
            return algebra.power(element, int(exponent))
        if self._depth == 2:
            return self.size(element, exponent)
        if self._depth == 0:
            return self._whole(element, exponent)
        c, pieces = self._algebra.pieces(element)
        outside, inside, safe = [], [constant(c)], True
        for piece, n in pieces:
            signs = self._signs.of(piece)
            way = side(signs)
            if (way and len(piece) == 1) or (n % 2 == 0 and (n * exponent).denominator == 1):
                outside.append((piece, n))
                inside.append(constant(-1 if way < 0 and n % 2 else 1))
                safe &= not signs & NULL or n < 0
            else:
                inside.append(self.root(piece, n))
        rest = algebra.product(inside)
        # Where a factor is zero, the others may be negative.
        if not outside or not (safe or side(self._signs.of(rest)) > 0):
            return self._whole(element, exponent)
        sizes = (self._size_of_piece(piece, plain(n * exponent)) for piece, n in outside)
        return algebra.product([self._whole(rest, exponent), *sizes])

    def _whole(self, element: Element, exponent: Number) -> Element:
        c, element = primitive(element)
        element = shifted(element, (), 1 if c > 0 else -1)
        (monomial, d), *others = element.items()
        if others or d < 0 or len(monomial) > 1 or (monomial and monomial[0][1] % (2 * UNIT) == 0):
            inner = single(self._algebra.base(element), exponent)
        else:
            inner = {tuple((g, plain(n * exponent)) for g, n in monomial): 1}
        return self._algebra.multiply(self._of_number(absolute(c), exponent), inner)

    def _of_number(self, value: Number, exponent: Number) -> Element:
        base = self._algebra.base
        powers = (single(base(constant(p)), n * exponent) for p, n in _primes(value))
        return self._algebra.normal(self._algebra.product(powers))

    def size(self, element: Element, exponent: Number = 1) -> Element:
        """A power of the absolute value."""
        if not element or self._depth == 0:
            return self._size_of_piece(element, exponent)
        signs = self._signs.of(element)
        if signs == NULL:
            return self.root({}, exponent)
        if exponent.denominator == 1 and (side(signs) or self._depth == 1):
            return self._size_of_piece(element, exponent)
        if self._depth == 1:
            return self.root(self.size(element), exponent)
        c, pieces = self._algebra.pieces(element)
        sizes = (self._size_of_piece(piece, plain(n * exponent)) for piece, n in pieces)
        return self._algebra.product([self._of_number(absolute(c), exponent), *sizes])

    def _size_of_piece(self, element: Element, exponent: Number) -> Element:
        algebra = self._algebra
        if not element or exponent % 2 == 0:
            return self.root(element, exponent)
        if self._depth and (way := side(self._signs.of(element))):
            element = shifted(element, (), way)
            return (
                self.root(element, exponent)
                if type(exponent) is int
                else self._whole(element, exponent)
            )
        c, element = primitive(element)
        if (g := algebra.find(("size", key(element)))) is None:
            size = Generator("size", (element,), signs=NON_NEGATIVE, test=element)
            g = algebra.new(("size", key(element)), size)
            algebra.relate(g, 2 * UNIT, algebra.power(element, 2))
        return algebra.multiply(self._of_number(absolute(c), exponent), single(g, exponent))

    def exp(self, element: Element) -> Element:
        algebra, parts = self._algebra, []
        for monomial, c in (algebra.cancelled(element) if self._depth else element).items():
            inner = algebra.generators[monomial[0][0]] if len(monomial) == 1 else None
            if inner and inner.kind == "log" and monomial[0][1] == UNIT:
                # At depth 2, each logarithm is that of an absolute value.
                parts.append((self.size if self._depth == 2 else self.root)(inner.arguments[0], c))
            else:
                g = algebra.new(
                    ("exp", monomial), Generator("exp", ({monomial: 1},), signs=POSITIVE)
                )
                parts.append(algebra.normal(single(g, c)))
        return algebra.product(parts)

    def log(self, element: Element) -> Element:
        """The logarithm of the absolute value, which splits over factors whatever their signs."""
        c, pieces = self._algebra.pieces(element)
        pieces += [(constant(p), n) for p, n in _primes(absolute(c))]
        return combination((n, self._log_of_piece(piece)) for piece, n in pieces)

    def _log_of_piece(self, piece: Element) -> Element:
        algebra = self._algebra
        if not piece:
            raise UndefinedError
        c, primitive_part = primitive(piece)
        if len(piece) == 1 and (monomial := next(iter(piece))):
            generator = algebra.generators[monomial[0][0]]
            if c != 1 or monomial != ((monomial[0][0], UNIT),):
                return self.log(piece)
            if generator.kind in ("exp", "size"):
                u = generator.arguments[0]
                return u if generator.kind == "exp" else self.log(u)
        elif len(piece) > 1:
            piece = primitive_part
            if absolute(c) != 1:
                return combination([(1, self.log(constant(c))), (1, self._log_of_piece(piece))])
        elif c < 0:
            return self.log(piece)
        return algebra.normal(single(algebra.new(("log", key(piece)), Generator("log", (piece,)))))


def _primes(value: Number) -> list[tuple[int, int]]:
    """Small prime factors with their signed multiplicities, and what is left as one factor."""
    if value == 1:
        return []
    value = Fraction(value)
    found = sp.factorrat(sp.Rational(value.numerator, value.denominator), limit=2**15)
    return [(int(p), int(n)) for p, n in found.items() if p != 1]
