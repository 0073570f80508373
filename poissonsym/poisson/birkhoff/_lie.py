"""Normalisation by Lie series, in variables z₁, …, w₁, … with {z, w} = 1 and H₂ = -i Σ ω z w."""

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
    return tuple(a - b for a, b in zip(exponents[:n], exponents[n:], strict=True))


class Normalisation:
    """``series`` is the normal form, which `transformed` makes of the Hamiltonian."""

    def __init__(self, field: Constants, frequencies: list[Value], series: Series) -> None:
        self._field, self._frequencies = field, frequencies
        self._divisors: dict[Exponents, Value] = {}
        self.used: set[Exponents] = set()
        """The k whose k·ω was divided by."""
        self._generators: list[tuple[int, Value]] = []
        for degree in range(3, len(series)):
            kept, removed = [], []
            for k, part in series[degree].grouped(harmonic).items():
                opposite = tuple(-n for n in k)
                if divisor := self.divisor(max(k, opposite)):
                    self.used.add(k)
                    removed.append((1 if k > opposite else -1, part, divisor.inverse))
                else:
                    kept.append((1, part, None))
            generator = field.trimmed(field.total(removed) * field.i)
            self._generators.append((degree, generator))
            series = self._flowed(series, degree, generator)
            series[degree] = field.total(kept)  # It is that already, but for hidden zeros.
        self.series = series

    def divisor(self, k: Exponents) -> Value:
        if k not in self._divisors:
            field = self._field
            value = field.total(
                (n, w, None) for n, w in zip(k, self._frequencies, strict=True) if n
            )
            self._divisors[k] = field.zero if field.is_zero(value) else value
        return self._divisors[k]

    def transformed(self, series: Series) -> Series:
        for degree, generator in self._generators:
            series = self._flowed(series, degree, generator)
        return series

    def _flowed(self, series: Series, degree: int, generator: Value) -> Series:
        """f + {f, χ} + {{f, χ}, χ}/2 + …, by Horner's rule."""
        step, result = degree - 2, list(series)
        for n in range((len(series) - 2) // step if generator else 0, 0, -1):
            scaled, inner = generator * Fraction(1, n), result
            result = list(series)
            for d in range(step + 1, len(series) - (n - 1) * step):
                terms = bracket_terms(inner[d - step], scaled)
                result[d] = self._field.total([(1, series[d], None), *terms])
        return [*result[: step + 1], *map(self._field.trimmed, result[step + 1 :])]
