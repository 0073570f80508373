"""A Hamiltonian at a point: the checks, and the steps that lead to its normal form."""

import math

from poissonsym._arguments import whole_number
from poissonsym._errors import InputError, UnsupportedError, shorten, warn
from poissonsym.algebra import (
    MapLike,
    Multivector,
    check_not_empty,
    components_of,
    coordinate,
    read_point,
    read_scalar,
    scope_of,
)
from poissonsym.poisson._operations import check_jacobi, hamiltonian_field
from poissonsym.poisson._rank import generic_rank
from poissonsym.poisson.birkhoff._darboux import parametrise
from poissonsym.poisson.birkhoff._exact import Constants, NotExactError
from poissonsym.poisson.birkhoff._lie import Normalisation
from poissonsym.poisson.birkhoff._modes import Mode, Tangent, Vector, normal_modes
from poissonsym.poisson.birkhoff._rounded import Rounded
from poissonsym.poisson.birkhoff._taylor import Taylor
from poissonsym.poisson.birkhoff._tower import Value
from poissonsym.scalars import ZERO, ScalarLike, Scope, formulas
from poissonsym.search import check_size

_PRODUCTS_PER_UNKNOWN = 20_000
_NEAR = 1e-13


class Problem:
    """It is solved exactly, unless ``digits`` are given or square roots do not suffice."""

    def __init__(
        self,
        bivector: Multivector,
        h: ScalarLike,
        point: MapLike,
        order: int,
        digits: int | None,
        limit: int,
    ) -> None:
        self._bivector, self._limit = bivector, limit
        self.chart, self._names = bivector.chart, bivector.chart.names
        self.order = whole_number(order, "the order", 2)
        digits = None if digits is None else whole_number(digits, "digits", 1)
        self._h, self._at = read_scalar(self.chart, h), read_point(self.chart, point)
        values = [self._at(coordinate(self.chart, k + 1)) for k in range(self.chart.dim)]
        self.inputs = bivector, self._h, values, self.order, digits, limit
        self._shown = shorten(f"({', '.join(map(str, values))})")
        inputs = [self._h, *values, *components_of(bivector).values()]
        for value in (value for value in inputs if value.tidy.is_complex):
            raise UnsupportedError(
                f"a Birkhoff form needs real input, and {shorten(value)} is complex; "
                "change to real coordinates"
            )
        check_jacobi(bivector)
        whole = scope_of(bivector, self._h)
        self._at.check_inside(Scope(whole.stated))
        self.scope = self._at.scope(whole).without(self._names)
        check_not_empty(self.scope)
        self.parameters = {x for value in inputs for x in value.names}.difference(self._names)
        nodes = formulas.walk(value.node for value in inputs)
        numeric = not self.parameters and all(node.op != "jet" for node in nodes)
        if digits and not numeric:
            raise UnsupportedError(
                f"digits={digits} needs numbers, and the problem has parameters or undefined "
                "functions; give them values, or leave digits out"
            )
        size = generic_rank(bivector, limit)
        self._check_size(size)
        try:
            self._solve(
                Rounded(size, self.scope, digits) if digits else Constants(size, self.scope)
            )
        except NotExactError:
            if not numeric:
                raise
            self._solve(Rounded(size, self.scope, 15))
        self._warn_of_rounding()

    def _check_size(self, size: int, cost: int = 1) -> None:
        """It counts the pairs of monomials in a dense bracket, once for each degree."""
        order = self.order
        check_size(order, self._limit, "degrees")
        pairs = math.comb(order + 2 * size, 2 * size) * order * cost
        check_size(pairs, self._limit, "products to form", _PRODUCTS_PER_UNKNOWN)

    def _solve(self, field: Constants) -> None:
        self.field = field
        taylor = Taylor(field, self._at, self._names)
        tangent = self._tangent(taylor)
        self.modes = sorted(normal_modes(tangent, self._slopes(taylor)), key=self._place)
        swell = self.order**2 if field.swells and len(self.modes) > 1 else 1
        self._check_size(len(field.variables), 2 ** len(field.squares) * swell)
        pairs = [(mode.z, mode.w) for mode in self.modes]
        parametrise(taylor, components_of(self._bivector), tangent, pairs, self.order)
        self.leaf = taylor.coordinates
        series = [taylor(self._h.tidy.node, d) for d in range(self.order + 1)]
        series[:2] = field.zero, field.zero
        self.normalisation = Normalisation(field, [m.frequency for m in self.modes], series)

    def _place(self, mode: Mode) -> tuple[int, float]:
        """By the first coordinate that it involves, and then from fast to slow."""
        first = next(k for k, c in enumerate(mode.z) if not self.field.is_zero(c))
        return first, -abs(self._number(mode.frequency))

    def _tangent(self, taylor: Taylor) -> Tangent:
        field, dim = self.field, len(self._names)
        matrix = [[field.zero] * dim for _ in range(dim)]
        for (i, j), value in components_of(self._bivector).items():
            matrix[i - 1][j - 1] = taylor(value.tidy.node, 0)
            matrix[j - 1][i - 1] = -matrix[i - 1][j - 1]
        tangent = Tangent(field, matrix)
        if (rank := 2 * len(tangent.pairs)) < len(field.variables):
            raise InputError(
                f"the rank drops from {len(field.variables)} to {rank} at {self._shown}; give a "
                "point of a regular leaf, or restrict the structure to this leaf first"
            )
        if not rank:
            raise InputError("the structure is zero, so nothing moves; give one of rank 2 or more")
        return tangent

    def _slopes(self, taylor: Taylor) -> list[Vector]:
        """The differential of each velocity, which must be zero at the point."""
        field, names, rows = self.field, self._names, []
        taylor(self._h.tidy.node, 0)  # So that an error names the user's formula.
        velocities = components_of(-hamiltonian_field(self._bivector, self._h.tidy))
        for i, name in enumerate(names, 1):
            velocity = velocities.get((i,), ZERO)
            if not field.is_zero(speed := taylor(velocity.node, 0)):
                raise InputError(
                    f"{self._shown} is no equilibrium: {name}' = {{{name}, h}} is "
                    f"{shorten(field.finished(field.scalar(speed).expr))} there; give the exact "
                    "point at which all velocities vanish"
                )
            partials = velocity.gradient(names)
            rows.append([taylor(partials.get(j + 1, ZERO).node, 0) for j in range(len(names))])
        return rows

    def _warn_of_rounding(self) -> None:
        """Floats are read exactly, so 0.1 * 3 and 0.3 are different frequencies."""
        values = [self._number(mode.frequency) for mode in self.modes]
        for k in sorted(self.normalisation.used, reverse=True) if all(values) else ():
            terms = [n * value for n, value in zip(k, values, strict=True)]
            if abs(sum(terms)) < _NEAR * max(map(abs, terms)):
                warn(
                    f"the frequencies miss the resonance {k} by less than {_NEAR:g}, so the "
                    "normal form has huge terms; if it was meant, give exact numbers for floats"
                )
                return

    def _number(self, value: Value) -> float:
        """A constant as a float, or 0 if it holds parameters."""
        expr = self.field.scalar(value).expr.evalf()
        return float(expr) if expr.is_Float else 0.0
