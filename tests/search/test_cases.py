import pytest
import sympy as sp

import poissonsym as ps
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
