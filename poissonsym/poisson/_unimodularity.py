"""Decide whether some smooth positive density on all of R^m is invariant.

A density ρ is invariant exactly when ρΠ has zero curl. So a smooth factor without zeros can be
divided out of Π first, whether or not the quotient is Poisson.
"""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from poissonsym._errors import TooLargeError, UndecidedError, UnsupportedError
from poissonsym.algebra import Multivector
from poissonsym.poisson._ansatz import Ansatz, cleared, coordinate_degrees, count_unknowns
from poissonsym.poisson._obstructions import obstruction_at, obstruction_elsewhere
from poissonsym.poisson._operations import check_jacobi, hamiltonian_field
from poissonsym.poisson._rank import pfaffians
from poissonsym.scalars import (
    ONE,
    Formula,
    Scalar,
    as_polynomial,
    from_expr,
    is_smooth,
    strict_sign,
    to_text,
)

_LIMIT = 5000


@dataclass(frozen=True)
class Unimodularity:
    """What `PoissonStructure.unimodularity` returns.

    >>> ps.PoissonStructure(ps.Chart(2), {(1, 2): "x2"}).unimodularity()
    Not unimodular: Π vanishes at (0, 0) and the modular field does not.
    """

    verdict: bool | None
    """``True`` or ``False`` on a proof, and ``None`` otherwise."""
    density: sp.Expr | None
    """With ``True``, a smooth positive density that every Hamiltonian flow preserves."""
    reason: str
    """Where the density comes from, what the obstruction is, or why there is no verdict."""
    point: tuple[sp.Expr, ...] | None = None
    """With ``False``, a point near which no density is invariant. It may be rounded."""

    def __bool__(self) -> bool:
        if self.verdict is None:
            raise UndecidedError(f"unimodularity is undecided: {self.reason}; look at .verdict")
        return self.verdict

    def __repr__(self) -> str:
        if self.density is not None:
            return f"Unimodular, with density {to_text(self.density)}: {self.reason}."
        return f"{'Undecided' if self.verdict is None else 'Not unimodular'}: {self.reason}."


def unimodularity(bivector: Multivector) -> Unimodularity:
    check_jacobi(bivector)
    # The derivative of Piecewise has no term for its jumps.
    cases = any(
        isinstance(v, Formula) and v.expr.has(sp.Piecewise) for v in bivector._components.values()
    )
    if not cases and _preserves(bivector, ONE.expr):
        return Unimodularity(True, ONE.expr, "the Euclidean modular field is zero")
    if not all(map(is_smooth, bivector._components.values())):
        return Unimodularity(None, None, "the structure is not known to be smooth on all of R^m")
    factor, rest = _without_common_factor(bivector)
    modular = -rest.curl()
    obstruction = obstruction_at(rest, modular, (sp.S.Zero,) * rest.chart.dim)
    if obstruction is None:
        for density, source in _densities(rest, modular):
            if is_smooth(Formula(density)) and _preserves(rest, density):
                return Unimodularity(True, density / factor, source)
        obstruction = obstruction_elsewhere(rest, modular)
    if obstruction is not None:
        point, reason = obstruction
        divided = "" if factor.is_number else f"with Π divided by {to_text(factor)}, "
        return Unimodularity(False, None, divided + reason, point)
    reason = "neither an invariant density nor a local obstruction was found"
    if names := bivector.parameters:
        reason += f" that holds for all values of {', '.join(names)}"
    return Unimodularity(None, None, reason)


def _preserves(bivector: Multivector, density: sp.Expr) -> bool:
    try:
        return bivector.curl(Formula(density)).is_zero()
    except UndecidedError:
        return False


def _densities(bivector: Multivector, modular: Multivector) -> Iterator[tuple[sp.Expr, str]]:
    """Positive candidates. The caller checks that they are smooth and invariant."""
    chart, tops = bivector.chart, []
    yield ONE.expr, "it is the inverse of a common factor of Π that has no zeros"
    with contextlib.suppress(TooLargeError, UndecidedError):
        tops = pfaffians(bivector, _LIMIT)
    if len(tops) == 1 and (size := _size(tops[0].expr)) is not None:
        yield 1 / size, "it is the Liouville density"
    with contextlib.suppress(TooLargeError, UnsupportedError):
        (components,), _ = cleared([bivector])
        sources = [*components.values(), *(as_polynomial(top, chart.names) for top in tops)]
        factors = {f.expr for source in sources if source for f, _ in source.factors()}
        bases = list(sp.ordered(filter(None, map(_size, factors))))
        logarithms = [hamiltonian_field(bivector, Formula(b)) / Formula(b) for b in bases]
        top = max(coordinate_degrees(components.values(), chart)) + 2
        degrees = [d for d in range(1, top + 1) if count_unknowns(chart.dim, 0, [d]) * d < _LIMIT]
        operator = functools.partial(hamiltonian_field, bivector)
        ansatz = Ansatz(chart, operator, 0, degrees, 10 * _LIMIT, [*logarithms, modular])
        if solution := ansatz.solution():
            polynomial, powers = solution
            density = sp.exp(polynomial[()]) * sp.Mul(*map(sp.Pow, bases, powers))
            yield density, "its logarithm is a Hamiltonian of the Euclidean modular field"


def _size(expr: sp.Expr) -> sp.Expr | None:
    """The absolute value of a smooth function that has no zeros."""
    sign = strict_sign(Formula(expr)) if is_smooth(Formula(expr)) else None
    return None if sign is None else sign * expr


def _without_common_factor(bivector: Multivector) -> tuple[sp.Expr, Multivector]:
    """A smooth positive f, and Π/f with its components expanded where they are polynomials."""
    chart = bivector.chart
    powers = [
        sp.Mul.make_args(sp.factor_terms(value.expr)) if isinstance(value, Formula) else ()
        for value in bivector._components.values()
    ]
    shared = set.intersection(*map(set, powers))
    factor = sp.Mul(*(size for part in shared if not part.is_Rational and (size := _size(part))))

    def divided(value: Scalar) -> Scalar:
        if factor != 1:
            value = from_expr(sp.factor_terms(value.expr) / factor, chart.names)
        return as_polynomial(value, chart.names) or value

    rest = bivector._map(divided)
    with contextlib.suppress(UnsupportedError, TooLargeError):
        (components,), denominator = cleared([rest])
        if (below := _size(denominator.expr)) is not None:
            common = functools.reduce(lambda a, b: a.gcd(b), components.values())
            above = sp.Mul(*(size**n for f, n in common.factors() if (size := _size(f.expr))))
            divisor = as_polynomial(Formula(above * denominator.expr / below), chart.names) or ONE
            rest = Multivector._new(chart, 2, {key: c / divisor for key, c in components.items()})
            factor *= above / below
    return factor, rest
