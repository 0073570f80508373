"""`BirkhoffForm`: a normal form in real variables, and in the user's symbols."""

import functools
import math
from collections.abc import Iterator
from typing import Any

import sympy as sp

from poissonsym import _pickles
from poissonsym._arguments import whole_number
from poissonsym._errors import UnsupportedError, shorten
from poissonsym.algebra import (
    Chart,
    MapLike,
    Multivector,
    Results,
    coordinate,
    express,
    read_point,
    read_scalar,
    with_domain,
)
from poissonsym.poisson._operations import check_jacobi, check_real
from poissonsym.poisson.birkhoff._lie import harmonic
from poissonsym.poisson.birkhoff._problem import Problem
from poissonsym.poisson.birkhoff._taylor import Series
from poissonsym.poisson.birkhoff._tower import Exponents, Value
from poissonsym.scalars import Scalar, ScalarLike, never_zero, symbol, to_latex, to_text
from poissonsym.scalars.formulas import HALF


def birkhoff(
    bivector: Multivector, h: ScalarLike, point: MapLike, order: int, digits: int | None, limit: int
) -> "BirkhoffForm":
    chart = bivector.chart
    order = whole_number(order, "the order", 2)
    digits = None if digits is None else whole_number(digits, "digits", 1)
    function, at = read_scalar(chart, h), read_point(chart, point)
    values = [at(coordinate(chart, k + 1)) for k in range(chart.dim)]
    check_real(bivector, "a Birkhoff form")
    for value in (function, *values):
        if value.tidy.is_complex:
            raise UnsupportedError(
                f"a Birkhoff form needs real input, and {shorten(value)} is complex; "
                "change to real coordinates"
            )
    check_jacobi(bivector)
    return BirkhoffForm(bivector, function, values, order, digits, limit)


