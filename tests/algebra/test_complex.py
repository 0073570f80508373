"""Complex coefficients on real coordinates."""

import cmath

import numpy as np
import pytest
import sympy as sp

import poissonsym as ps
from tests.support import R2, R3, SO3

so3, plane = ps.PoissonStructure(R3, SO3), ps.PoissonStructure(R2, {(1, 2): 1})
x1, x2 = R2.coords


def ladder(i):
    brackets = {("J3", "Jp"): f"-{i}*Jp", ("J3", "Jm"): f"{i}*Jm", ("Jp", "Jm"): f"-2*{i}*J3"}
    return ps.PoissonStructure(ps.Chart("Jp Jm J3"), brackets)


def test_spellings_of_the_imaginary_unit():
    assert R2.scalar("x1 + 2.5j*x2") == R2.scalar(x1 + 2.5j * x2) == x1 + 5 * sp.I * x2 / 2
    assert R2.scalar(np.complex128(1 - 2j)) == R2.scalar("1 - 2J") == 1 - 2 * sp.I
    assert R2.scalar("I").is_Symbol and R2.scalar("re(x1 + 1j*x2) + im(x1)") == x1
    assert plane.bracket("x1 + 1j*x2", "conjugate(x1 + 1j*x2)") == -2 * sp.I
    assert repr(ps.Form(R2, {1: -2 * sp.I * x2})) == "-2j*x2 dx1"


def test_ladder_variables():
    assert so3.is_poisson_map(ladder("1j"), ["x1 + 1j*x2", "x1 - 1j*x2", "x3"])
    assert not so3.is_poisson_map(ladder("1j"), ["x1 - 1j*x2", "x1 + 1j*x2", "x3"])
    assert ladder("1j").casimirs(2, independent=True) == [ladder("1j").chart.scalar("J3^2 + Jp*Jm")]
    assert ladder("1j").rank() == 2


def test_a_false_that_would_turn_with_i_gets_a_warning():
    with pytest.warns(ps.PoissonWarning, match="write 1j"):
        assert not so3.is_poisson_map(ladder("I"), ["x1 + I*x2", "x1 - I*x2", "x3"])
    with pytest.warns(ps.PoissonWarning, match="write 1j"):
        assert not R2.is_zero("exp(I*x1) - cos(x1) - I*sin(x1)")
    assert not so3.is_casimir("x1^2/I")


def test_kovalevskayas_integral():
    top = ps.catalog.se(3)
    h, xi = "(x1^2 + x2^2 + 2*x3^2)/2 + c*x4", "((x1 + 1j*x2)^2 - 2*c*(x4 + 1j*x5))"
    assert top.bracket(h, f"{xi}*conjugate({xi})") == top.bracket(h, f"abs({xi})^2") == 0
    assert top.chart.is_zero(top.bracket(h, xi) ** 2 + top.chart.scalar(f"4*x3^2*{xi}^2"))


@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("z^3 - 1/z^2", lambda z: z**3 - z**-2),
        (
            "exp(z)*sin(z)/cosh(z) + tan(z)",
            lambda z: cmath.exp(z) * cmath.sin(z) / cmath.cosh(z) + cmath.tan(z),
        ),
        ("sqrt(z) + log(z) + z^x1", lambda z: cmath.sqrt(z) + cmath.log(z) + z**z.real),
        ("1j*abs(z) + arg(z)", lambda z: 1j * abs(z) + cmath.phase(z)),
        ("Piecewise((z, x1 > 0), (1, True))", lambda z: z if z.real > 0 else 1),
    ],
)
def test_values_and_slopes(text, function):
    text, mesh = text.replace("z", "(x1 + 1j*x2)"), np.array([[0.5, 2], [-1, -0.25]])
    expected = [function(complex(*point)) for point in mesh]
    values = R2.evaluate(text, mesh)
    assert values.dtype == np.complex128 and np.allclose(values, expected, rtol=1e-14)
    assert np.allclose(R2.evaluate(R2.scalar(text), mesh, digits=20).astype(complex), expected)
    assert R2.evaluate(text, mesh, out=np.empty(2, complex)).tolist() == values.tolist()
    slopes = [(function(complex(*p) + 1e-6j) - function(complex(*p) - 1e-6j)) / 2e-6 for p in mesh]
    assert np.allclose(ps.Form(R2, {(): text}).d().evaluate(mesh)[:, 1], slopes, rtol=1e-7)


def test_proofs_and_counterexamples():
    assert R2.is_zero("exp(1j*x1) - cos(x1) - 1j*sin(x1)")
    assert R2.is_zero("abs(x1 + 1j*x2)^2 - (x1 + 1j*x2)*(x1 - 1j*x2)")
    assert abs(R2.counterexample("log(exp(1j*x1)) - 1j*x1")["x1"]) >= sp.pi
    assert R2.counterexample("sqrt((x1 + 1j*x2)^2) - x1 - 1j*x2")["x1"] <= 0


@pytest.mark.parametrize(
    "action",
    [
        lambda: ladder("1j").normal_form(),
        lambda: ladder("1j").unimodularity(),
        lambda: R2.scalar("Max(1j*x1, 0)"),
        lambda: R2.scalar("asin(x1 + 1j)"),
        lambda: ps.Form(R2, {(): "sqrt(a)"}).subs({"a": 1j}),
        lambda: ps.evaluate_flaschka_ratiu(R3, ["1j*x1"], [1, 2, 3]),
    ],
)
def test_what_needs_real_input_says_so(action):
    with pytest.raises(ps.PoissonError, match="real"):
        action()
