"""Surfaces, regions between kinks, jumps, and the domain of the inputs as typed."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import Phase, given, settings

import poissonsym as ps
import verify
from tests.support import R2, R3, R6, SE3, SO3
from verify import strategies

so3, plane = ps.PoissonStructure(R3, SO3), ps.PoissonStructure(ps.Chart("q p"), {(1, 2): 1})
K = "(x1^2 + x2^2 + x3^2)"
QUICK = {"seed": 0, "points": 200}


def test_a_failure_on_a_surface_lies_on_it():
    report = verify.casimir(plane, "q^2*p^2", where="q^2 + p^2 == 1", seed=0)
    q, p = report.witness
    assert report.verdict == "fail" and q**2 + p**2 == pytest.approx(1, abs=1e-15)
    assert abs(report.value) == pytest.approx(
        abs({(1,): q * q * p, (2,): q * p * p}[report.component]) * 2
    )


def test_the_neumann_system_keeps_its_angular_momentum_only_if_it_is_symmetric():
    sphere = "x1^2 + x2^2 + x3^2 == 1 and x1*x4 + x2*x5 + x3*x6 == 0"
    claim = ps.catalog.canonical(3), "x4^2 + x5^2 + x6^2 + x1^2 + b*x2^2 + 3*x3^2", "x1*x5 - x2*x4"
    assert verify.first_integral(*claim, where=sphere, params={"b": 1}, **QUICK)
    report = verify.first_integral(*claim, where=sphere, params={"b": 2}, **QUICK)
    x, p = np.reshape(report.witness, (2, 3))
    assert (x @ x, x @ p) == pytest.approx((1, 0), abs=1e-14)
    assert abs(report.value) == pytest.approx(abs(2 * x[0] * x[1]))


@pytest.mark.parametrize(("level", "verdict"), [("0", "pass"), ("1e-20", "fail"), ("c", "fail")])
def test_the_goryachev_chaplygin_integral_holds_on_its_level_set_only(level, verdict):
    h, f = "(x1^2 + x2^2 + 4*x3^2)/2 - c*x4", "x3*(x1^2 + x2^2) + c*x1*x6"
    where = f"x1*x4 + x2*x5 + x3*x6 == {level}"
    report = verify.first_integral(ps.PoissonStructure(R6, SE3), h, f, where=where, **QUICK)
    assert report.verdict == verdict and report.bound is None


@pytest.mark.parametrize(
    ("function", "where", "verdict"),
    [
        ("(q - p)^2", "q == p", "pass"),
        ("(q^2 + p^2 - 2)^2", "(q^2 + p^2 - 2)^2 == 0", "pass"),
        ("cos(q)", "sin(q) == 0", "pass"),
        ("(a^2 + b^2 - 1)*q", "a^2 + b^2 == 1", "pass"),
        ("q^2", "q == 0 or q == 1e6", "fail"),
        ("q^2", "q^2 - 1e6*q == 0", "fail"),
        ("q^2", "q == 0 or p > 100", "fail"),
        ("q*p", "q^2 + p^2 == 1e-30", "fail"),
        ("Max(q - 1000.99, 0)", "(q - 1000)^2 + p^2 == 1", "fail"),
        ("q", "(q - 500)^2 + (p - 70)^2 < 0.01", "fail"),
        ("q", "1e6 < q + p < 1e6 + 1 and 7e4 < q - p < 7e4 + 1", "fail"),
        ("Max(q, 0)", "q < -1 or 5000 < q < 5001", "fail"),
        ("1", "q^2 + p^2 == -1", "inconclusive"),
        ("1", "exp(q) == 0", "inconclusive"),
        ("1", "q^2 - 2*q + 1 + p^2 + 1e-30 == 0", "inconclusive"),
        ("abs(q)", "q == 0", "inconclusive"),
        ("q^2*p^2", "q^2 + p^2 <= 1 and q^2 + p^2 >= 1", "inconclusive"),
        ("q^2*p^2", lambda x: x[0] * x[1] == 0, "inconclusive"),
        ("(q^2 - p^2)^2", lambda x: abs(x[0]) == abs(x[1]), "inconclusive"),
    ],
)
def test_thin_and_small_domains(function, where, verdict):
    assert verify.casimir(plane, function, where=where, **QUICK).verdict == verdict


@given(strategies.meshes(ps.Chart(3, where="(x1 - 50)^2 + x2^2 + x3^2 == 1"), size=2000))
@settings(max_examples=2, phases=[Phase.generate])
def test_a_sphere_far_from_the_origin_is_covered(mesh):
    directions = mesh - [50, 0, 0]
    assert np.linalg.norm(directions, axis=1) == pytest.approx(1)
    targets = np.random.default_rng(0).normal(size=(200, 3))
    nearest = (targets @ directions.T).max(axis=1) / np.linalg.norm(targets, axis=1)
    assert nearest.min() > np.cos(0.3)


def test_a_users_mesh_counts_distinct_points_off_the_axes():
    report = verify.casimir(so3, f"sin{K}", mesh=np.tile([1, 2, 3], (1000, 1)))
    assert (report.verdict, report.points) == ("inconclusive", 1)
    axis = np.linspace(0, 1, 100)[:, None] * [1, 0]
    assert verify.casimir(plane, "q^2*p^2", mesh=axis).verdict == "inconclusive"
    circle = np.column_stack([np.cos(np.arange(50)), np.sin(np.arange(50))])
    on_it = {"mesh": np.vstack([circle, 2 * circle]), "where": "q^2 + p^2 == 1"}
    report = verify.casimir(plane, "(q^2 + p^2 - 1)^2", **on_it)
    assert (report.verdict, report.points) == ("pass", 50)


@pytest.mark.parametrize(
    ("function", "region"),
    [
        ("Max(x1/100 - 50, 0)", lambda x: x[0] > 5000),
        ("Max(log(x1) - 8, 0)", lambda x: x[0] > np.exp(8)),
        ("Max(-log(x1) - 80, 0)", lambda x: 0 < x[0] < np.exp(-80)),
        ("Max(x1 - 1000, 0)*exp(x1)", lambda x: x[0] > 1000),
        ("Max(x1 - 40, 0)*exp(-x1^2)", lambda x: x[0] > 40),
        ("Max(exp(-(x1 - 5000)^2) - 1/2, 0)", lambda x: abs(x[0] - 5000) < 1),
        (
            "Max(1e-4 - (x1 - 70)^2 - (x2 + 9)^2, 0)",
            lambda x: np.hypot(x[0] - 70, x[1] + 9) < 0.011,
        ),
        ("Max(x1 - 5000, 0)*Min(x2 + 7000, 0)", lambda x: x[0] > 5000 and x[1] < -7000),
        ("sqrt(x1^2 - 2e5*x1 + 1e10) + x1", lambda x: x[0] > 1e5),
        ("asin(sin(x1/1e6)) - x1/1e6", lambda x: np.cos(x[0] / 1e6) < 0),
        ("x1*sqrt(1e-4 - (x2 - 50)^2)", lambda x: abs(x[1] - 50) < 0.01),
        ("sqrt(Max(x1, 0)) - sqrt(abs(x1))", lambda x: x[0] < 0),
        ("sqrt(x1*Max(x1, 0)) - x1", lambda x: x[0] < 0),
        ("asin(Min(x1, 1)) + acos(Min(x1, 1)) + Max(x1 - 2, 0)", lambda x: x[0] > 2),
    ],
)
def test_a_defect_is_found_in_any_region(function, region):
    report = verify.casimir(so3, f"{K} + {function}", seed=0)
    assert report.verdict == "fail" and region(report.witness)


def test_a_defect_at_special_values_of_a_parameter():
    report = verify.casimir(so3, "Piecewise((x1, a == 7/3), (0, True))", **QUICK)
    assert report.verdict == "fail" and report.parameters == {"a": 7 / 3}
    assert verify.casimir(so3, "(1 - sign(a^2 - 2)^2)*x1", **QUICK).parameters[
        "a"
    ] ** 2 == pytest.approx(2)
    n = sp.Symbol("n", integer=True)
    value = verify.casimir(so3, sp.Max(n - 5000, 0) * R3.coords[0], **QUICK).parameters["n"]
    assert value > 5000 and value % 1 == 0


@pytest.mark.parametrize("density", [f"1e20 - {K}", f"({K} - 7)^2 - 1e-9"])
def test_a_density_that_is_negative_far_away_or_in_a_thin_shell(density):
    report = verify.unimodular(so3, density, **QUICK)
    assert "not positive" in report.reason and R3.evaluate(density, report.witness, digits=9) <= 0


def test_a_region_where_a_base_is_zero_is_not_skipped():
    P = ps.PoissonStructure(R3, {(1, 2): "Min(x1, 0)"})
    report = verify.casimir(P, "Max(x1, 0)^a + x1", params={"a": (2, 3)}, seed=0)
    assert report.verdict == "fail" and report.value == report.witness[0] < 0


@pytest.mark.parametrize(
    ("check", "operands", "verdict"),
    [
        (verify.casimir, (so3, "DiracDelta(x1)"), "pass"),
        (verify.casimir, (so3, "x1/abs(x1)"), "pass"),
        (verify.casimir, (so3, f"Heaviside({K} - 2)"), "pass"),
        (verify.casimir, (so3, "Heaviside(x1)"), "inconclusive"),
        (verify.casimir, (so3, "Piecewise((1, x1^3 > x2), (0, True))"), "inconclusive"),
        (verify.first_integral, (so3, "x3", "sign(x3)"), "pass"),
        (verify.poisson_map, (plane, plane, ["q", "p + sign(q)"]), "pass"),
        (verify.poisson_map, (plane, plane, ["q + sign(q)", "p"]), "inconclusive"),
        (verify.unimodular, (plane.bivector * "2 + sign(q)", 1), "inconclusive"),
        (
            verify.unimodular,
            (plane.bivector * "2 + p^2*sign(q)^3 + p^2", "1/(2 + p^2*sign(q)^3 + p^2)"),
            "pass",
        ),
    ],
)
def test_a_jump_never_gets_a_plain_pass(check, operands, verdict):
    report = check(*operands, **QUICK)
    assert report.verdict == verdict and report.bound is None and "jump" in report.reason


def test_a_jump_or_a_pole_outside_the_domain_does_no_harm():
    report = verify.casimir(so3, "Heaviside(x1)", where="x1 > 0", **QUICK)
    assert report and not report.reason
    assert verify.casimir(so3, "Heaviside(x1)", box=(0, 1), **QUICK)
    P = ps.PoissonStructure(R2, {(1, 2): "x1^2"})
    report = verify.unimodular(P, "1/x1^2", **QUICK)
    assert report and "away from the density's poles" in report.reason
    assert not verify.unimodular(P, "1/x1^2", box=(1, 2), **QUICK).reason


def test_the_domain_is_that_of_the_inputs_as_typed():
    assert verify.casimir(so3, "sqrt(x1)^2 - abs(x1)", **QUICK)
    assert verify.casimir(so3, "x1 - abs(x1)", **QUICK).verdict == "fail"
    report = verify.casimir(so3, "sqrt(x1 - 7)^2", **QUICK)
    assert report.witness[0] >= 7 and np.isnan(report.residual([6, 1, 1]))
    logarithms = " + ".join(f"log(x{k})" for k in range(4, 16))
    assert verify.casimir(ps.PoissonStructure(ps.Chart(15), SO3), logarithms, **QUICK)


def test_the_charts_domain_and_the_assumptions_of_symbols():
    half = ps.PoissonStructure(ps.Chart(3, where="x1 > c and c > 0"), SO3)
    assert verify.casimir(half, "abs(x1) - x1", **QUICK)
    assert verify.casimir(half, "abs(x1) - x1", mesh=np.random.default_rng(0).normal(size=(99, 3)))
    assert verify.casimir(half, "x1", params={"c": 40}, **QUICK).witness[0] > 40
    assert verify.casimir(half, "1", box=(-2, -1), **QUICK).verdict == "inconclusive"
    with pytest.raises(ps.PoissonError, match="outside the domain"):
        verify.jacobi(half, params={"c": -1})
    chamber = ps.Chart(8, where=[f"x{k} > x{k + 1}" for k in range(1, 8)])
    assert verify.casimir(ps.PoissonStructure(chamber, SO3), "abs(x1 - x8) - x1", **QUICK)
    n, x1 = sp.Symbol("n", integer=True), R3.coords[0]
    assert verify.casimir(so3, sp.sin(sp.pi * n, evaluate=False) * x1, **QUICK)
    assert verify.casimir(so3, n * (n - 1) * x1, **QUICK).parameters["n"] in (-1, 2)


@given(
    strategies.meshes(ps.Chart([sp.Symbol("r", positive=True), "t"], "r < t < m"), params={"m": 3})
)
@settings(max_examples=3)
def test_meshes_stay_in_the_charts_domain(mesh):
    r, t = mesh.T
    assert mesh.shape == (100, 2) and ((r > 0) & (r < t) & (t < 3)).all()
