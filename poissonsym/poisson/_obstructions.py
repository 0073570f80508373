"""Proofs that the modular field Z of a smooth bivector is not Hamiltonian.

A density e^g is invariant exactly when X_g = Z, so each proof shows that this fails near a point.
"""

import contextlib
import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

import sympy as sp

from poissonsym._errors import InputError, TooLargeError, UndecidedError, UnsupportedError
from poissonsym.algebra import Chart, Multivector, read_point
from poissonsym.poisson._ansatz import Ansatz
from poissonsym.poisson._linear import Matrix
from poissonsym.poisson._operations import hamiltonian_field
from poissonsym.poisson._rank import pfaffians
from poissonsym.poisson._zeros import likely_zeros
from poissonsym.scalars import (
    Formula,
    Polynomial,
    Scalar,
    as_polynomial,
    constant,
    never_zero,
    sum_of_products,
    symbol,
)

Point = tuple[Fraction, ...]
Obstruction = tuple[tuple[sp.Expr, ...], str]
"""A point, and what goes wrong there."""

_HIGHEST_ORDER = 4
_LIMIT = 2000


def obstruction_at(bivector: Multivector, modular: Multivector, point: Point) -> Obstruction | None:
    """Compare Taylor series at a point. With parameters, the proof must hold for all values."""
    where = f"({', '.join(map(str, point))})"
    exact = tuple(map(sp.Rational, point))
    p, z = (_taylor(field, point) for field in (bivector, modular))
    with contextlib.suppress(InputError, UndecidedError):
        order = min(_orders(p), default=_HIGHEST_ORDER + 1)
        # Every Hamiltonian field vanishes to the order that Π does.
        if any(degree < order and never_zero(c) for degree, c in _coefficients(z)):
            if min(_orders(z)) == 0:
                return exact, f"Π vanishes at {where} and the modular field does not"
            return exact, (
                f"at {where} the modular field vanishes to order {min(_orders(z))} only, "
                f"and every Hamiltonian field to order {order} or more"
            )
    if not (p.parameters or z.parameters):
        with contextlib.suppress(TooLargeError, UnsupportedError):
            for order in range(_HIGHEST_ORDER + 1):
                if not _solvable(p, z, order):
                    return exact, (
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
    points = dict.fromkeys(point for system in systems for point in likely_zeros(chart, system))
    reasons = (obstruction_at(bivector, modular, point) for point in itertools.islice(points, 8))
    return _irrational_zero(bivector, modular) or next(filter(None, reasons), None)


def _solvable(p: Multivector, z: Multivector, order: int) -> bool:
    operator = functools.partial(hamiltonian_field, p)
    ansatz = Ansatz(p.chart, operator, 0, range(1, order + 2), _LIMIT, [z])
    columns = [
        {label: c for label, c in column.items() if ansatz.monomials.degree(label[1]) <= order}
        for column in ansatz.columns
    ]
    return Matrix(columns, ansatz.domain).last_dependency() is not None


def _irrational_zero(bivector: Multivector, modular: Multivector) -> Obstruction | None:
    """Look along simple lines for a real algebraic zero of Π at which Z is not zero."""
    chart = bivector.chart
    if bivector.parameters or not all(
        isinstance(value, Polynomial) for value in bivector._components.values()
    ):
        return None
    for base, name in itertools.product((0, 1, 2), chart.names[:10]):
        line = {other: base for other in chart.names if other != name}
        zeros, shared = (
            sp.Poly(sp.gcd_list(list(field.subs(line).to_dict().values())), symbol(name))
            for field in (bivector, modular)
        )
        if zeros.degree() > 0:
            zeros = zeros.sqf_part()
            if (own := zeros.quo(zeros.gcd(shared))).count_roots():
                root = own.real_roots()[0]
                return tuple(root if x == name else sp.Integer(base) for x in chart.names), (
                    f"Π vanishes and the modular field does not where {own.as_expr()} = 0 "
                    f"and the other coordinates are {base}"
                )
    return None


def _taylor(field: Multivector, point: Point) -> Multivector:
    """The field in coordinates centred at the point: whole if it is polynomial, else truncated."""
    chart = field.chart
    if all(isinstance(value, Polynomial) for value in field._components.values()):
        shift = {x: x + sp.Rational(c) for x, c in zip(chart.coords, point, strict=True) if c}
        moved = field.subs(shift)
        return moved._map(lambda value: as_polynomial(value, chart.names) or value)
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
