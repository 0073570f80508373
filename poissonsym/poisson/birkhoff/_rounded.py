"""Constants as binary fractions, for frequencies that square roots cannot express.

They have five times the digits that are asked for. A sum that loses three fifths of them counts as
zero, whatever its scale. That leaves room for the error of a multiple root.
"""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from poissonsym._errors import UndecidedError, shorten
from poissonsym.poisson.birkhoff._exact import Constants
from poissonsym.poisson.birkhoff._tower import Exponents, Term, Value
from poissonsym.scalars import Formula, Polynomial, Scope, vanishes
from poissonsym.scalars.formulas import Node, Number


class Rounded(Constants):
    def __init__(self, size: int, scope: Scope, digits: int) -> None:
        self._digits, self._mp = digits, mpmath.mp.clone()
        self._mp.dps = 5 * (max(digits, 15) + 10)
        self._same = self._mp.mpf(10) ** -(self._mp.dps // 5)
        self._noise = self._same**3
        super().__init__(size, scope)

    def _quotient(self, number: Number) -> Any:
        return self._mp.mpf(int(number.numerator)) / int(number.denominator)

    def _fraction(self, number: Any) -> Fraction:
        return Fraction(*map(int, mpmath.libmp.to_rational(number._mpf_)))

    def _float(self, value: Value) -> Any:
        numbers = {bits: part.terms()[0][1] for bits, part in value.parts.items()}
        real, imaginary = (self._quotient(numbers.get(bits, 0)) for bits in (0, 1))
        return self._mp.mpc(real, imaginary) if imaginary else real

    def _value(self, number: Any) -> Value:
        parts = {}
        for bits, x in enumerate((number.real, number.imag)):
            if abs(x) > self._noise * abs(number):
                parts[bits] = self.number(self._fraction(x)).parts[0]
        return Value(self, parts, self.one.below)

    def read(self, node: Node) -> Value:
        if node.op == "number":
            return self._value(self._quotient(node.data))
        if vanishes(value := Formula(node)):
            return self.zero
        try:
            return self._value(self._mp.convert(value.expr.evalf(self._mp.dps, strict=True)))
        except sp.PrecisionExhausted:
            raise UndecidedError(
                f"cannot decide whether {shorten(value)} is zero; write it more simply"
            ) from None

    def total(self, terms: Iterable[Term]) -> Value:
        terms = [(n, a, b or self.one) for n, a, b in terms if a and (b is None or b)]
        values = (value for _, a, b in terms for value in (a, b))
        if not terms or any(part.names for value in values for part in value.parts.values()):
            return super().total(terms)
        numbers = [n * self._float(a) * self._float(b or self.one) for n, a, b in terms]
        result = self._mp.fsum(numbers)
        lost = abs(result) <= self._noise * max(map(abs, numbers))
        return self.zero if lost else self._value(result)

    def inverse(self, value: Value) -> Value:
        return self._value(1 / self._float(value))

    def sign(self, value: Value) -> int:
        return int(self._mp.sign(self._float(value).real))

    def has_root(self, value: Value) -> bool:
        return self.sign(value) > 0

    def root(self, value: Value) -> Value:
        return self._value(self._mp.sqrt(self._float(value).real))

    def solutions(self, coefficients: list[Value]) -> list[Value] | None:
        mp, (*lower, lead) = self._mp, map(self._float, coefficients)
        size = len(lower)
        scale = max(abs(c / lead) ** (mp.one / (size - k)) for k, c in enumerate(lower)) or 1
        companion = mp.zeros(size)
        for k, c in enumerate(lower):
            companion[k, k - 1] = 1
            companion[k, size - 1] = -c / lead / scale ** (size - k)
        zeros: list[Any] = []
        for x in mp.eig(companion)[0]:
            if abs(x.imag) > self._same * abs(x):
                return None
            zeros.append(next((y for y in zeros if abs(x - y) < self._same * abs(x)), x.real))
        return [self._value(x * scale) for x in zeros]

    def trimmed(self, value: Value) -> Value:
        parts = {}
        for bits, part in value.parts.items():
            terms = {row: self._fraction(self._quotient(c)) for row, c in part.element.terms()}
            parts[bits] = Polynomial(part.ring, part.ring.from_exponents(terms))
        return Value(self, parts, value.below)

    def coefficients(self, value: Value) -> dict[Exponents, Value]:
        sizes = {row: (c, abs(self._float(c))) for row, c in value.grouped().items()}
        least = self._noise * max((size for _, size in sizes.values()), default=0)
        return {
            row: self._value(self._float(c)) for row, (c, size) in sizes.items() if size > least
        }

    def finished(self, expr: sp.Expr) -> sp.Expr:
        return expr.evalf(self._digits)
