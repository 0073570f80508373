import itertools
import random

import pytest
import sympy as sp

import poissonsym as ps
from poissonsym.search.cases import _tree
from tests.search.systems import (
    HENON_HEILES,
    PLANE,
    assert_conserved,
    assert_generate,
    canonical,
    jacobian_rank,
)

top, T2, HALF = ps.catalog.se(3), "(p^2 + q^2)/2", sp.S.Half
QUARTIC = f"{T2} + x^4 + (%s)*x^2*y^2 + y^4"


def checked_cases(P, h, names, degree):
    cases = P.integrable_cases(h, names, degree)
    for values, new in cases:
        energy = ps.Form(P.chart, {(): h}).subs(values)[()]
        assert_conserved(P, energy, new)
        assert jacobian_rank(P.chart, [energy, *new]) == 1 + len(new)
    return cases


def test_henon_heiles():
    cases = checked_cases(PLANE, HENON_HEILES, ["e", "B"], 4)
    assert [values for values, _ in cases] == [{"e": 6}, {"e": 1, "B": 1}] and cases.complete
    quartic = "x^4 + 4*x^2*y^2 + 4*p*(q*x - p*y) + 4*x^2*y + (4 - B)*(p^2 + x^2)"
    for (_, new), known in zip(cases, [quartic, "p*q + x*y + x^3/3 + x*y^2"], strict=True):
        assert_generate(PLANE.chart, new, [known])
    assert "e = 6" in cases._repr_latex_()


@pytest.mark.parametrize(
    ("P", "h", "names", "degree", "expected"),
    [
        # The spherical top, and Kovalevskaya's.
        (top, "x1^2 + x2^2 + c*x3^2 + x4 + b*x6", "b c", 4, [{"c": 1}, {"b": 0, "c": 2}]),
        # Clebsch's condition is Σ (c2 - c3)/a1 = 0, summed cyclically.
        (top, "x1^2 + 2*x2^2 + 3*x3^2 + c*x4^2 + x5^2", "c", 2, [{"c": 4}]),
        (PLANE, "p^2 + q^2 + x^2 + w*y^2", "w", 3, [{"w": HALF**2}, {"w": 1}, {"w": 4}]),
        (
            PLANE,
            f"{T2} - 1/sqrt(x^2 + y^2) + w*x^2 + y^2",
            "w",
            3,
            [{"w": HALF**2}, {"w": 1}, {"w": 4}],
        ),
        (canonical("x y", "p q", where="w > 1"), "p^2 + q^2 + x^2 + w*y^2", "w", 3, [{"w": 4}]),
        (PLANE, "p^2/m + q^2 + x^2 + y^2", "m", 2, [{"m": 1}]),
        (
            PLANE,
            QUARTIC % "a^2 + 1",
            "a",
            4,
            [{"a": s * sp.sqrt(n)} for n in (1, 5) for s in (1, -1)],
        ),
        (PLANE, QUARTIC % "a^2 + 7", "a", 4, []),
        (PLANE, QUARTIC % "a^2 + b^2 + 6", "a b", 4, [{"a": 0, "b": 0}]),
    ],
)
def test_all_cases_and_no_others(P, h, names, degree, expected):
    cases = checked_cases(P, h, names.split(), degree)
    assert sorted((values for values, _ in cases), key=str) == sorted(expected, key=str)
    assert cases.complete


def test_what_may_be_missed_is_said():
    cases = checked_cases(PLANE, QUARTIC % "a^3", ["a"], 4)
    assert sorted(cases.missed) == ["where a**3 - 2 = 0", "where a**3 - 6 = 0"]
    assert not cases.complete and "a**3 - 2" in repr(cases)
    assert "exp(a*x)" in PLANE.integrable_cases(f"{T2} + exp(a*x) + exp(x + y)", ["a"]).missed[0]
    assert "limit=150" in PLANE.integrable_cases(HENON_HEILES, ["e", "B"], 4, limit=150).missed[0]


def test_values_hold_the_users_symbols():
    x, y, p, q, a, m = sp.symbols("x y p q a m")
    P = ps.PoissonStructure(ps.Chart([x, y, p, q]), {(1, 3): 1, (2, 4): 1})
    assert P.integrable_cases(p**2 + q**2 + m * x**2 + a * y**2, [a]) == [
        ({"a": m}, [x * q - y * p])
    ]


