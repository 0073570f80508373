"""Prove that an expression vanishes, by writing it as a polynomial in extra generators.

Every rule here is an identity wherever its two sides are real, on jumps too. So reaching zero is
a proof. The rules are not complete, so failing to reach it shows nothing.
"""

import math
from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Any

import sympy as sp

from poissonsym.scalars._functions import DEFINITIONS, JUMPS
from poissonsym.scalars._intervals import holds
from poissonsym.scalars._jets import as_jet
from poissonsym.scalars._relations import Budget, GiveUpError, OutOfGeneratorsError, RelationRing
from poissonsym.scalars._rings import Element

_MOST_CASE_SPLITS = 8
_MOST_GENERATORS = 4096
_MOST_RESTARTS = 12
_LARGEST_ANGLE = 64
_LARGEST_POWER = 1000

Cases = tuple[tuple[sp.Expr, int], ...]
"""The signs assumed of some expressions."""


class _SplitError(Exception):
    """The branch of a ``Piecewise`` depends on the sign of ``args[0]``."""


class _EmptyCaseError(Exception):
    """The expression is defined nowhere under the assumed signs, so there is nothing to prove."""


def proves_zero(expr: sp.Expr, nominal_seconds: float) -> bool:
    try:
        return _proves(expr, (), Budget(nominal_seconds))
    except GiveUpError:
        return False


def _proves(expr: sp.Expr, cases: Cases, budget: Budget) -> bool:
    capacity = 16
    divisions: dict[Hashable, int] = {}
    for _ in range(_MOST_RESTARTS):
        before, algebra = dict(divisions), RelationRing(capacity, budget)
        translator, element = _Translator(algebra, divisions), algebra.zero
        try:
            translator.assume(cases)
            element, tests = translator.element(expr), translator.unsettled
        except OutOfGeneratorsError:
            capacity *= 4
            if capacity > _MOST_GENERATORS:
                break
            continue
        except _SplitError as split:
            element, tests = algebra.one, list(split.args)
        except (_EmptyCaseError, ZeroDivisionError):
            # A formula that is defined nowhere at all is not called zero.
            if not cases:
                break
            tests = []
        if any(before.get(key, 1) != count for key, count in divisions.items()):
            continue  # A finer root, such as u**(1/6) after sqrt(u), changed a generator midway.
        if algebra.is_zero(element):
            return True
        return (
            bool(tests)
            and len(cases) < _MOST_CASE_SPLITS
            and all(_proves(expr, (*cases, (tests[0], sign)), budget) for sign in (1, -1, 0))
        )
    return False


