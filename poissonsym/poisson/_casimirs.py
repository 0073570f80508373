"""Polynomial and monomial Casimirs, and polynomial first integrals."""

from collections.abc import Iterable

import sympy as sp

from poissonsym._arguments import whole_number
from poissonsym.algebra import (
    Multivector,
    Results,
    coordinate,
    make_field,
    read_scalar,
    results,
    schouten,
    scope_of,
)
from poissonsym.poisson._ansatz import Ansatz, as_columns, cleared
from poissonsym.poisson._linear import Matrix
from poissonsym.poisson._operations import hamiltonian_field
from poissonsym.poisson._rank import at_random_points, generic_rank
from poissonsym.scalars import Scalar, from_expr


class Casimirs(Results):
    """A list of Casimirs, as `PoissonStructure.casimirs` returns it.

    >>> so3.casimirs(degree=4, independent=True).complete
    True
    """

    complete: bool | None
    """For a functionally independent list, whether it has m - rank members. Otherwise ``None``."""

    def __init__(self, functions: Iterable[sp.Expr] = (), complete: bool | None = None) -> None:
        super().__init__(functions)
        self.complete = complete


def casimirs(bivector: Multivector, degree: int, independent: bool, limit: int) -> Casimirs:
    found = _annihilated(bivector, degree, independent, limit)
    functions = results(bivector.chart, found, scope_of(bivector))
    return _with_count(bivector, functions, limit) if independent else Casimirs(functions)


def first_integrals(
    bivector: Multivector, h: object, degree: int, independent: bool, limit: int
) -> list[sp.Expr]:
    field = hamiltonian_field(bivector, h)
    return results(field.chart, _annihilated(field, degree, independent, limit), scope_of(field))


def monomial_casimirs(bivector: Multivector, limit: int) -> Casimirs:
    """x^a is a Casimir exactly when Σ a_i X_{x_i} / x_i = 0, which is linear in the exponents."""
    chart, polynomial = bivector.chart, _without_denominators(bivector)
    coordinates = [coordinate(chart, k) for k in range(1, chart.dim + 1)]
    fields = [hamiltonian_field(polynomial, x) / x for x in coordinates]
    columns, domain = as_columns(fields, chart)
    monomials = [
        sp.Mul(
            *(coordinates[i].expr ** domain.to_sympy(domain.convert(n)) for i, n in vector.items())
        )
        for vector in Matrix(columns, domain, limit).kernel()
    ]
    return _with_count(
        bivector,
        results(chart, (from_expr(m, final=True) for m in monomials), scope_of(bivector)),
        limit,
    )


def _with_count(bivector: Multivector, independent: list[sp.Expr], limit: int) -> Casimirs:
    corank = bivector.chart.dim - generic_rank(bivector, limit)
    return Casimirs(independent, len(independent) == corank)


def _annihilated(field: Multivector, degree: int, independent: bool, limit: int) -> list[Scalar]:
    """A reduced basis of the polynomials f without constant term for which [field, f] = 0."""
    chart, polynomial = field.chart, _without_denominators(field)
    degrees = range(1, whole_number(degree, "degree") + 1)
    ansatz = Ansatz(chart, lambda f: schouten(polynomial, f), 0, degrees, limit)
    found = [read_scalar(chart, ansatz.field(vector)) for vector in ansatz.matrix().kernel()]
    if not independent:
        return found
    jacobians = at_random_points([f.gradient(chart.names) for f in found], limit)
    return [found[k] for k in max(map(Matrix.pivots, jacobians), key=len)]


def _without_denominators(field: Multivector) -> Multivector:
    (components,), _ = cleared([field])
    return make_field(Multivector, field.chart, field.degree, dict(components))