@pytest.mark.parametrize(
    ("names", "message"), [(["x"], "no parameter"), ("e", "list"), (["E"], "'e'")]
)
def test_bad_names(names, message):
    with pytest.raises(ps.PoissonError, match=message):
        PLANE.integrable_cases(HENON_HEILES, names)


def as_set(cases):
    return {frozenset((x, PLANE.chart.scalar(v)) for x, v in values.items()) for values in cases}


def test_where_a_value_has_a_pole():
    cases = checked_cases(PLANE, "p^2 + q^2 + a*x^2 + 2*c*x*y + b*y^2", ["a", "b", "c"], 1)
    assert as_set(values for values, _ in cases) == as_set([{"a": "c^2/b"}, {"b": 0, "c": 0}])
    assert cases.complete and cases[1][1] == [PLANE.chart.scalar("q")]


def test_eulers_top_is_among_the_heavy_tops():
    h = "a*x1^2 + b*x2^2 + c*x3^2 + X*x4 + Y*x5 + Z*x6"
    cases = top.integrable_cases(h, list("abcXYZ"))
    euler, lagrange = {"X": 0, "Y": 0, "Z": 0}, {"a": "b", "X": 0, "Y": 0}
    assert as_set([euler, lagrange]) <= as_set(values for values, _ in cases) and cases.complete


def test_a_function_of_a_name_shares_a_zero_with_it():
    cases = PLANE.integrable_cases("p^2 + q^2 + x^2 + (exp(a) - 1)*y^2 + a*y^3", ["a"], 1)
    assert cases == [({"a": 0}, [PLANE.chart.scalar("q")])] and cases.complete


@pytest.mark.parametrize(
    ("first", "second", "where", "names", "expected"),
    [
        (1, "abs(a)", None, "a", [{"a": 1}, {"a": -1}]),
        ("abs(m)", "a", None, "a", [{"a": "abs(m)"}]),
        (2, "max(a, 1)", None, "a", [{"a": 2}]),
        (2, "sqrt(a)", None, "a", [{"a": 4}]),
        (-2, "sqrt(a)", None, "a", []),
        (6, "a + sqrt(a)", None, "a", [{"a": 4}]),
        (1, "log(a)", None, "a", [{"a": sp.E}]),
        (3, "exp(a)", None, "a", [{"a": "log(3)"}]),
        (-3, "exp(a)", None, "a", []),
        (6, "2^a + 4^a", None, "a", [{"a": 1}]),
        (1, "a + 1j*b", None, "a b", [{"a": 1, "b": 0}]),
        (1, "1 + a + a^3/a^2", None, "a", []),
        (0, "a^2 + b^2 + 1", None, "a b", []),
        (0, "a^2 + (b^2 + 1)*c^2", None, "a b c", [{"a": 0, "c": 0}]),
        (
            0,
            "a^2 - b^2*c",
            None,
            "a b",
            [{"a": "b*sqrt(c)"}, {"a": "-b*sqrt(c)"}, {"a": 0, "b": 0}],
        ),
        ("a", "b + 2", "a + b == 0", "a", [{"a": 1}]),
        ("a", "b", "a*b == 1", "a b", [{"a": 1, "b": 1}, {"a": -1, "b": -1}]),
        ("a", "b", ["a*b == 1", "a > 0"], "a b", [{"a": 1, "b": 1}]),
        ("a", "sqrt(2)", "a^2 == 2", "a", [{"a": "sqrt(2)"}]),
        ("a", 1, "a^2 == 2", "a", []),
        ("a", "b + 1", "a*b == 0", "a b", [{"a": 0, "b": -1}, {"a": 1, "b": 0}]),
        ("3*a", "4*b", ["a^2 + b^2 == 1", "a > 0"], "a b", [{"a": "4/5", "b": "3/5"}]),
        (0, "a + b", ["a >= 0", "b >= 0"], "a b", [{"a": 0, "b": 0}]),
        (0, "a + b", ["a > 0", "b >= 0"], "a b", []),
    ],
)
def test_the_oscillator_is_isotropic_for_equal_coefficients(first, second, where, names, expected):
    h = f"p^2 + q^2 + ({first})*x^2 + ({second})*y^2"
    cases = canonical("x y", "p q", where).integrable_cases(h, names.split())
    assert as_set(values for values, _ in cases) == as_set(expected) and cases.complete


