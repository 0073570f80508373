"""The checks."""

import dataclasses
import math
import secrets
from collections.abc import Callable, Mapping
from typing import Any, TypedDict, Unpack

import numpy as np

import poissonsym as ps
from poissonsym._arguments import whole_number
from poissonsym._errors import InputTypeError, shorten, suggestion
from poissonsym.algebra import Field, mapped, read_field, read_non_zero, read_scalar
from poissonsym.numeric import read_mesh
from poissonsym.scalars import Substitution, symbol, warn_about_misspellings
from verify import _identity
from verify._domain import ALL_REALS, Box, Domain, Predicate, read_box, read_params
from verify._identity import Identity
from verify._report import Report, as_float_if_possible
from verify._run import Run

_POINTS = 2000


class Options(TypedDict, total=False):
    """The keyword arguments of every check. The manual describes them."""

    seed: int | None
    points: int | None
    box: Box | None
    where: Predicate | None
    params: Mapping[Any, Any] | None
    mesh: Any


def jacobi(structure: object, **options: Unpack[Options]) -> Report:
    r"""Check the Jacobi identity :math:`[\Pi,\Pi] = 0`.

    >>> verify.jacobi(so3, seed=0).verdict
    'pass'
    """
    bivector = _bivector(structure, options)
    return _check("Jacobi identity", _identity.coboundary, [bivector, bivector], options)


def cocycle(structure: object, field: object, **options: Unpack[Options]) -> Report:
    r"""Check :math:`[\Pi,A] = 0` for a multivector field of any degree.

    >>> verify.cocycle(so3, {(1,): "x2", (2,): "-x1"}).verdict
    'pass'
    """
    bivector = _bivector(structure, options)
    a = read_field(ps.Multivector, bivector.chart, field)
    return _check(f"{shorten(a)} is a cocycle", _identity.coboundary, [bivector, a], options)


def casimir(structure: object, function: object, **options: Unpack[Options]) -> Report:
    r"""Check :math:`X_f = 0` for a function, or :math:`\Pi^\sharp\alpha = 0` for a 1-form.

    >>> verify.casimir(so3, "log(x1^2 + x2^2 + x3^2)").verdict
    'pass'
    """
    bivector = _bivector(structure, options)
    chart = bivector.chart
    form = read_field(ps.Form, chart, function)
    if form.degree:
        form = read_field(ps.Form, chart, form, 1)
        claim = f"{shorten(form)} is in the kernel"
        return _check(claim, _identity.sharp, [bivector, form], options)
    f = read_field(ps.Multivector, chart, form, 0)
    return _check(f"{shorten(f)} is a Casimir", _hamiltonian_field, [bivector, f], options)


def first_integral(structure: object, h: object, f: object, **options: Unpack[Options]) -> Report:
    r"""Check :math:`\{h,f\} = 0`, so that the flow of :math:`h` conserves :math:`f`.

    >>> verify.first_integral(so3, "x1^2 + x2^2", "x3").verdict
    'pass'
    """
    bivector = _bivector(structure, options)
    functions = [read_field(ps.Multivector, bivector.chart, function, 0) for function in (h, f)]
    claim = f"{shorten(functions[1])} commutes with {shorten(functions[0])}"
    return _check(claim, _identity.bracket, [bivector, *functions], options)


def compatible(structure: object, other: object, **options: Unpack[Options]) -> Report:
    r"""Check :math:`[\Pi,\Pi'] = 0`. Check the Jacobi identity of each on its own.

    >>> verify.compatible(so3, {(1, 2): 1}).verdict
    'pass'
    """
    bivector = _bivector(structure, options)
    second = read_field(ps.Multivector, bivector.chart, other, 2)
    claim = f"compatible with {shorten(second)}"
    return _check(claim, _identity.coboundary, [bivector, second], options)


def unimodular(structure: object, density: object = None, **options: Unpack[Options]) -> Report:
    r"""Check that a density is positive and that :math:`\sum_j\partial_j(\rho\,\Pi^{ij}) = 0`.

    Without one, `poissonsym.PoissonStructure.unimodularity` supplies a density to check, or an
    obstruction, or leaves the verdict inconclusive.

    >>> verify.unimodular(so3).verdict, verify.unimodular(so3, density="exp(x1)").verdict
    ('pass', 'fail')
    """
    bivector = _bivector(structure, options)
    if density is None:
        return _decide_unimodularity(bivector, options)
    rho = ps.Multivector(bivector.chart, {(): read_non_zero(bivector.chart, density, "density")})
    claim = f"the density {shorten(rho)} is invariant"
    return _check(claim, _weighted_divergence, [bivector, rho], options)


def _hamiltonian_field(bivector: ps.Multivector, f: ps.Multivector) -> Identity:
    return _identity.coboundary(bivector, f, sign=-1)


