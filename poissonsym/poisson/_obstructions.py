"""Proofs that the modular field Z of a smooth bivector is not Hamiltonian.

A density e^g is invariant exactly when X_g = Z, so each proof shows that this fails near a point.
"""

import contextlib
import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from poissonsym._errors import InputError, TooLargeError, UndecidedError, UnsupportedError
from poissonsym.algebra import Chart, Multivector, read_point
from poissonsym.poisson._ansatz import Ansatz
from poissonsym.poisson._linear import Matrix
from poissonsym.poisson._operations import hamiltonian_field
from poissonsym.poisson._rank import pfaffians
from poissonsym.poisson._zeros import approximate_zeros, rounded
from poissonsym.scalars import (
    Formula,
    NoEnclosureError,
    Polynomial,
    Scalar,
    as_polynomial,
    constant,
    enclose,
    interval_sign,
    never_zero,
    sum_of_products,
)

Point = tuple[sp.Expr, ...]
Obstruction = tuple[Point, str]
"""A point, and what goes wrong there."""

_HIGHEST_ORDER = 4
_LIMIT = 2000


def obstruction_at(bivector: Multivector, modular: Multivector, point: Point) -> Obstruction | None:
    """Compare Taylor series at a point. With parameters, the proof must hold for all values."""
    where = f"({', '.join(map(str, point))})"
    p, z = (_taylor(field, point) for field in (bivector, modular))
    with contextlib.suppress(InputError, UndecidedError):
        order = min(_orders(p), default=_HIGHEST_ORDER + 1)
        # Every Hamiltonian field vanishes to the order that Π does.
        if any(degree < order and never_zero(c) for degree, c in _coefficients(z)):
            if (lowest := min(_orders(z))) == 0:
                return point, f"Π vanishes at {where} and the modular field does not"
            return point, (
                f"at {where} the modular field vanishes to order {lowest} only, "
                f"and every Hamiltonian field to order {order} or more"
            )
    if not (p.parameters or z.parameters):
        with contextlib.suppress(TooLargeError, UnsupportedError):
            for order in range(_HIGHEST_ORDER + 1):
                if not _solvable(p, z, order):
                    return point, (
                        f"at {where} the modular field is not Hamiltonian, "
                        f"even to order {order} of its Taylor series"
                    )
    return None


def obstruction_elsewhere(bivector: Multivector, modular: Multivector) -> Obstruction | None:
    """Try points where Π vanishes, and then points where its rank drops."""
    chart = bivector.chart
    systems = [list(bivector._components.values())]
    with contextlib.suppress(TooLargeError, UndecidedError):
        systems.append(pfaffians(bivector, _LIMIT))
    guesses = [point for system in systems for point in approximate_zeros(chart, system)]
    factors = _common_factors(bivector)
    points = dict.fromkeys([*_solved_zeros(chart, factors), *rounded(guesses)])
    attempts = itertools.chain(
        (obstruction_at(bivector, modular, point) for point in itertools.islice(points, 10)),
        (_sign_change(f, modular, guess) for f in factors for guess in guesses),
    )
    return next(filter(None, attempts), None)


def _common_factors(bivector: Multivector) -> list[Scalar]:
    """Functions that divide every component, so that Π vanishes with each."""
    values: list[Any] = list(bivector._components.values())
    if all(isinstance(value, Polynomial) for value in values):
        return [factor for factor, _ in functools.reduce(Polynomial.gcd, values).factors()]
    parts = (set(sp.Mul.make_args(sp.factor_terms(value.expr))) for value in values)
    return [Formula(part) for part in sp.ordered(set.intersection(*parts)) if not part.is_number]


def _solved_zeros(chart: Chart, factors: list[Scalar]) -> Iterator[Point]:
    """On an axis along which a factor has a constant slope."""
    origin = read_point(chart, [0] * chart.dim)
    for factor in factors:
        for i, slope in factor.gradient(chart.names).items():
            if slope.expr.is_number and never_zero(slope):
                root = -origin(factor).expr / slope.expr
                yield tuple(root if k == i else sp.S.Zero for k in range(1, chart.dim + 1))


