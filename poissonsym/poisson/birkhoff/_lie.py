"""Normalisation by Lie series, in variables z₁, …, w₁, … with {z, w} = 1 and H₂ = -i Σ ω z w."""

import functools
import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from poissonsym.poisson.birkhoff._field import Exponents, Field, Term, Value
from poissonsym.poisson.birkhoff._modes import Mode
from poissonsym.poisson.birkhoff._taylor import Series


def bracket_terms(f: Value, g: Value, sign: int = 1) -> Iterator[Term]:
    n = f.field.size // 2
    for k, partial in f.gradient.items():
        if other := g.gradient.get((k + n) % (2 * n)):
            yield sign if k < n else -sign, partial, other


def harmonic(exponents: Exponents) -> Exponents:
    """The k for which a monomial turns as exp(-i k·θ)."""
    n = len(exponents) // 2
    return tuple(map(operator.sub, exponents[:n], exponents[n:]))


class Normalisation:
    """``series`` is the normal form, which `transformed` makes of the Hamiltonian.

    ``divisor`` gives k·ω, and a value that is exactly zero for a resonance.
    """

    def __init__(self, field: Field, divisor: Callable[[Exponents], Value], series: Series) -> None:
        self._field, self.divisor = field, functools.cache(divisor)
        self._removed: dict[int, dict[Exponents, Value]] = {}
        self._generators: dict[int, Value] = {}
        for degree in range(3, len(series)):
            parts = series[degree].grouped(harmonic)
            kept = [(1, parts.pop(k), None) for k in list(parts) if not self.divisor(k)]
            self._removed[degree] = parts
            # The last generator is the dearest, and only the transformation needs it.
            series = self._flowed(series, degree) if degree < len(series) - 1 else list(series)
            series[degree] = field.total(kept)
        self.series = series
        self.used = {k for parts in self._removed.values() for k in parts}
        """The k whose k·ω is divided by."""

    def removed(self, degree: int) -> Value:
        """The terms that the generator of a degree takes away."""
        return self._field.total((1, part, None) for part in self._removed.get(degree, {}).values())

    def transformed(self, series: Series) -> Series:
        return functools.reduce(self._flowed, self._removed, series)

    def generator(self, degree: int) -> Value:
        if degree not in self._generators:
            terms: list[Term] = []
            for k, part in self._removed[degree].items():
                first = max(k, tuple(-n for n in k))  # Opposite harmonics share one inverse.
                terms.append((1 if k == first else -1, part, self.divisor(first).inverse))
            field = self._field
            self._generators[degree] = field.total(terms) * field.i
        return self._generators[degree]

    def _flowed(self, series: Series, degree: int) -> Series:
        """f + {f, χ} + {{f, χ}, χ}/2 + …, by Horner's rule."""
        generator = self.generator(degree)
        step, result = degree - 2, list(series)
        for n in range((len(series) - 2) // step if generator else 0, 0, -1):
            scaled, inner = generator * Fraction(1, n), result
            result = list(series)
            for d in range(step + 1, len(series) - (n - 1) * step):
                terms = bracket_terms(inner[d - step], scaled)
                result[d] = self._field.total([(1, series[d], None), *terms])
        return result


class Solution(NamedTuple):
    """``leaf`` has the old coordinates as series in the variables of the ``modes``."""

    field: Field
    modes: list[Mode]
    leaf: list[Series]
    normalisation: Normalisation
