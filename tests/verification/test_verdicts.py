import pytest
import sympy as sp
from hypothesis import HealthCheck, given, settings

import poissonsym as ps
import verify
from tests import support
from tests.support import R2, R3, R4, R6, SE3, SL2, SO3, STRUCTURES, W, by_name, structure_of
from verify.strategies import multivectors, poisson_structures

so3, sl2 = ps.PoissonStructure(R3, SO3), ps.PoissonStructure(R3, SL2)


@pytest.fixture(params=[0, 1, 2])
def seed(request):
    return request.param


def se3_plus(defect, scale="1"):
    brackets = {key: f"{scale}*({value})" for key, value in SE3.items()}
    return ps.PoissonStructure(
        R6, {**brackets, (1, 5): f"{brackets[1, 5]} + {defect}"}, check=False
    )


def assert_true_witness(report, residual):
    """The symbolic residual, in 30 digits, has the reported value at the reported place."""
    assert report.verdict == "fail" and not report and report.bound is None
    values = {**dict(zip(report.coordinates, report.witness, strict=True)), **report.parameters}
    point = {sp.Symbol(name, real=True): sp.Rational(value) for name, value in values.items()}
    exact = residual[report.component].subs(point).evalf(30, maxn=3000)
    assert abs(exact / report.value - 1) < 1e-12


@pytest.mark.parametrize("case", STRUCTURES, ids=by_name)
def test_known_structures(case, seed):
    P = structure_of(case)
    report = verify.jacobi(P, seed=seed)
    if not case["is_poisson"]:
        assert_true_witness(report, P.jacobiator())
        assert verify.unimodular(P, seed=seed).verdict == "inconclusive"
        return
    assert report and report.points == 2000 and report.bound < 1e-50
    assert all(verify.casimir(P, casimir, seed=seed) for casimir in case["casimirs"])
    assert verify.unimodular(P, seed=seed).verdict == ("pass" if case["unimodular"] else "fail")
    assert verify.unimodular(P, 1, seed=seed).verdict == (
        "pass" if case.get("invariant_density") == "1" else "fail"
    )


def test_w_and_w_with_a_component_doubled(seed):
    report = verify.cocycle(sl2, W, seed=seed)
    assert report and report.bound is None and report.skipped > 0 and report.precise_points > 0
    for key in W:
        doubled = {**W, key: f"2*{W[key]}"}
        assert_true_witness(verify.cocycle(sl2, doubled, seed=seed), sl2.coboundary(doubled))


def test_pais_uhlenbeck_as_printed_shrinks_to_a_simple_witness(seed):
    P = ps.PoissonStructure(R4, support.PAIS_UHLENBECK, check=False)
    report = verify.jacobi(P, seed=seed)
    assert_true_witness(report, P.jacobiator())
    assert sorted(report.witness) == [0, 0, 0, 1]


@pytest.mark.parametrize(
    "scale", ["10**30", "10**-30", "10**400", "10**-400", "exp(70)", "pi/10**30"]
)
def test_no_false_alarm_and_no_miss_at_any_scale(scale, seed):
    assert verify.jacobi(se3_plus("0", scale), seed=seed)
    assert verify.jacobi(se3_plus(f"{scale}*x1", scale), seed=seed).verdict == "fail"


@pytest.mark.parametrize("density", ["1", "exp(x1/1000)"])
def test_no_false_alarm_under_heavy_cancellation(density, seed):
    x1, x2, x3, x4 = R4.coords
    casimirs = [((x1 - x2) ** 8 + (x3 - 1) ** 7).expand(), ((x1 + x3 - x4) ** 6 + x2).expand()]
    P = ps.flaschka_ratiu(R4, casimirs, density)
    assert verify.jacobi(P, seed=seed)
    assert verify.casimir(P, casimirs[0], seed=seed, points=300)


def test_a_casimir_with_a_logarithm(seed):
    P = ps.PoissonStructure(R3, {(1, 3): "x1", (2, 3): "-1"})
    report = verify.casimir(P, "log(x1) + x2", seed=seed)
    assert report and report.bound is None
    assert 500 < report.skipped < 1500 and report.points + report.skipped == 2000


@pytest.mark.parametrize(
    ("defect", "region"),
    [
        ("10**-30*x1", lambda x1: True),
        ("10**-20*sin(x1)", lambda x1: True),
        ("10**-300*sin(x1)", lambda x1: True),
        ("exp(-2000)*x1", lambda x1: True),
        ("Min(x1, 0)^3", lambda x1: x1 < 0),
        ("Piecewise((x1, sign(x1) == -1), (0, True))", lambda x1: x1 < 0),
        ("x1 + Max(x1, abs(x1))", lambda x1: x1 > 0),
        ("x1*(1 - sign(Max(x1, 0)))", lambda x1: x1 < 0),
        ("abs(x1) - x1", lambda x1: x1 < 0),
        ("Heaviside(x1 - 5)*(x1 - 5)^3", lambda x1: x1 > 5),
        ("10**-30*Max(x1 - 5, 0)", lambda x1: x1 > 5),
        ("Piecewise((x1, (x1 > 70000) & (x1 < 70001)), (0, True))", lambda x1: 7e4 < x1 < 70001),
    ],
)
def test_no_miss(defect, region, seed):
    P = se3_plus(defect)
    report = verify.jacobi(P, seed=seed)
    assert_true_witness(report, P.jacobiator())
    assert region(report.witness[0])


