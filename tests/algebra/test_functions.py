"""Undefined functions with assumptions come back as the user's own, and keep their meaning."""

import contextlib
import pickle

import pytest
import sympy as sp

import poissonsym as ps

q, p = sp.symbols("q p")
chart = ps.Chart([q, p])
plane = ps.PoissonStructure(chart, {(q, p): 1})


@pytest.mark.parametrize("facts", [{}, {"real": True}, {"positive": True}, {"nonzero": True}])
def test_results_hold_the_users_function(facts):
    f, g = (sp.Function(name, **facts) for name in "fg")
    assert plane.bracket(f(q), p) - f(q).diff(q) == 0
    assert plane.bracket(f(q).diff(q), g(q, p)) == f(q).diff(q, 2) * g(q, p).diff(p)
    assert plane.bracket(f(q**2), p).atoms(sp.Function).pop().func == f
    field = pickle.loads(pickle.dumps(plane.hamiltonian_field(f(q) * p)))
    assert field[1] == -f(q) and field.subs({p: 2})[2] == 2 * f(q).diff(q)
    assert plane.bracket(f(q), "p*f(q)") == f(q) * f(q).diff(q)
    assert (field.subs({f(q): q**2 + 1}) - plane.hamiltonian_field((q**2 + 1) * p)).is_zero()


def test_on_a_chart_of_names():
    named = ps.PoissonStructure(ps.Chart("q p"), {(1, 2): 1})
    f, x = sp.Function("f", real=True), named.chart.coords[0]
    assert named.bracket(f(x), "p") == f(x).diff(x)


def test_the_assumptions_join_the_domain():
    for facts, holds in (({"positive": True}, True), ({"real": True}, False)):
        f = sp.Function("f", **facts)
        assert chart.is_zero(sp.sqrt(f(q) ** 2 + 2 * f(q) + 1) - f(q) - 1) is holds
    f = sp.Function("f", positive=True)
    with pytest.raises(ps.PoissonError, match="outside the domain"):
        plane.hamiltonian_field(f(q)).subs({f(q): -1})


@pytest.mark.parametrize("inner", [sp.log(q), sp.sqrt(q), sp.log(sp.log(1 + q)), q**p])
def test_an_assumption_in_one_branch_leaves_the_others_in_the_domain(inner):
    value = sp.Function("f", positive=True)(inner)
    nothing = sp.sqrt(value**2 + 2 * value + 1) - value - 1
    function = sp.Piecewise((nothing, q > 0), (q, True))
    for claim in (chart.is_zero, plane.is_casimir):
        with contextlib.suppress(ps.UndecidedError):
            assert not claim(function)
    assert plane.bracket(function, p).subs({q: -1, p: 2}) == 1
    assert chart.is_zero(nothing)


def test_functions_that_cannot_be_read_as_they_are():
    with pytest.raises(ps.PoissonError, match="not to be real"):
        chart.scalar(sp.Function("f", imaginary=True)(q))
    with pytest.warns(ps.PoissonWarning, match="called f differ"):
        chart.scalar(sp.Function("f", real=True)(q) + sp.Function("f", positive=True)(p))