class BirkhoffForm:
    r"""What `PoissonStructure.birkhoff` returns.

    Its canonical coordinates on the leaf are :math:`Q_k = \sqrt{2J_k}\cos\theta_k` and
    :math:`P_k = -\sqrt{2J_k}\sin\theta_k`. If a parameter has one of these names, the first letter
    is doubled.

    >>> form = so3.birkhoff("x1^2/2 + x2^2/4 + x3^2/6", [0, 0, 1])
    >>> form
    -5*J1**2/24 + J1/3
    >>> form.frequencies, form.is_definite
    ([1/3], True)
    """

    def __init__(
        self,
        bivector: Multivector,
        h: Scalar,
        point: list[Scalar],
        order: int,
        digits: int | None,
        limit: int,
    ) -> None:
        self._inputs = bivector, h, point, order, digits, limit
        self._source, self._order = bivector.chart, order
        self._problem = problem = Problem(*self._inputs)
        self._field, self._modes = problem.field, problem.modes

    def _symbols(self, stem: str) -> list[sp.Symbol]:
        names = [f"{stem}{k + 1}" for k in range(len(self._modes))]
        taken = self._problem.parameters | self._problem.scope.names
        return (
            list(map(symbol, names)) if taken.isdisjoint(names) else self._symbols(stem[0] + stem)
        )

    @property
    def frequencies(self) -> list[sp.Expr]:
        r"""The :math:`\omega_k` of the quadratic part :math:`\sum\omega_kJ_k`, with their signs."""
        return Results(self._shown(mode.frequency) for mode in self._modes)

    @property
    def actions(self) -> list[sp.Expr]:
        """The symbols ``J1, J2, ...``."""
        return Results(self._symbols("J"))

    @property
    def angles(self) -> list[sp.Expr]:
        """The symbols ``theta1, theta2, ...``, which only resonant terms hold."""
        return Results(self._symbols("theta"))

    @property
    def chart(self) -> Chart:
        """The canonical coordinates ``Q1, Q2, ..., P1, P2, ...``."""
        return with_domain(Chart(self._symbols("Q") + self._symbols("P")), self._problem.scope)

    @property
    def hamiltonian(self) -> sp.Expr:
        """The normal form in `actions` and `angles`, without its constant term."""
        return self._hamiltonian

    @property
    def transformation(self) -> list[sp.Expr]:
        """The old coordinates as polynomials on `chart`, of the degree of the normal form.

        It takes the canonical bracket to the structure, up to terms of that degree.
        """
        return Results(self._transformation)

    @property
    def resonances(self) -> list[tuple[int, ...]]:
        r"""The primitive :math:`k` with :math:`k\cdot\omega = 0`, of length up to the order."""
        divisor = self._problem.normalisation.divisor
        candidates = _harmonics(len(self._modes), self._order)
        return [k for k in candidates if k > (0,) * len(k) and math.gcd(*k) == 1 and not divisor(k)]

    @property
    def divisors(self) -> list[sp.Expr]:
        r"""The :math:`k\cdot\omega` that were divided by, and that may vanish on the domain."""
        normalisation, size = self._problem.normalisation, len(self._modes)
        used = [*_harmonics(size, 1), *normalisation.used]
        primitive = {tuple(n // math.gcd(*k) for n in k) for k in used if k > (0,) * size}
        values = map(normalisation.divisor, sorted(primitive, reverse=True))
        doubtful = (v for v in values if not self._field.sign(v))
        return Results(self._shown(v) for v in doubtful if not never_zero(self._field.scalar(v)))

    @property
    def is_definite(self) -> bool:
        """Whether all frequencies have one sign, which proves the equilibrium stable.

        This is the energy–Casimir test: the energy then has a strict extremum on the leaf.
        """
        signs = [self._field.sign(mode.frequency) for mode in self._modes]
        if None in signs and not {1, -1} <= set(signs):
            raise self._field.undecided("definiteness", self._modes[signs.index(None)].frequency)
        return len(set(signs)) == 1

    def _shown(self, value: Value) -> sp.Expr:
        field = self._field
        return field.finished(express(self._source, field.scalar(value), field.scope))

    def _in_units(self, part: Value) -> Value:
        """A homogeneous polynomial in z and w, as one in Q + iP and Q - iP."""
        field, size = self._field, len(self._modes)

        def scale(k: Exponents) -> Value:
            factors = (self._scale(place, n) for place, n in enumerate(k[:size]) if n)
            return math.prod(factors, start=(field.i * HALF) ** k[size])

        groups = part.grouped(lambda row: (*harmonic(row), sum(row[size:])))
        return field.dot(groups.values(), map(scale, groups))

    def _scale(self, place: int, n: int) -> Value:
        """A power of the root of a norm."""
        norm = self._modes[place].norm
        return norm ** (n // 2) * (self._field.root(norm) if n % 2 else 1)

    @functools.cached_property
    def _hamiltonian(self) -> sp.Expr:
        field, size = self._field, len(self._modes)
        actions, angles = self.actions, self.angles
        terms = [w * action for w, action in zip(self.frequencies, actions, strict=True)]
        for degree, part in list(enumerate(self._problem.normalisation.series))[3:]:
            if not part:
                continue
            radius = field.root(field.number(2**degree))
            for row, c in field.coefficients(self._in_units(part) * radius).items():
                k = harmonic(row)
                if k >= (0,) * size:
                    phase = sum(n * angle for n, angle in zip(k, angles, strict=True))
                    powers = (
                        J ** sp.Rational(row[j] + row[size + j], 2) for j, J in enumerate(actions)
                    )
                    monomial = sp.Mul(*powers)
                    real, imaginary = (c * (2 if any(k) else 1)).halves(1)
                    terms.append(self._shown(real) * monomial * sp.cos(phase))
                    terms.append(self._shown(imaginary) * monomial * sp.sin(phase))
        return sp.Add(*terms)

    @functools.cached_property
    def _transformation(self) -> list[sp.Expr]:
        field, size, coords = self._field, len(self._modes), self.chart.coords
        variables = [field.named(name) for name in field.variables]
        pairs = list(zip(variables[:size], variables[size:], strict=True))
        images = [q + i * p for i in (field.i, -field.i) for q, p in pairs]

        @functools.cache
        def image(row: Exponents) -> Value:
            k = next((k for k, n in enumerate(row) if n), None)
            return (
                field.one if k is None else images[k] * image((*row[:k], row[k] - 1, *row[k + 1 :]))
            )

        def terms(series: Series) -> Iterator[sp.Expr]:
            for part in self._problem.normalisation.transformed(series):
                found = self._in_units(part).grouped()
                real = field.dot(found.values(), map(image, found)).halves(1)[0]
                for row, c in field.coefficients(real).items():
                    yield sp.Mul(self._shown(c), *map(sp.Pow, coords, row))

        return [sp.Add(*terms(series)) for series in self._problem.leaf]

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.reduced("BirkhoffForm", *self._inputs)

    def __repr__(self) -> str:
        return to_text(self.hamiltonian)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {to_latex(self.hamiltonian)}$"


def _harmonics(size: int, order: int) -> Iterator[Exponents]:
    """The integer vectors whose entries have sizes that sum to at most ``order``."""
    if not size:
        yield ()
        return
    for n in range(order, -order - 1, -1):
        yield from ((n, *rest) for rest in _harmonics(size - 1, order - abs(n)))
