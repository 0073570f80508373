"""Complex coefficients, a user's own symbols and names, and maps."""

import json
import pickle
import pickletools

import pytest
import sympy as sp
from sympy.physics.vector import dynamicsymbols

import poissonsym as ps
import verify
from tests.support import R3, SO3

so3, plane = ps.PoissonStructure(R3, SO3), ps.PoissonStructure(ps.Chart("q p"), {(1, 2): 1})
QUICK = {"seed": 0, "points": 100}


def ladder(i):
    brackets = {(3, 1): f"-{i}*u", (3, 2): f"{i}*v", (1, 2): f"-2*{i}*w"}
    return ps.PoissonStructure(ps.Chart("u v w"), brackets), [f"x1 + {i}*x2", f"x1 - {i}*x2", "x3"]


def test_complex_coefficients():
    assert verify.poisson_map(so3, *ladder("1j"), **QUICK).bound < 1e-50
    assert verify.casimir(
        so3, "exp(1j*((x1 + a*x2)*(x1 - a*x2) + x3^2))", params={"a": 1j}, **QUICK
    )
    report = verify.first_integral(plane, "q + 1j*p", "(3 + 1j)*(q - 1j*p)", **QUICK)
    assert report.value == (3 + 1j) * -2j == complex(json.loads(report.to_json())["value"])
    with pytest.raises(ps.PoissonError, match="real"):
        verify.unimodular(so3, "1 + 1j*x1")


def test_a_failure_that_would_turn_with_the_imaginary_unit_gets_a_warning():
    with pytest.warns(ps.PoissonWarning, match="write 1j"):
        assert verify.poisson_map(so3, *ladder("I"), **QUICK).verdict == "fail"
    assert verify.casimir(so3, "x1/I", **QUICK).verdict == "fail"


def test_poisson_maps():
    angles = ps.PoissonStructure(ps.Chart("t J", where="J > 0 and m > 0"), {(1, 2): 1})
    images = {"q": "sqrt(2*J/m)*sin(t)", "p": "sqrt(2*J*m)*cos(t)"}
    assert verify.poisson_map(angles, plane, images, **QUICK)
    report = verify.poisson_map(angles, plane, [images["p"], images["q"]], **QUICK)
    assert (report.component, report.value) == ((1, 2), pytest.approx(-2))
    right = ps.PoissonStructure(ps.Chart("q p", where="q > 0"), {(1, 2): "sign(q)"})
    assert verify.poisson_map(plane, right, ["q - 9", "p"], **QUICK)
    with pytest.raises(ps.PoissonError, match="parameter 'q' is also a coordinate"):
        verify.poisson_map(plane, ps.PoissonStructure(ps.Chart("u v"), {(1, 2): "q"}), ["q", "p"])


def test_names_are_normalised_at_every_entry():
    P = ps.PoissonStructure(ps.Chart("q₁ q₂"), {(1, 2): 1})
    report = verify.casimir(P, "A₁*µ*q₁", box={"q₂": (5, 6)}, where="q₁ > 7", params={"A₁": 2})
    assert report.parameters == {"A1": 2, "μ": 1} and report.witness[0] > 7 > report.witness[1] >= 5
    assert report.residual([1, 1]) == 1 and report.residual([1, 1], {sp.Symbol("µ"): 0}) == 0
    with pytest.raises(ps.PoissonError, match="twice"):
        verify.casimir(P, "A₁*q₁", params={"A₁": 2, "A1": 3})


def test_symbols_of_any_name_are_harmless():
    q, p = dynamicsymbols("q p")
    odd = sp.Symbol("\x1b[2J<b>\nPASS")
    P = ps.PoissonStructure(ps.Chart([q, p]), {(q, p): 1})
    report = verify.casimir(P, odd * q, box={q: (1, 2)}, where=p > 3, params={odd: (4, 5)}, seed=0)
    assert 1 <= report.witness[0] <= 2 and report.witness[1] > 3 and 4 <= abs(report.value) <= 5
    assert "\x1b" not in repr(report) and "\nPASS" not in repr(report)
    assert "<b>" not in report._repr_html_() and "mathjax_ignore" in report._repr_html_()
    with pytest.raises(ps.PoissonError) as error:
        verify.casimir(P, q / odd, params={odd: 0})
    assert str(error.value).isprintable()


def test_a_warning_points_at_the_caller():
    with pytest.warns(ps.PoissonWarning, match="1j") as caught:
        verify.casimir(so3, "x1*(I^2 + 1)", **QUICK)
    assert caught[0].filename == __file__


def test_a_pickle_names_no_module_that_may_move():
    report = verify.casimir(so3, "1j*sqrt(x1)", **QUICK)
    data = pickle.dumps(report)
    words = {word for _, word, _ in pickletools.genops(data) if isinstance(word, str)}
    assert {w for w in words if w.startswith(("verify", "poissonsym"))} == {"poissonsym._pickles"}
    assert str(pickle.loads(data).residual([[1, 1, 1], [-1, 1, 1]]).tolist()) == "[1.0, nan]"
