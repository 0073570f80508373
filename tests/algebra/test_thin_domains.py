"""An equation that inequalities force is not used before a derivative is taken."""

import pytest
import sympy as sp

import poissonsym as ps

ROOT = "sqrt(2 + y^2)"


def plane(where):
    return ps.PoissonStructure(ps.Chart("x y", where=where), {(1, 2): 1})


def slope(P, function, point):
    """Of the function along x, which is its bracket with y."""
    values = dict(zip(P.chart.coords, point, strict=True))
    found = [P.bracket(function, "y"), P.hamiltonian_field(function)[2]]
    found.append((ps.Form(P.chart, {(): function}) * 1).d()[1])
    found.append(ps.Form(P.chart, {(): function}).simplify().d()[1])
    (number,) = {sp.simplify(value.subs(values)) for value in found}
    return number


@pytest.mark.parametrize(
    "where",
    [
        "0 <= x <= 0",
        "x^2 <= 0",
        "abs(x) <= 0",
        "x*y >= 0 and x*y <= 0 and y > 0",
        "x <= y - 1 <= x and 1 <= y <= 1",
        "x >= 0 and y >= 1 and x + y <= 1",
        "x^2 + (y - 1)^2 <= 0",
        "exp(x) + exp(-x) <= 2",
        "Max(x, -x) <= 0",
        "sign(x)^2 < 1",
        "(x == 0 or x > 1) and x < 1",
        "not (x > 0 or x < 0)",
        "sqrt(x) <= 0",
        "sqrt(-x^2) < 1",
        "sqrt(x) + sqrt(-x) < 1",
        "sqrt(x)^2 + sqrt(-x)^2 < 1",
        "asin(1 + x^2) > 0",
        "sqrt(-x^2) <= y",
        "sqrt(-x^2) != 1",
        "x == 0",
    ],
)
def test_a_domain_on_which_x_is_zero(where):
    assert slope(plane(where), f"x*{ROOT}", (0, 1)) == sp.sqrt(3)


def test_a_diagonal():
    assert slope(plane("x <= y <= x"), f"(x - y)*{ROOT}", (1, 1)) == sp.sqrt(3)


@pytest.mark.parametrize("where", ["x*y >= 0 and x >= 0", "x == 0 or y > 0", "x^2*y >= 0"])
def test_a_spur_of_a_domain_with_inner_points(where):
    assert slope(plane(where), "x*Max(-y, 0)", (0, -1)) == 1


def test_a_gap_that_a_value_closes():
    P = plane("0 <= x <= a")
    assert slope(P.subs({"a": 0}), f"x*{ROOT}", (0, 1)) == sp.sqrt(3)
    assert slope(plane("sqrt(a - x^2) < 5").subs({"a": 0}), f"x*{ROOT}", (0, 1)) == sp.sqrt(3)
    form = ps.Form(P.chart, {(): f"x*{ROOT}"}).subs({"a": 0})
    assert form.d()[1] == P.chart.scalar(ROOT)


def test_a_coordinate_that_is_declared_whole():
    P = ps.PoissonStructure(ps.Chart([sp.Symbol("x", integer=True), "y"]), {(1, 2): 1})
    assert slope(P, f"sin(pi*x)*{ROOT}", (0, 1)) == sp.pi * sp.sqrt(3)


@pytest.mark.parametrize("where", ["0 <= x <= 0", "x^2 <= 0", "sqrt(-x^2) < 1"])
def test_no_false_casimir(where):
    try:
        verdict = plane(where).is_casimir(f"x*{ROOT}")
    except ps.UndecidedError:
        verdict = False
    assert not verdict and plane(where).chart.is_zero(f"x*{ROOT}")


@pytest.mark.parametrize(
    "where",
    [
        *("x >= 0", "0 <= x <= y <= 1", "x >= 0 and x^2 + y^2 <= 1", "x >= 0 and 0 <= y <= 0"),
        "x >= 0 and sqrt(1 - x^2) > y",
    ],
)
def test_inequalities_with_room_still_simplify(where):
    P = plane(where)
    assert P.bracket("x", "y*abs(x)") == P.chart.coords[0]
    assert not (ps.Form(P.chart, {1: "abs(x)"}) - ps.Form(P.chart, {1: "x"})).to_dict()
