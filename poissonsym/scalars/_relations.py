"""A polynomial ring whose generators stand for functions and satisfy known relations.

Each relation involves its own generator and older ones only, so one pass from the newest to the
oldest applies them all.
"""

from collections.abc import Callable, Hashable
from fractions import Fraction

from poissonsym.scalars._rings import Element, Number, ring

_LARGEST_POWER_OF_A_SUM = 1024
_LARGEST_FACTORED = 40


class GiveUpError(Exception):
    """The proof is past its budget."""


class OutOfGeneratorsError(Exception):
    """Start again with a larger ring."""


class Budget:
    """Counts products of terms, so that giving up does not depend on the clock."""

    def __init__(self, nominal_seconds: float) -> None:
        self._left = nominal_seconds * ring(()).products_per_second
        self._step = self._left / 4

    def spend(self, products: int) -> None:
        self._left -= products
        if self._left < 0 or products > self._step:
            raise GiveUpError


class RelationRing:
    def __init__(self, capacity: int, budget: Budget) -> None:
        self.ring = ring(tuple(f"g{k}" for k in range(capacity)))
        self.zero, self.one = self.ring.constant(0), self.ring.constant(1)
        self._budget = budget
        self._weight = 1 + capacity // 64
        self._free = capacity
        self._generators: dict[Hashable, Element] = {}
        self._relations: dict[int, Element] = {}
        self._inverted: dict[int, Element] = {}
        self._zeros: list[Element] = []

    def constant(self, value: Number) -> Element:
        return self.ring.constant(value)

    def key(self, element: Element) -> Hashable:
        return tuple(self.ring.terms(element))

    def generator(
        self, key: Hashable, relation: Callable[[Element], Element] | None = None
    ) -> Element:
        """The generator called ``key``. If it is new, ``relation(generator)`` is zero."""
        if key not in self._generators:
            if not self._free:
                raise OutOfGeneratorsError
            # Newer generators come first, so each leads its own relation in the term order.
            self._free -= 1
            new = self._generators[key] = self.ring.generator(self._free)
            if relation:
                self._relations[self._free] = relation(new)
        return self._generators[key]

    def assume_zero(self, element: Element) -> None:
        if element:
            self._zeros.append(element)

    def multiply(self, left: Element, right: Element) -> Element:
        self._budget.spend(len(left) * len(right) * self._weight)
        return left * right

    def power(self, base: Element, exponent: int) -> Element:
        if exponent < 0:
            base, exponent = self.inverse(base), -exponent
        if len(base) <= 1:
            return base**exponent if exponent else self.one
        if exponent > _LARGEST_POWER_OF_A_SUM:
            raise GiveUpError
        result = self.one
        for _ in range(exponent):
            result = self.multiply(result, base)
        return result

    def factored(self, element: Element) -> tuple[Fraction, list[tuple[Element, int]]]:
        """A constant and monic factors. A long sum counts as one factor."""
        if not element:
            raise ZeroDivisionError
        small = len(element) <= _LARGEST_FACTORED and max(element.degrees()) <= _LARGEST_FACTORED
        factors = self.ring.factors(element) if small or len(element) == 1 else [(element, 1)]
        return self._lead(element), [(f * self.constant(1 / self._lead(f)), n) for f, n in factors]

    def inverse(self, element: Element) -> Element:
        lead, factors = self.factored(self.reduced(element))
        result = self.constant(1 / lead)
        for factor, count in factors:
            result = self.multiply(result, self.power(self._invert_factor(factor), count))
        return result

    def reduced(self, element: Element) -> Element:
        """An equal element, reduced by each relation once."""
        present = set(self.ring.support(element))
        for position, relation in reversed(self._relations.items()):
            if position in present:
                self._budget.spend(len(element) * len(relation) * self._weight)
                element = element % relation
                present = set(self.ring.support(element))
        for zero in self._zeros:
            self._budget.spend(len(element) * len(zero) * self._weight)
            element = element % zero
        return element

    def is_zero(self, element: Element) -> bool:
        element = self.reduced(element)
        for position, denominator in reversed(self._inverted.items()):
            if position in self.ring.support(element):
                # Multiply by a power of the denominator, by Horner's rule in its inverse.
                inverse, cleared = self.ring.generator(position), self.zero
                while element:
                    element, coefficient = divmod(element, inverse)
                    cleared = self.multiply(cleared, denominator) + coefficient
                element = self.reduced(cleared)
        return not element

    def _invert_factor(self, factor: Element) -> Element:
        for position, denominator in self._inverted.items():
            if factor == self.ring.generator(position):
                return denominator
        free = self._free
        inverse = self.generator(("inverse", self.key(factor)), lambda w: w * factor - 1)
        if self._free != free:
            self._inverted[self._free] = factor
        return inverse

    @staticmethod
    def _lead(element: Element) -> Fraction:
        _, coefficient = next(iter(element.terms()))
        return Fraction(int(coefficient.numerator), int(coefficient.denominator))