@pytest.mark.parametrize(
    "potential",
    [
        "a*x^2 + abs(a)*y^2",
        "x^2 + sign(a)*y^2",
        "x^2 + max(a, 1)*y^2",
        "x^2 + 2*sin(a)*y^2",
        "x^2 + (a + exp(a))*y^2",
        "x^2 + f(a)*y^2",
    ],
)
def test_a_case_that_no_value_describes_is_missed(potential):
    cases = PLANE.integrable_cases(f"p^2 + q^2 + {potential}", ["a"])
    assert not cases.complete and "a" in cases.missed[0].removeprefix("where")


def test_a_bound_on_a_coordinate_may_remove_a_kink():
    P = canonical("x y", "p q", ["x > a", "y > 0"])
    with pytest.raises(ps.UndecidedError, match="sign of x"):  # For a > 0, p - q is an integral.
        P.integrable_cases("a*(p^2 + q^2) + abs(x) + y", ["a"], 1)


def test_the_assumptions_of_a_symbol_hold():
    a, (x, y, p, q) = sp.Symbol("a", positive=True), PLANE.chart.coords
    assert PLANE.integrable_cases(p**2 + q**2 + x**2 + a * y**2, [a], 1) == []


def test_a_system_that_comes_to_rest():
    so3 = ps.PoissonStructure(ps.Chart(3), {(1, 2): "a*x3", (2, 3): "a*x1", (3, 1): "a*x2"})
    for P, h in [(so3, "x3"), (ps.catalog.so(3), "a*x3")]:
        ((values, new),) = P.integrable_cases(h, ["a"])
        assert values == {"a": 0} and jacobian_rank(P.chart, ["x3", "x1^2 + x2^2", *new]) == 3


def test_a_failure_on_a_branch_is_missed(monkeypatch):
    monkeypatch.setattr(_tree, "is_integral", lambda *_: False)
    cases = PLANE.integrable_cases("p^2 + q^2 + x^2 + a*y^2", ["a"], 1)
    assert cases == [] and cases.missed == ("where a = 0",)


@pytest.mark.parametrize("seed", range(5))
def test_each_point_of_a_grid_is_served(seed):
    """For H = p² + q² + V, the linear integrals u·p + v·q are the kernel of the Hessian of V."""
    generator, names = random.Random(seed), sp.symbols("a b c", real=True)
    (a, b, c), (x, y, p, q) = names, PLANE.chart.coords
    pool = [a, b, c, a * b, b - c, a * c - 1, a**2 - b**2, a + b * c, b**2 + c]
    A, B, C = generator.sample(pool, 3)
    names = sp.Tuple(A, B, C).free_symbols
    cases = PLANE.integrable_cases(
        p**2 + q**2 + A * x**2 + 2 * C * x * y + B * y**2, list(names), 1
    )
    assert cases.complete
    for numbers in itertools.product(map(sp.S, range(-2, 3)), repeat=len(names)):
        point = dict(zip(names, numbers, strict=True))
        hessian = sp.Matrix([[A, C], [C, B]]).xreplace(point)
        served = False
        for values, new in cases:
            if all((PLANE.chart.scalar(k) - v).xreplace(point) == 0 for k, v in values.items()):
                slopes = sp.Matrix(new).jacobian([p, q]).xreplace(point)
                assert (slopes * hessian).is_zero_matrix
                served |= not slopes.is_zero_matrix
        assert served == (hessian.det() == 0)


def test_a_pivot_with_a_root_keeps_its_factors():
    cases = ps.catalog.so(3).integrable_cases("sqrt(2)*x1^2 + x2^2 + a*x3^2", ["a"], 1)
    assert as_set(values for values, _ in cases) == as_set([{"a": 1}, {"a": "sqrt(2)"}])
