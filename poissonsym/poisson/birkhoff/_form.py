"""`BirkhoffForm`: a normal form in real variables, and in the user's symbols."""

import functools
import math
import operator
from collections.abc import Iterator
from typing import Any

import sympy as sp

from poissonsym import _pickles
from poissonsym.algebra import (
    Chart,
    MapLike,
    Multivector,
    Results,
    express,
    with_domain,
)
from poissonsym.poisson.birkhoff._lie import harmonic
from poissonsym.poisson.birkhoff._problem import Problem
from poissonsym.poisson.birkhoff._taylor import Series
from poissonsym.poisson.birkhoff._tower import Exponents, Value
from poissonsym.scalars import Formula, ScalarLike, never_zero, symbol, to_latex, to_text
from poissonsym.scalars.formulas import HALF


def birkhoff(
    bivector: Multivector, h: ScalarLike, point: MapLike, order: int, digits: int | None, limit: int
) -> "BirkhoffForm":
    return BirkhoffForm(Problem(bivector, h, point, order, digits, limit))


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

    def __init__(self, problem: Problem) -> None:
        self._problem, self._field, self._modes = problem, problem.field, problem.modes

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
        candidates = _harmonics(len(self._modes), self._problem.order)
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

    def _shown(self, value: Value, *, root: bool = False) -> sp.Expr:
        field = self._field
        scalar = Formula(field.formula(value) ** HALF, field.scope) if root else field.scalar(value)
        return field.finished(express(self._problem.chart, scalar, field.scope))

    def _in_units(self, part: Value) -> Value:
        """A homogeneous polynomial in z and w as one in Q + iP and Q - iP, but for `_odd`."""
        field = self._field

        def scale(k: Exponents) -> Value:
            factors = (mode.norm ** (n // 2) for mode, n in zip(self._modes, k[1:], strict=True))
            return math.prod(factors, start=(field.i * HALF) ** k[0])

        groups = part.grouped(lambda row: (sum(row[len(self._modes) :]), *harmonic(row)))
        return field.dot(groups.values(), map(scale, groups))

    @functools.cached_property
    def _roots(self) -> list[sp.Expr]:
        return [self._shown(mode.norm, root=True) for mode in self._modes]

    def _odd(self, row: Exponents) -> sp.Expr:
        """The roots of the norms of those modes in which a monomial has an odd degree."""
        return sp.Mul(*(self._roots[j] for j, n in enumerate(harmonic(row)) if n % 2))

    @functools.cached_property
    def _hamiltonian(self) -> sp.Expr:
        field, size = self._field, len(self._modes)
        actions, angles = self.actions, self.angles
        terms = [w * action for w, action in zip(self.frequencies, actions, strict=True)]
        for degree, part in list(enumerate(self._problem.normalisation.series))[3:]:
            radius = field.finished(sp.sqrt(2)) if degree % 2 else 1
            for row, c in field.coefficients(self._in_units(part)).items():
                if (k := harmonic(row)) >= (0,) * size:
                    phase = sum(map(operator.mul, k, angles))
                    powers = (sp.Rational(row[j] + row[size + j], 2) for j in range(size))
                    rest = sp.Mul(radius, self._odd(row), *map(sp.Pow, actions, powers))
                    real, imaginary = (c * 2 ** (degree // 2 + any(k))).halves(1)
                    terms.append(self._shown(real) * rest * sp.cos(phase))
                    terms.append(self._shown(imaginary) * rest * sp.sin(phase))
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
                    yield sp.Mul(self._shown(c), self._odd(row), *map(sp.Pow, coords, row))

        return [sp.Add(*terms(series)) for series in self._problem.leaf]

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.reduced("BirkhoffForm", *self._problem.inputs)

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