class _Translator:
    """Maps expressions into a `RelationRing`.

    ``divisions[key]`` is the n for which the generator ``key`` stands for an n-th root, or for an
    n-th of an angle.
    """

    def __init__(self, algebra: RelationRing, divisions: dict[Hashable, int]) -> None:
        self._algebra = algebra
        self._divisions = divisions
        self._memo: dict[sp.Expr, Element] = {}
        self._signs: dict[Hashable, int] = {}
        self.unsettled: list[sp.Expr] = []
        """Arguments of jumps whose signs are not assumed."""

    def assume(self, cases: Cases) -> None:
        for count, (test, sign) in enumerate(cases, 1):
            if sign == 0:
                self._algebra.assume_zero(self._argument(test))
                self._memo.clear()
            # An equality can change how the earlier tests are written.
            for earlier, known in cases[0 if sign == 0 else count - 1 : count]:
                key, orientation = self._oriented(earlier)
                if self._signs.setdefault(key, known * orientation) != known * orientation:
                    raise _EmptyCaseError
        self.unsettled.clear()

    def element(self, expr: sp.Expr) -> Element:
        if expr not in self._memo:
            self._memo[expr] = self._translate(expr)
        return self._memo[expr]

    def _argument(self, expr: sp.Expr) -> Element:
        return self._algebra.reduced(self.element(expr))

    def _translate(self, expr: sp.Expr) -> Element:
        algebra = self._algebra
        if expr.is_Rational:
            return algebra.constant(_fraction(expr))
        if expr is sp.E or isinstance(expr, sp.exp):
            return self._exponential("exp", sp.S.One if expr is sp.E else expr.exp)
        if expr.is_Atom:
            return algebra.generator(expr)
        if expr.is_Add:
            return sum(map(self.element, expr.args), algebra.zero)
        if expr.is_Mul:
            return self._product(map(self.element, expr.args))
        # The rules for u**(a - 1) and acot(u) divide by u, yet both can be defined where u is 0.
        symbolic_power = expr.is_Pow and not expr.exp.is_Rational
        if (symbolic_power or isinstance(expr, sp.acot)) and not self._argument(expr.args[0]):
            return algebra.generator(expr)
        if expr.is_Pow:
            whole, rest = expr.exp.as_coeff_Add()
            result = self._rational_power(expr.base, _fraction(whole))
            if rest == 0:
                return result
            return algebra.multiply(
                result, self._exponential(algebra.key(self._argument(expr.base)), rest)
            )
        if type(expr) in DEFINITIONS:
            return self.element(DEFINITIONS[type(expr)](expr.args[0]))
        if isinstance(expr, sp.cos | sp.sin):
            return self._rotation(expr.args[0])[isinstance(expr, sp.sin)]
        if isinstance(expr, sp.log):
            return self._log_of_size(expr.args[0])
        if isinstance(expr, JUMPS):
            return self._with_jumps(expr)
        if isinstance(expr, sp.DiracDelta):
            (argument, order), side = (*expr.args, 0)[:2], self._oriented(expr.args[0])[1]
            even = algebra.key(self._argument(side * argument))
            return algebra.generator(("delta", order, even)) * side ** int(order)
        jet = as_jet(expr)
        label, args = ((jet.name, jet.orders), jet.args) if jet else (type(expr), expr.args)
        if not all(isinstance(arg, sp.Expr) for arg in args):
            return algebra.generator(expr)
        key: Any = (label, *(algebra.key(self._argument(arg)) for arg in args))
        return algebra.generator(key)

    def _product(self, factors: Iterable[Element]) -> Element:
        result = self._algebra.one
        for factor in factors:
            result = self._algebra.multiply(result, factor)
        return result

    def _steps(self, key: Hashable, multiple: Fraction) -> int:
        """How many times the generator ``key`` goes into ``multiple``."""
        count = self._divisions[key] = math.lcm(self._divisions.get(key, 1), multiple.denominator)
        return int(multiple * count)

    def _bounded_steps(self, key: Hashable, multiple: Fraction, most: int) -> tuple[Hashable, int]:
        """Like `_steps`, but a multiple of too many steps gets a generator of its own."""
        steps = self._steps(key, multiple)
        return (
            (key, steps) if abs(steps) <= most else ((key, abs(multiple)), 1 if steps > 0 else -1)
        )

    def _exponential(self, base: Hashable, exponent: sp.Expr) -> Element:
        algebra, factors = self._algebra, []
        for monomial, multiple in algebra.ring.terms(self._argument(exponent)):
            key, steps = self._bounded_steps((base, monomial), multiple, _LARGEST_POWER)
            factors.append(algebra.power(algebra.generator(key), steps))
        return self._product(factors)

    def _rational_power(self, base: sp.Expr, exponent: Fraction) -> Element:
        algebra = self._algebra
        if exponent.denominator == 1:
            return algebra.power(self.element(base), int(exponent))
        radicand = self._argument(base)
        if not radicand and exponent > 0:
            return radicand
        lead, factors = algebra.factored(radicand)
        parts = [self._root(algebra.constant(p), exponent * n) for p, n in _primes(abs(lead))]
        radicand = algebra.constant(1 if lead > 0 else -1)
        for factor, count in factors:
            # sqrt(f**2 * g) is |f| * sqrt(g).
            halves, odd = divmod(count, 2) if exponent.denominator == 2 else (0, count)
            radicand = algebra.multiply(radicand, algebra.power(factor, odd))
            if halves:
                size = algebra.multiply(factor, self._unit(algebra.key(factor)))
                parts.append(algebra.power(size, halves * exponent.numerator))
        if radicand != algebra.one:
            parts.append(self._root(radicand, exponent))
        return self._product(parts)

    def _root(self, radicand: Element, exponent: Fraction) -> Element:
        algebra, key = self._algebra, ("root", self._algebra.key(radicand))
        whole, rest = divmod(exponent, 1)
        steps = self._steps(key, rest)
        root = algebra.generator(key, lambda t: t ** self._divisions[key] - radicand)
        return algebra.multiply(algebra.power(radicand, whole), root**steps)

    def _rotation(self, angle: sp.Expr) -> tuple[Element, Element]:
        """The cosine and the sine, by the addition formulas."""
        algebra, times = self._algebra, self._algebra.multiply
        half_turn = algebra.ring.terms(self.element(sp.pi))[0][0]
        cosine, sine = algebra.one, algebra.zero
        for monomial, multiple in algebra.ring.terms(self._argument(angle)):
            if monomial == half_turn and 12 % multiple.denominator == 0:
                exact = sp.pi * sp.Rational(multiple.numerator, multiple.denominator)
                c, s, steps = self.element(sp.cos(exact)), self.element(sp.sin(exact)), 1
            else:
                key, steps = self._bounded_steps(("angle", monomial), multiple, _LARGEST_ANGLE)
                c, s = self._circle(key)
            s = s if steps > 0 else -s
            for _ in range(abs(steps)):
                cosine, sine = times(cosine, c) - times(sine, s), times(sine, c) + times(cosine, s)
        return cosine, sine

    def _circle(self, key: Hashable) -> tuple[Element, Element]:
        sine = self._algebra.generator(("sin", key))
        return self._algebra.generator(("cos", key), lambda c: c**2 + sine**2 - 1), sine

    def _log_of_size(self, expr: sp.Expr) -> Element:
        """log|expr|, which splits over factors whatever their signs."""
        algebra = self._algebra
        if expr.is_Mul:
            return sum(map(self._log_of_size, expr.args), algebra.zero)
        if isinstance(expr, sp.Abs):
            return self._log_of_size(expr.args[0])
        if expr is sp.E or isinstance(expr, sp.exp):
            return algebra.one if expr is sp.E else self.element(expr.exp)
        if expr.is_Pow:
            return algebra.multiply(self.element(expr.exp), self._log_of_size(expr.base))
        lead, factors = algebra.factored(self._argument(expr))
        factors += [(algebra.constant(prime), count) for prime, count in _primes(abs(lead))]
        return sum(
            (algebra.generator(("log", algebra.key(f))) * n for f, n in factors), algebra.zero
        )

    def _with_jumps(self, expr: sp.Expr) -> Element:
        algebra, half = self._algebra, self._algebra.constant(Fraction(1, 2))
        if isinstance(expr, sp.Piecewise):
            for branch, condition in expr.args:
                if holds(condition, self._assumed_sign):
                    return self.element(branch)
            raise _EmptyCaseError
        first, *rest = expr.args
        if isinstance(expr, sp.Max | sp.Min):
            other = expr.func(*rest, evaluate=False)
            gap = self.element(sp.Abs(first - other, evaluate=False))
            return half * (
                self.element(first + other) + (gap if isinstance(expr, sp.Max) else -gap)
            )
        key, orientation = self._oriented(first)
        unit = self._unit(key) * orientation
        if isinstance(expr, sp.Abs):
            return algebra.multiply(self.element(first), unit)
        if key in self._signs:
            non_zero = algebra.constant(abs(self._signs[key]))
        else:
            self.unsettled.append(first)
            non_zero = algebra.generator(("non-zero", key), lambda z: z**2 - z)
        if isinstance(expr, sp.sign):
            return non_zero * unit
        return non_zero * half * (unit + 1) + (algebra.one - non_zero) * self.element(rest[0])

    def _oriented(self, expr: sp.Expr) -> tuple[Hashable, int]:
        """A key shared by all non-zero multiples of ``expr``, and the sign of this multiple."""
        terms = self._algebra.ring.terms(self._argument(expr))
        if not terms:
            self._signs[()] = 0
            return (), 1
        lead = terms[0][1]
        key = tuple((monomial, c / lead) for monomial, c in terms)
        if key == (((), 1),):
            self._signs[key] = 1
        return key, 1 if lead > 0 else -1

    def _unit(self, key: Hashable) -> Element:
        """±1: the sign of the element ``key`` wherever that is not zero."""
        if self._signs.get(key):
            return self._algebra.constant(self._signs[key])
        return self._algebra.generator(("sign", key), lambda s: s**2 - 1)

    def _assumed_sign(self, expr: sp.Expr) -> int:
        key, orientation = self._oriented(expr)
        if key not in self._signs:
            raise _SplitError(expr)
        return self._signs[key] * orientation


def _fraction(number: sp.Rational) -> Fraction:
    return Fraction(int(number.p), int(number.q))


def _primes(number: Fraction) -> list[tuple[int, int]]:
    """Small prime factors with their signed multiplicities, and what is left as one factor."""
    rational = sp.Rational(number.numerator, number.denominator)
    return [(int(p), int(n)) for p, n in sp.factorrat(rational, limit=2**15).items() if p != 1]
