"""Normalisation by Lie series, in variables z₁, …, w₁, … with {z, w} = 1 and H₂ = -i Σ ω z w."""

import functools
import operator
from collections.abc import Iterator
from fractions import Fraction

from poissonsym.poisson.birkhoff._exact import Constants
from poissonsym.poisson.birkhoff._taylor import Series
from poissonsym.poisson.birkhoff._tower import Exponents, Term, Value


def bracket_terms(f: Value, g: Value, sign: int = 1) -> Iterator[Term]:
    n = len(f.tower.variables) // 2
    for k, partial in f.gradient.items():
        if other := g.gradient.get((k + n) % (2 * n)):
            yield sign if k < n else -sign, partial, other


def harmonic(exponents: Exponents) -> Exponents:
    """The k for which a monomial turns as exp(-i k·θ)."""
    n = len(exponents) // 2
    return tuple(map(operator.sub, exponents[:n], exponents[n:]))


class Normalisation:
    """``series`` is the normal form, which `transformed` makes of the Hamiltonian."""

    def __init__(self, field: Constants, frequencies: list[Value], series: Series) -> None:
        self._field, self._frequencies = field, frequencies
        self._divisors: dict[Exponents, Value] = {}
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

    def divisor(self, k: Exponents) -> Value:
        if k not in self._divisors:
            field = self._field
            value = field.total(
                (n, w, None) for n, w in zip(k, self._frequencies, strict=True) if n
            )
            self._divisors[k] = field.zero if field.is_zero(value) else value
        return self._divisors[k]

    def transformed(self, series: Series) -> Series:
        return functools.reduce(self._flowed, self._removed, series)

    def _generator(self, degree: int) -> Value:
        if degree not in self._generators:
            terms: list[Term] = []
            for k, part in self._removed[degree].items():
                first = max(k, tuple(-n for n in k))  # Opposite harmonics share one inverse.
                terms.append((1 if k == first else -1, part, self.divisor(first).inverse))
            field = self._field
            self._generators[degree] = field.trimmed(field.total(terms) * field.i)
        return self._generators[degree]

    def _flowed(self, series: Series, degree: int) -> Series:
        """f + {f, χ} + {{f, χ}, χ}/2 + …, by Horner's rule."""
        generator = self._generator(degree)
        step, result = degree - 2, list(series)
        for n in range((len(series) - 2) // step if generator else 0, 0, -1):
            scaled, inner = generator * Fraction(1, n), result
            result = list(series)
            for d in range(step + 1, len(series) - (n - 1) * step):
                terms = bracket_terms(inner[d - step], scaled)
                result[d] = self._field.total([(1, series[d], None), *terms])
        return [*result[: step + 1], *map(self._field.trimmed, result[step + 1 :])]
