"""Exact constants: formulas into a tower and back, their signs and their square roots.

Whatever is neither rational nor a square root, such as a parameter or cos(1), is an independent
name. Formulas that are derived so stay true if the names are related, as long as nothing is
divided by a hidden zero. So the prover is asked about zeros, unless there can be no relation.
"""

import functools
import math
from collections import Counter
from fractions import Fraction

import sympy as sp

from poissonsym._errors import UndecidedError, UnsupportedError, shorten
from poissonsym.poisson.birkhoff._tower import Exponents, Tower, Value, factored
from poissonsym.scalars import (
    Formula,
    Polynomial,
    Scalar,
    Scope,
    formulas,
    has_interior,
    is_zero,
    strict_sign,
)
from poissonsym.scalars.formulas import HALF, Node

_MOST_ROOTS = 6


class NotExactError(UnsupportedError):
    """The constants do not fit a tower of square roots."""


class Constants(Tower):
    def __init__(self, size: int, scope: Scope) -> None:
        super().__init__(size)
        self.scope, self._independent = scope, has_interior(scope)
        self._roots = [formulas.I]
        self._names: dict[Node, str] = {}
        self._read: dict[Node, Value] = {}

    @property
    def swells(self) -> bool:
        """Whether a sum of quotients is much longer than its terms."""
        return bool(self._names)

    def read(self, node: Node) -> Value:
        """The value of a real formula that holds no coordinate."""
        if node not in self._read:
            if node.op == "number":
                value = self.number(node.data)
            elif node.op == "add":
                value = self.dot(map(self.number, node.data), map(self.read, node.args))
            elif node.op == "mul":
                value = math.prod(map(self._power, node.args, node.data), start=self.one)
            else:
                value = self._opaque(node)
            self._read[node] = value
        return self._read[node]

    def _power(self, base: Node, n: formulas.Number) -> Value:
        if n.denominator == 1:
            return self.read(base) ** n.numerator
        if n.denominator == 2 and self.sign(square := self.read(base)) == 1:
            root = self.root(square)
            if self.sign(root) == 1:
                return root**n.numerator
        return self._opaque(base ** Fraction(1, n.denominator)) ** n.numerator

    def _opaque(self, node: Node) -> Value:
        self._independent &= node.op == "symbol"
        return self.named(self._names.setdefault(node, f"\0t{len(self._names)}"))

    def formula(self, value: Value) -> Node:
        """Of a constant."""
        names = {formulas.variable(name): node for node, name in self._names.items()}
        above = formulas.add(
            (
                1,
                formulas.product((r, 1) for k, r in enumerate(self._roots) if bits >> k & 1)
                * p.node,
            )
            for bits, p in value.parts.items()
        )
        node = formulas.product([(above, 1), *((f.node, -n) for f, n in value.below.items())])
        return formulas.replaced(node, names) if names else node

    def scalar(self, value: Value) -> Scalar:
        node = self.formula(value)
        return Formula(node, self.scope, final=not self._names)

    def is_zero(self, value: Value) -> bool:
        if not value or self._independent or not self._names:
            return not value
        return is_zero(self.scalar(value))

    def sign(self, value: Value) -> int | None:
        """Of a real constant, if it is proved to be the same on the whole domain."""
        if not value:
            return 0
        if (sign := strict_sign(self.scalar(value))) or not (bit := value.top):
            return sign
        a, b = map(self.sign, value.halves(bit))
        if a == 0 or a == b:
            return b
        return {1: a, -1: b, 0: None, None: None}[self.sign(value * value.flipped(bit))]

    def undecided(self, subject: str, value: Value) -> UndecidedError:
        return UndecidedError(
            f"{subject} depends on whether {shorten(self.scalar(value), 200)} > 0; state its sign "
            "in the chart's where, or give the parameters values"
        )

    def inverse(self, value: Value) -> Value:
        if self.is_zero(value):
            raise NotExactError(
                "the constants of the problem have a hidden relation; write them more simply"
            )
        return super().inverse(value)

    def has_root(self, value: Value) -> bool:
        """Whether a real constant that is not zero has a real square root."""
        if self._old_root(value, 1 << len(self.squares) - 1):
            return True
        if not (sign := self.sign(square := self._square_free(value)[1])):
            raise self.undecided("the type of the equilibrium", square)
        return sign > 0

    def root(self, value: Value) -> Value:
        """A square root of a positive constant. It is the positive one if that can be seen."""
        if (root := self._old_root(value, 1 << len(self.squares) - 1)) is None:
            if len(self.squares) > _MOST_ROOTS:
                raise NotExactError(
                    f"the problem needs over {_MOST_ROOTS} square roots; give the parameters values"
                )
            outside, square = self._square_free(value)
            self._roots.append(self.formula(square) ** HALF)
            root = outside * self.adjoin(square)
        return -root if self.sign(root) == -1 else root

    def _old_root(self, value: Value, bit: int) -> Value | None:
        """One in the field of the real roots up to ``bit``: (x + y√u)² has the norm (x² - uy²)²."""
        if not value:
            return value
        if bit == 1:
            outside, square = self._square_free(value)
            return None if square - self.one else outside
        (a, b), root, lower = value.halves(bit), self.root_of(bit), bit >> 1
        if not b:
            if x := self._old_root(a, lower):
                return x
            y = self._old_root(a * (root * root), lower)
            return y and y / root
        if norm := self._old_root(value * value.flipped(bit), lower):
            for twice in (a + norm, a - norm):
                if x := self._old_root(twice * HALF, lower):
                    return x + b * root / (x * 2)
        return None

    def _square_free(self, value: Value) -> tuple[Value, Value]:
        """The c and u of c²u, where u has no denominator and no evident square factor."""
        common = functools.reduce(Polynomial.gcd, value.parts.values())
        scale, factors = factored(Polynomial.from_terms(dict(common.terms()), self.variables))
        whole = sp.sqrt(abs(scale.numerator) * scale.denominator).as_coeff_Mul()[0]
        below = Counter({f: (n + 1) // 2 for f, n in value.below.items()})
        outside = Value(self, self.number(Fraction(int(whole), scale.denominator)).parts, below)
        for factor, n in factors.items():
            outside *= self.plain(factor) ** (n // 2)
        return outside, value / (outside * outside)

    def solutions(self, coefficients: list[Value]) -> list[Value] | None:
        """The zeros of a polynomial, given from its constant term on, unless one is not real."""
        factors = [coefficients]
        if len(coefficients) > 3:
            x = self.named(self.variables[0])
            whole = self.dot(coefficients, (x**k for k in range(len(coefficients))))
            if not whole.top:
                found = (self.plain(f).grouped() for f in factored(whole.parts[0])[1].elements())
                rows = [{row[0]: c for row, c in factor.items()} for factor in found]
                factors = [[row.get(k, self.zero) for k in range(max(row) + 1)] for row in rows]
        zeros = []
        for factor in factors:
            if len(factor) > 3:
                raise NotExactError(
                    f"the squared frequencies solve an equation of degree {len(factor) - 1}; "
                    "give the parameters values"
                )
            if len(factor) == 2:
                zeros.append(-factor[0] / factor[1])
            elif len(factor) == 3:
                c, b, a = factor
                discriminant = b * b - a * c * 4
                if not (double := self.is_zero(discriminant)) and not self.has_root(discriminant):
                    return None
                root = self.zero if double else self.root(discriminant)
                zeros += [(root - b) / (a * 2), -(root + b) / (a * 2)]
        return zeros

    def trimmed(self, value: Value) -> Value:
        """Without needless digits."""
        return value

    def coefficients(self, value: Value) -> dict[Exponents, Value]:
        """Those of a homogeneous polynomial that are worth showing."""
        return value.grouped()

    def finished(self, expr: sp.Expr) -> sp.Expr:
        """With factors under its roots."""
        roots = (
            power for power in expr.atoms(sp.Pow) if not power.exp.is_Integer and power.free_symbols
        )
        return expr.xreplace({root: sp.factor(root.base) ** root.exp for root in roots})
