"""Vector fields as dictionaries, lists and matrices, and the name of their time."""

import pytest
import sympy as sp
from sympy.physics.mechanics import dynamicsymbols

import poissonsym as ps
from poissonsym.algebra import read_scalar, read_time, read_vector_field

x, y = sp.symbols("x y", real=True)
(q, p), t = dynamicsymbols("q p"), dynamicsymbols._t
PENDULUM = ps.Multivector(ps.Chart("x y"), {"x": "y", "y": "-sin(x)"})


def test_each_way_to_write_a_field():
    for value in PENDULUM, {"x": "y", "y": "-sin(x)"}, {x: y, y: -sp.sin(x)}:
        assert read_vector_field(value) == PENDULUM
    for value in ["y", "-sin(x)"], sp.Matrix([y, -sp.sin(x)]), sp.Matrix([[y, -sp.sin(x)]]):
        assert read_vector_field(value, "x y") == PENDULUM
    assert read_vector_field(("x2", "-k*x1")) == ps.Multivector(ps.Chart(2), {1: "x2", 2: "-k*x1"})
    field = read_vector_field([sp.Eq(q.diff(t), p), sp.Eq(p.diff(t), -q)])
    assert field.chart.coords == (q, p) and (field[q], field[p]) == (p, -q)
    assert read_vector_field({q: q.diff(t), q.diff(t): -q}).chart.coords == (q, q.diff(t))


def test_the_time():
    free, forced = read_vector_field({q: p, p: -q}), read_vector_field({q: p, p: sp.cos(t)})
    assert read_time(PENDULUM.chart) is None
    assert read_time(PENDULUM.chart, "s", PENDULUM) == "s"
    assert read_time(free.chart) == read_time(free.chart, t) == "t"
    assert read_time(free.chart, None, free) is None
    assert read_time(free.chart, None, forced) == "t"
    assert read_time(free.chart, None, free, read_scalar(free.chart, q * t)) == "t"


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: read_vector_field(["y", "-x"]), "which of x, y are coordinates"),
        (lambda: read_vector_field(["y"], "x y"), "one for each"),
        (lambda: read_vector_field({1: "x2", 2: "x1"}), "does not name a coordinate"),
        (lambda: read_vector_field({q.diff(t): p, p.diff(t): q}), "not its derivative"),
        (lambda: read_vector_field([sp.Eq(q.diff(t), p), sp.Eq(q.diff(t), 1)]), "new coordinate"),
        (lambda: read_vector_field({}), "not a vector field"),
        (lambda: read_vector_field(sp.eye(2)), "not a vector field"),
        (lambda: read_time(PENDULUM.chart, "x"), "take it out of the chart"),
        (lambda: read_time(PENDULUM.chart, 3), "give its name"),
        (lambda: read_time(ps.Chart([q, p]), "s"), "functions of t"),
    ],
)
def test_what_is_refused(action, message):
    with pytest.raises(ps.PoissonError, match=message):
        action()
