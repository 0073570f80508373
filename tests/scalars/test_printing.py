"""Printed text reads back as the same function."""

import pytest
import sympy as sp
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import poissonsym as ps

CHART = ps.Chart("x y")
POINTS = [[0.37, 1.61], [-1.29, 0.83], [2.11, -0.59], [-0.71, -1.43]]

ATOMS = ["x", "y", "2", "(-1)", "(-2/3)", "1j", "(-3j)", "pi", "exp(1)", "(1 + 1j)", "(x - y)"]
SHAPES = [
    *("({} + {})", "({} - {})", "({}*{})", "(-2*{}*{})", "({}/{})", "({}^{})", "(3*{}^{})"),
    *("(-{})", "(1/{})", "({}^-2)", "sqrt({})", "({}^(-3/2))", "exp({})", "abs({})", "log({})"),
    *("asin({})", "Max({}, {})", "Piecewise(({}, not x > 0 or {} < 1), (y, True))"),
]
TEXTS = st.recursive(
    st.sampled_from(ATOMS),
    lambda inner: st.builds(str.format, st.sampled_from(SHAPES), inner, inner),
    max_leaves=8,
)


def assert_same_values(first, second):
    """Wherever the first is defined."""
    for point in POINTS:
        value = complex(first.evaluate(point, digits=20))
        if abs(value) < 1e100:
            assert complex(second.evaluate(point, digits=20)) == pytest.approx(value, abs=1e-12)


@settings(max_examples=100)
@given(TEXTS)
@example("2*1j^x")
@example("-3/(1j^y)^-2")
@example("2*pi*1j^x*y")
@example("sqrt(Piecewise((1j/y, exp(1)/exp(1) > 0), (x, True)))")
@example("exp(Piecewise((2^x, sin(pi) > 0 or x > -1)))")
def test_what_is_printed_reads_back(text):
    try:
        typed = ps.Form(CHART, {(): text})
    except ps.PoissonError:
        assume(False)
    for field in (typed, typed * 1):
        assert_same_values(typed, ps.Form(CHART, {(): str(field)}))


def test_a_number_joins_the_imaginary_unit_but_not_its_power():
    assert [str(ps.Form(CHART, {(): t})) for t in ("2*1j*x", "2*1j^x")] == ["2j*x", "2*1j**x"]


def test_a_branch_without_a_value_is_not_printed_as_a_name():
    x, y = CHART.coords
    field = ps.Form(CHART, {(): sp.Piecewise((sp.nan, x > 1), (y, y > 0), (x, True))})
    again = ps.Form(CHART, {(): str(field)})
    assert not again.parameters
    assert str(again.evaluate(POINTS).tolist()) == "[1.61, 0.83, nan, -0.71]"