@pytest.mark.parametrize("factor", ["sqrt(-1 - x1^2)", "log(-exp(x1))", "asin(2 + x2^2)"])
def test_input_that_is_real_nowhere(factor, seed):
    for chart, brackets in ((R3, SO3), (R2, {(1, 2): 1})):
        P = ps.PoissonStructure(chart, {k: f"({v})*{factor}" for k, v in brackets.items()}, False)
        report = verify.jacobi(P, seed=seed)
        assert (report.verdict, report.points, report.skipped) == ("inconclusive", 0, 2000)
        assert not report


def test_a_kink_is_no_failure(seed):
    # At x1 = 0 the two spellings of |x1| get different derivatives.
    function = "abs(x1) - Piecewise((x1, x1 >= 0), (-x1, True)) + x3*Max(x3, 0)"
    assert verify.casimir(ps.PoissonStructure(R3, {(1, 2): 1}), function, seed=seed)


def test_forms_densities_and_pairs(seed):
    assert verify.casimir(so3, {(1,): "x1*x2", (2,): "x2^2", (3,): "x2*x3"}, seed=seed)
    assert_true_witness(verify.casimir(so3, {(1,): "x2"}, seed=seed), so3.sharp({(1,): "x2"}))
    assert_true_witness(verify.casimir(so3, "x1*x2", seed=seed), so3.hamiltonian_field("x1*x2"))
    assert_true_witness(
        verify.unimodular(so3, "exp(x1)", seed=seed), so3.modular_field("exp(x1)") * "exp(x1)"
    )
    assert verify.unimodular(so3, "exp(-x1^2 - x2^2 - x3^2)", seed=seed)
    assert verify.compatible(so3, sl2, seed=seed)
    assert_true_witness(verify.compatible(so3, {(1, 2): "x1"}), so3.coboundary({(1, 2): "x1"}))


def test_a_density_must_be_positive_and_an_obstruction_inside_the_domain(seed):
    affine = ps.PoissonStructure(R2, {(1, 2): "x2"})
    report = verify.unimodular(affine, "1/x2", seed=seed)
    assert report.verdict == "fail" and report.witness[1] < 0 and "not positive" in report.reason
    upper = {"x2": (1, 2)}
    assert verify.unimodular(affine, "1/x2", box=upper, seed=seed)
    assert verify.unimodular(affine, box=upper).verdict == "inconclusive"
    assert verify.unimodular(affine, box=(-1, 1)).witness == (0, 0)
    assert verify.unimodular(ps.PoissonStructure(R2, {(1, 2): "abs(x1)"})).verdict == "inconclusive"


def test_a_wrong_symbolic_bracket_cannot_hide_a_failure(monkeypatch):
    P = se3_plus("x1")
    monkeypatch.setattr("poissonsym.algebra._calculus._derive_along", lambda *_: iter(()))
    assert P.is_poisson()
    assert verify.jacobi(P, seed=0).verdict == "fail"


@settings(max_examples=20, suppress_health_check=[HealthCheck.too_slow])
@given(poisson_structures(R4), multivectors(R4))
def test_verdicts_agree_with_the_symbolic_bracket(P, field):
    assert P.is_poisson() and verify.jacobi(P, seed=0, points=100)
    report = verify.cocycle(P, field, seed=0, points=100)
    if P.is_cocycle(field):
        assert report
    else:
        assert_true_witness(report, P.coboundary(field))


def test_first_integrals_of_the_kepler_problem(seed):
    plane, r = ps.catalog.canonical(2), "sqrt(x1^2 + x2^2)"
    h, runge_lenz = f"(x3^2 + x4^2)/2 - k/{r}", f"x4*(x1*x4 - x2*x3) - k*x1/{r}"
    assert verify.first_integral(plane, h, runge_lenz, seed=seed)
    wrong = runge_lenz.replace("k*", "2*k*")
    report = verify.first_integral(plane, h, wrong, seed=seed)
    assert_true_witness(report, {(): plane.bracket(h, wrong)})
    assert verify.first_integral(so3, "x3^2", "x1^2 + x2^2", seed=seed).bound < 1e-50


def test_an_obstruction_that_moves_with_a_parameter():
    report = verify.unimodular(ps.PoissonStructure(R2, {(1, 2): "x1 - a"}), params={"a": (2, 3)})
    assert (report.verdict, report.witness, report.parameters) == ("fail", (2, 0), {"a": 2})


def test_a_pass_that_rests_on_the_sign_of_a_density_has_no_bound():
    P = ps.PoissonStructure(ps.Chart("x y z"), {("x", "y"): 1})
    assert verify.unimodular(P, density="(z - 7.3)^2 - 1/10^40", seed=0).bound is None
    assert verify.unimodular(P, density=2, seed=0).bound is not None