def _weighted_divergence(bivector: ps.Multivector, rho: ps.Multivector) -> Identity:
    return _identity.divergence(bivector, read_scalar(bivector.chart, rho))


def _decide_unimodularity(bivector: ps.Multivector, options: Options) -> Report:
    chart = bivector.chart
    values, ranges = read_params(chart, options.get("params"))
    box = read_box(chart, options.get("box"))
    undecided = Report("unimodular", "inconclusive", _seed(options), chart.names)
    try:
        decision = ps.PoissonStructure(chart, bivector.subs(values), check=False).unimodularity()
    except (ps.NotPoissonError, ps.UndecidedError) as error:
        return dataclasses.replace(undecided, reason=str(error).partition(". ")[0])
    if decision.verdict:
        report = unimodular(bivector, decision.density, **options)
        return dataclasses.replace(report, claim=f"unimodular: {report.claim}")
    if decision.point is None:
        return dataclasses.replace(undecided, reason=decision.reason)
    # The obstruction is local, so it counts only if the domain holds a neighbourhood of its point.
    free = {
        name: float(np.clip(0, *ranges.get(name, ALL_REALS)))
        for name in bivector.parameters
        if name not in values
    }
    witness = tuple(float(x.subs({symbol(n): v for n, v in free.items()})) for x in decision.point)
    inside = all(low < x < high for x, (low, high) in zip(witness, box, strict=True))
    if not inside or options.get("where") is not None or options.get("mesh") is not None:
        reason = f"{decision.reason}, but the domain may leave that point out; give a density"
        return dataclasses.replace(undecided, reason=reason)
    parameters = {**{name: float(value.expr) for name, value in values.items()}, **free}
    return dataclasses.replace(
        undecided, verdict="fail", witness=witness, parameters=parameters, reason=decision.reason
    )


def _check(
    claim: str, build: Callable[..., Identity], fields: list[Field], options: Options
) -> Report:
    chart, seed, mesh = fields[0].chart, _seed(options), options.get("mesh")
    values, ranges = read_params(chart, options.get("params"))
    warn_about_misspellings([*values, *ranges], (n for field in fields for n in field.parameters))
    fixed = Substitution(values, chart.names)
    identity = build(*(mapped(field, fixed) if values else field for field in fields))
    box, where = options.get("box"), options.get("where")
    domain = Domain(chart, identity.parameters, box, where, values, ranges)
    run = Run(identity, domain, seed)
    if mesh is None:
        wanted = options.get("points")
        wanted = _POINTS if wanted is None else whole_number(wanted, "points", 1)
        failure = run.on_random_meshes(wanted)
    else:
        table = np.reshape(read_mesh(mesh, chart.names), (-1, chart.dim))
        failure = run.on_mesh(table)
        wanted = run.used + run.skipped + run.unsettled
    counts = (run.used, run.skipped, run.precise_points, run.worst)
    report = Report(claim, "inconclusive", seed, chart.names, *counts, _identity=identity)
    if failure:
        free = dict(zip(identity.parameters, failure.point[chart.dim :], strict=True))
        return dataclasses.replace(
            report,
            verdict="fail",
            worst_residual=max(run.worst, failure.residual),
            witness=failure.point[: chart.dim],
            parameters={**{name: float(value.expr) for name, value in values.items()}, **free},
            component=failure.component,
            value=as_float_if_possible(failure.value),
            reason="the density is not positive there" if failure.component is None else "",
        )
    needed = max(min(20, math.ceil(wanted / 2)), wanted // 100, 1)
    if run.unsettled:
        reason = f"rounding left {run.unsettled} point(s) in doubt; use fewer points or a box"
    elif run.used < needed:
        reason = f"{run.used} usable point(s) where {needed} are needed; choose another domain"
    else:
        return dataclasses.replace(report, verdict="pass", bound=run.bound)
    return dataclasses.replace(report, reason=reason)


def _bivector(structure: object, options: Options) -> ps.Multivector:
    """The first argument of a check, after a look at the names of the others."""
    for name in options.keys() - Options.__annotations__.keys():
        raise InputTypeError(
            f"there is no option {name!r}; {suggestion(name, Options.__annotations__)}"
        )
    if not isinstance(structure, ps.PoissonStructure | ps.Multivector):
        raise InputTypeError(
            f"{shorten(repr(structure))} is not a structure; the first argument must be one, "
            "such as PoissonStructure(chart, brackets, check=False)"
        )
    return read_field(ps.Multivector, structure.chart, structure, 2)


def _seed(options: Options) -> int:
    seed = options.get("seed")
    return secrets.randbelow(10**9) if seed is None else whole_number(seed, "seed")
