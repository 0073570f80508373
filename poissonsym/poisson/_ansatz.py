"""Turn a first-order differential equation for a polynomial multivector into a linear system."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from poissonsym._errors import UnsupportedError, shorten
from poissonsym.algebra import (
    Chart,
    Key,
    Multivector,
    components_of,
    coordinate,
    make_field,
    without_zeros,
)
from poissonsym.poisson._linear import Matrix, Vector, check_size
from poissonsym.scalars import (
    IMAGINARY,
    ONE,
    Polynomial,
    Scalar,
    as_fraction,
    from_expr,
    symbol,
)

Label = tuple[Key, int]
"""A basis element: the indices of a component, and a monomial packed by `Monomials`."""

Column = dict[Label, Any]

_BITS = 24


class Monomials:
    """Packs exponents into one integer, so that a product is a sum and the order is graded."""

    def __init__(self, chart: Chart) -> None:
        self._shifts = {name: _BITS * k for k, name in enumerate(reversed(chart.names))}
        self._top = _BITS * chart.dim
        self.units = {name: (1 << self._top) + (1 << self._shifts[name]) for name in chart.names}

    def of_degree(self, degree: int) -> list[int]:
        return sorted(
            map(sum, itertools.combinations_with_replacement(self.units.values(), degree))
        )

    def degree(self, monomial: int) -> int:
        return monomial >> self._top

    def exponents(self, monomial: int) -> list[tuple[str, int]]:
        mask = (1 << _BITS) - 1
        return [
            (name, n) for name, shift in self._shifts.items() if (n := monomial >> shift & mask)
        ]


def fraction_of(value: Scalar, chart: Chart) -> tuple[Polynomial, Polynomial]:
    fraction = as_fraction(value, chart.names, gaussian=True)
    if fraction is None:
        raise UnsupportedError(
            f"{shorten(value)} is not a quotient of polynomials with rational "
            "coefficients, which this search needs. Make an irrational constant a parameter, or "
            "take such functions as new coordinates; the is_... methods accept any formula"
        )
    return fraction


def cleared(fields: Sequence[Multivector]) -> tuple[list[dict[Key, Polynomial]], Polynomial]:
    """The components times their least common denominator, and that denominator."""
    fractions = [
        {key: fraction_of(value, field.chart) for key, value in components_of(field).items()}
        for field in fields
    ]
    denominators = {below for field in fractions for _, below in field.values()}
    common: Any = ONE
    for below in denominators:
        common = common * (below / common.gcd(below))
    if common == ONE:
        return [{key: above for key, (above, _) in field.items()} for field in fractions], ONE
    factors = {below: common / below for below in denominators}
    scaled: Any = [{key: a * factors[b] for key, (a, b) in field.items()} for field in fractions]
    return scaled, common


def coordinate_degrees(components: Iterable[Polynomial], chart: Chart) -> set[int]:
    """The degrees in the coordinates of all terms."""
    coordinates = set(chart.names)
    return {
        sum(n for name, n in monomial if name in coordinates)
        for value in components
        for monomial, _ in value.terms()
    }


def as_columns(fields: Sequence[Multivector], chart: Chart) -> tuple[list[Column], Any]:
    """The coefficients of the fields, all times one non-zero factor, and their SymPy domain."""
    numerators, _ = cleared(fields)
    units = Monomials(chart).units
    terms = [[(key, *t) for key, value in f.items() for t in value.terms()] for f in numerators]
    scale = math.lcm(*(c.denominator for field in terms for _, _, c in field))
    names = {name for field in numerators for value in field.values() for name in value.names}
    parameters = sorted(names - {IMAGINARY, *chart.names})
    ground = sp.ZZ_I if IMAGINARY in names else sp.ZZ
    domain = ground.poly_ring(*map(symbol, parameters)) if parameters else ground
    generators = dict(zip(parameters, domain.gens, strict=True)) if parameters else {}
    if IMAGINARY in names:
        generators[IMAGINARY] = domain.from_sympy(sp.I)
    columns = []
    for field in terms:
        column: Column = defaultdict(int)
        for key, monomial, coefficient in field:
            packed = sum(n * units[name] for name, n in monomial if name in units)
            powers = (generators[name] ** n for name, n in monomial if name not in units)
            column[key, packed] += math.prod(powers, start=int(coefficient * scale))
        columns.append({label: entry for label, entry in column.items() if entry})
    return columns, domain


def count_unknowns(dim: int, degree: int, polynomial_degrees: Iterable[int]) -> int:
    if isinstance(polynomial_degrees, range):
        start, stop = polynomial_degrees.start, polynomial_degrees.stop
        monomials = math.comb(dim + stop - 1, dim) - math.comb(dim + start - 1, dim)
    else:
        monomials = sum(math.comb(dim + d - 1, d) for d in polynomial_degrees)
    return math.comb(dim, degree) * monomials


class Ansatz:
    """The matrix of ``operator`` on multivectors whose coefficients have the given degrees.

    The operator is applied to constant and linear fields only. Being of first order, it then
    follows on each monomial from the Leibniz rule. The fields ``extra`` become the last columns.
    """

    def __init__(
        self,
        chart: Chart,
        operator: Callable[[Multivector], Multivector],
        degree: int,
        polynomial_degrees: Sequence[int],
        limit: int,
        extra: Sequence[Multivector] = (),
    ) -> None:
        check_size(count_unknowns(chart.dim, degree, polynomial_degrees), limit)
        self._chart, self._degree, self._limit = chart, degree, limit
        self.monomials = Monomials(chart)
        keys = list(itertools.combinations(range(1, chart.dim + 1), degree))
        keys = keys if polynomial_degrees else []
        coordinates = [coordinate(chart, k) for k in range(1, chart.dim + 1)]
        pieces = []
        for key in keys:
            unit = make_field(Multivector, chart, degree, {key: ONE})
            pieces.append(constant := operator(unit))
            pieces += [operator(unit * x) - constant * x for x in coordinates]
        read, self.domain = as_columns([*pieces, *extra], chart)
        packed = [m for d in polynomial_degrees for m in self.monomials.of_degree(d)]
        self.unknowns: list[Label] = [(key, m) for m in packed for key in keys]
        step = chart.dim + 1
        tables = [
            (read[k], dict(zip(chart.names, read[k + 1 : k + step], strict=True)))
            for k in range(0, len(pieces), step)
        ]
        self.columns = [column for m in packed for column in self._images(m, tables)]
        self.columns += read[len(pieces) :]

    def _images(
        self, monomial: int, tables: list[tuple[Column, dict[str, Column]]]
    ) -> list[Column]:
        units = self.monomials.units
        lowered = [(x, n, monomial - units[x]) for x, n in self.monomials.exponents(monomial)]
        images = []
        for constant, linear in tables:
            column = {(key, m + monomial): c for (key, m), c in constant.items()}
            for name, exponent, rest in lowered:
                for (key, m), c in linear[name].items():
                    label = (key, m + rest)
                    column[label] = column.get(label, 0) + exponent * c
            images.append({label: c for label, c in column.items() if c})
        return images

    def matrix(self) -> Matrix:
        return Matrix(self.columns, self.domain, self._limit)

    def number(self, entry: Any) -> sp.Expr:
        return self.domain.to_sympy(self.domain.convert(entry))

    def field(self, vector: Mapping[int, Any]) -> Multivector:
        """The multivector with these coefficients. Those of the extra columns are left out."""
        terms = defaultdict(list)
        for place, entry in vector.items():
            if place < len(self.unknowns):
                key, monomial = self.unknowns[place]
                powers = (symbol(x) ** n for x, n in self.monomials.exponents(monomial))
                terms[key].append(sp.expand_mul(sp.Mul(self.number(entry), *powers)))
        values = (
            (key, from_expr(sp.Add(*t), self._chart.names, final=True)) for key, t in terms.items()
        )
        return make_field(Multivector, self._chart, self._degree, without_zeros(values))

    def solution(self) -> tuple[Multivector, list[sp.Expr]] | None:
        """B and c with operator(B) + Σ c_k extra[k] = extra[-1], the sum omitting the last."""
        vector: Vector | None = self.matrix().last_dependency()
        if vector is None:
            return None
        *others, last = range(len(self.unknowns), len(self.columns))
        scale = -self.number(vector[last])
        field = self.field(vector) / from_expr(scale, self._chart.names)
        return field, [self.number(vector.get(k, 0)) / scale for k in others]
