"""Verdicts under faults of the symbolic layer."""

from fractions import Fraction

import pytest
import sympy as sp

import poissonsym as ps
import verify
from poissonsym.scalars import Formula, Polynomial, formulas
from tests.benchmarks.verification import FAMILIES, verdicts
from tests.differential import oracle
from tests.support import R2, R3, R4, SO3

so3, affine = ps.PoissonStructure(R3, SO3), ps.PoissonStructure(R2, {(1, 2): "x2"})
twisted = ps.PoissonStructure(R3, {**SO3, (1, 2): "x3 + x1"}, check=False)
QUICK = {"seed": 0, "points": 100}

FAULTS = {
    "no derivatives": [(kind, "gradient", lambda *_: {}) for kind in (Formula, Polynomial)],
    "wrong derivatives": [
        (kind, "gradient", lambda value, _: {1: value}) for kind in (Formula, Polynomial)
    ],
    "bracket": [(ps.algebra._calculus, "_derive_along", lambda *_: iter(()))],
    "no curl": [(ps.Multivector, "curl", lambda A, *_: ps.Multivector(A.chart, {}, 1))],
    "wrong curl": [(ps.Multivector, "curl", lambda A, *_: ps.Multivector(A.chart, {1: 1}))],
    "tidy forms": [(ps.scalars._scalar, "tidied", lambda *_: formulas.ZERO)],
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_of_the_symbolic_layer_makes_no_verdict_wrong(fault, monkeypatch):
    for patch in FAULTS[fault]:
        monkeypatch.setattr(*patch)
    assert verify.casimir(so3, "sin(x1^2 + x2^2 + x3^2)", **QUICK) and verify.jacobi(so3, **QUICK)
    refuted = [
        verify.casimir(so3, "sin(x1)", **QUICK),
        verify.casimir(so3, "a*sin(x1)", params={"a": 2}, where="x1^2 + x2^2 == 2", **QUICK),
        verify.jacobi(twisted, **QUICK),
        verify.unimodular(affine, 1, **QUICK),
        verify.poisson_map(so3, so3, ["x2", "x1", "x3"], **QUICK),
    ]
    assert {report.verdict for report in refuted} == {"fail"}
    assert verify.unimodular(so3, **QUICK).verdict != "fail"
    assert verify.unimodular(affine, **QUICK).verdict != "pass"


@pytest.mark.parametrize(
    "text",
    [
        " + ".join(
            f"{f}(x1/{k})" for k, f in enumerate(formulas.CIRCULAR + formulas.HYPERBOLIC, 1)
        ),
        "asin(x1) + 2*acos(x1) + atan(x1) + 4*acot(x1) + asinh(x1) + atanh(x1) + 3*acsch(x1)",
        "asec(-1/x1) + 2*acsc(1/x1) + acosh(2 + x1) + acoth(1/x1) + asech(x1^2)",
        "atan2(x1, x2*x1 - 3) + exp(x1)*log(2 + x1) + (2 + x1)^(x1*x2) + x1^2*(2 + x1)^(-2/3)",
        "abs(x1)*Max(x1, 2*x1, x2 - 9) + Min(x1^2, x1) + Piecewise((x1^3, x1 < 0), (x1, True))",
    ],
)
@pytest.mark.parametrize("x1", [Fraction(3, 8), Fraction(-5, 8)])
def test_derivatives_agree_with_the_oracle(text, x1):
    (slope,) = oracle.gradient(text, {"x1": x1, "x2": Fraction(2)}, ["x1"])
    report = verify.first_integral(affine, text, "x2", mesh=[x1, 2])
    assert report.value == pytest.approx(2 * slope, rel=1e-13)


def test_a_sample_of_the_benchmark():
    assert all(v == ("pass" if true else "fail") for _, true, v, _ in verdicts(len(FAMILIES)))


@pytest.mark.parametrize(
    ("chart", "brackets"),
    [
        (R2, {(1, 2): "x1^20 + x2^20"}),
        (R2, {(1, 2): "(x1^5 - x1 - 1)*exp(x2)"}),
        (R2, {(1, 2): "cos(x1)"}),
        (R2, {(1, 2): sp.Symbol("m", positive=True) * R2.coords[0]}),
        (R4, {(1, 2): "x1^2 + x2^2", (3, 4): 1}),
    ],
)
def test_an_obstruction_is_confirmed(chart, brackets):
    """Each bivector of the plane vanishes somewhere, which no invariant density allows."""
    P = ps.PoissonStructure(chart, brackets)
    report = verify.unimodular(P)
    assert report.verdict == "fail"
    assert P.bivector.evaluate(report.witness, report.parameters)[0, 1] == pytest.approx(
        0, abs=1e-9
    )


@pytest.mark.parametrize("point", [(0, 0), (1, sp.sqrt(2)), (sp.pi, sp.Float(0.5))])
def test_a_false_obstruction_is_not_believed(point, monkeypatch):
    claimed = ps.Unimodularity(False, None, "it is said so", tuple(map(sp.sympify, point)))
    monkeypatch.setattr(ps.PoissonStructure, "unimodularity", lambda _: claimed)
    report = verify.unimodular(ps.PoissonStructure(R2, {(1, 2): "1 + (x1 - x2 + 1)^2"}))
    assert report.verdict == "inconclusive" and "could not be confirmed" in report.reason


def test_a_point_outweighs_a_false_proof_that_a_set_is_empty(monkeypatch):
    monkeypatch.setattr("verify._checks._verdict.is_empty", lambda _: True)
    assert verify.casimir(so3, "Heaviside(x1)", **QUICK).verdict == "inconclusive"
    assert "jump" in verify.casimir(so3, "Heaviside(x1^2 + x2^2 + x3^2 - 1)", **QUICK).reason
    assert verify.casimir(so3, "Piecewise((x1, a == 2), (0, True))", **QUICK).verdict == "fail"
    assert verify.casimir(so3, "x1^2", where="x1 == 0 or x1 == 5", **QUICK).verdict == "fail"
    assert verify.casimir(so3, "x1^2*(x1 - 5)^2", where="x1 == 0 or x1 == 5", **QUICK)
    nowhere = "x1^2 + x2^2 == -1 or exp(x1) + x2^2 == 0"
    assert verify.casimir(so3, "1", where=nowhere, **QUICK).verdict == "inconclusive"


def test_an_alternative_that_is_empty_needs_no_points():
    assert verify.casimir(so3, "x1^2", where="(x1 == 0 or x1 == 5) and x1 < 1", **QUICK)
