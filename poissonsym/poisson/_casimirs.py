"""Polynomial and monomial Casimirs, and polynomial first integrals."""

from collections.abc import Iterable

import sympy as sp

from poissonsym._arguments import whole_number
from poissonsym.algebra import Multivector, schouten
from poissonsym.poisson._ansatz import Ansatz, as_columns, cleared
from poissonsym.poisson._linear import Matrix
from poissonsym.poisson._operations import hamiltonian_field
from poissonsym.poisson._rank import at_random_points, generic_rank
from poissonsym.scalars import Scalar


class Casimirs(list[sp.Expr]):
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
    functions = [function.expr for function in found]
    return _with_count(bivector, functions, limit) if independent else Casimirs(functions)


def first_integrals(
    bivector: Multivector, h: object, degree: int, independent: bool, limit: int
) -> list[sp.Expr]:
    field = hamiltonian_field(bivector, h)
    return [f.expr for f in _annihilated(field, degree, independent, limit)]


def monomial_casimirs(bivector: Multivector, limit: int) -> Casimirs:
    """x^a is a Casimir exactly when Σ a_i X_{x_i} / x_i = 0, which is linear in the exponents."""
    chart, polynomial = bivector.chart, _without_denominators(bivector)
    fields = [hamiltonian_field(polynomial, x) / x for x in chart.coords]
    columns, domain = as_columns(fields, chart)
    monomials = [
        sp.Mul(*(chart.coords[i] ** domain.to_sympy(domain.convert(n)) for i, n in vector.items()))
        for vector in Matrix(columns, domain, limit).kernel()
    ]
    return _with_count(bivector, monomials, limit)


def _with_count(bivector: Multivector, independent: list[sp.Expr], limit: int) -> Casimirs:
    corank = bivector.chart.dim - generic_rank(bivector, limit)
    return Casimirs(independent, len(independent) == corank)


def _annihilated(field: Multivector, degree: int, independent: bool, limit: int) -> list[Scalar]:
    """A reduced basis of the polynomials f without constant term for which [field, f] = 0."""
    chart, polynomial = field.chart, _without_denominators(field)
    degrees = range(1, whole_number(degree, "degree") + 1)
    ansatz = Ansatz(chart, lambda f: schouten(polynomial, f), 0, degrees, limit)
    found = [chart._read(ansatz.field(vector)) for vector in ansatz.matrix().kernel()]
    if not independent:
        return found
    jacobians = at_random_points([f.gradient(chart.names) for f in found], limit)
    return [found[k] for k in max(map(Matrix.pivots, jacobians), key=len)]


def _without_denominators(field: Multivector) -> Multivector:
    (components,), _ = cleared([field])
    return Multivector._new(field.chart, field.degree, dict(components))