def _sign_change(factor: Scalar, modular: Multivector, guess: np.ndarray) -> Obstruction | None:
    """A small box in which a factor of Π takes both signs and a component of Z is never zero.

    Parameters range over all reals.
    """
    names, radius = modular.chart.names, 1e-6 * (1 + abs(guess))
    box = {
        x: (c - r, c + r) for x, c, r in zip(names, guess.tolist(), radius.tolist(), strict=True)
    }

    def sign(value: Scalar, where: Mapping[str, Any]) -> int | None:
        try:
            return interval_sign(enclose(value.expr, where, 100))
        except NoEnclosureError:
            return None

    centre = dict(zip(names, map(Fraction, guess.tolist()), strict=True))
    signs = {
        sign(factor, {**centre, x: Fraction(end)})
        for x in factor.names & set(names)
        for end in box[x]
    }
    if signs >= {1, -1} and any(sign(value, box) for value in modular._components.values()):
        where = ", ".join(f"{c:.6g}" for c in guess.round(9) + 0.0)
        reason = f"Π vanishes near ({where}) and the modular field does not"
        return tuple(map(sp.Float, guess)), reason
    return None


def _solvable(p: Multivector, z: Multivector, order: int) -> bool:
    operator = functools.partial(hamiltonian_field, p)
    ansatz = Ansatz(p.chart, operator, 0, range(1, order + 2), _LIMIT, [z])
    columns = [
        {label: c for label, c in column.items() if ansatz.monomials.degree(label[1]) <= order}
        for column in ansatz.columns
    ]
    return Matrix(columns, ansatz.domain).last_dependency() is not None


def _taylor(field: Multivector, point: Point) -> Multivector:
    """The field in coordinates centred at the point: whole if it is polynomial, else truncated."""
    chart = field.chart
    values = field._components.values()
    if all(isinstance(v, Polynomial) or v.expr.is_polynomial(*chart.coords) for v in values):
        moved = field.subs({x: x + c for x, c in zip(chart.coords, point, strict=True) if c != 0})
        return moved._map(lambda v: as_polynomial(v, chart.names) or Formula(sp.expand(v.expr)))
    at = read_point(chart, point)
    return field._map(
        lambda value: sum_of_products((1, at(d), m) for d, m in _derivatives(chart, value))
    )


def _derivatives(chart: Chart, value: Scalar) -> Iterator[tuple[Scalar, Scalar]]:
    """The pairs ∂^a f and x^a / a!, up to the highest order."""
    level: Sequence[tuple[tuple[int, ...], Scalar, Scalar]] = [((), value, constant(1))]
    for _ in range(_HIGHEST_ORDER + 1):
        yield from ((derivative, monomial) for _, derivative, monomial in level)
        level = [
            ((*path, i), d, m * chart._read(chart.names[i - 1]) / constant(path.count(i) + 1))
            for path, derivative, m in level
            if len(path) < _HIGHEST_ORDER
            for i, d in derivative.gradient(chart.names).items()
            if not path or i >= path[-1]
        ]


def _coefficients(series: Multivector) -> Iterator[tuple[int, Scalar]]:
    """Each Taylor coefficient, with the degree of its monomial."""
    for value in series.to_dict().values():
        groups = defaultdict(list)
        for term in sp.Add.make_args(sp.expand_mul(value)):
            coefficient, monomial = term.as_independent(*series.chart.coords, as_Add=False)
            groups[monomial].append(coefficient)
        for monomial, parts in groups.items():
            powers = monomial.as_powers_dict().values() if monomial != 1 else ()
            yield int(sum(powers)), Formula(sp.Add(*parts))


def _orders(series: Multivector) -> set[int]:
    return {degree for degree, _ in _coefficients(series)}
