"""A user's own symbols go in, and come back."""

import pickle
import warnings

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from sympy.physics.mechanics import dynamicsymbols

import poissonsym as ps
from tests.support import R2, R3, SO3

q, p, m = sp.symbols("q p m")
V = sp.Function("V")

KINDS = {
    "plain": sp.symbols("x y z k"),
    "real": sp.symbols("x y z k", real=True),
    "positive": sp.symbols("x y z k", positive=True),
    "dynamic": (*dynamicsymbols("x y z"), sp.Symbol("k")),
    "latex": sp.symbols([r"\theta", r"\dot{\varphi}", "L_{12}", "e'"]),
}
FORMULAS = st.recursive(
    st.sampled_from(["x", "y", "z", "k", "2", "1/3"]),
    lambda inner: st.one_of(
        st.builds("({}) + ({})".format, inner, inner),
        st.builds("({})*({})".format, inner, inner),
        st.builds(str.format, st.sampled_from(["sin({})", "exp({})", "1/(2 + ({})^2)"]), inner),
        st.builds(str.format, st.sampled_from(["sqrt(1 + ({})^2)", "log(1 + exp({}))"]), inner),
    ),
    max_leaves=5,
)


def rigid_body(coordinates, x, y, z, k):
    return ps.PoissonStructure(ps.Chart(coordinates), {(x, y): k * z, (y, z): x, (z, x): y})


@given(FORMULAS, FORMULAS)
def test_all_kinds_of_symbols_give_the_same_results_in_their_own_symbols(f, g):
    text = ps.PoissonStructure(ps.Chart("x y z"), {(1, 2): "k*z", (2, 3): "x", (3, 1): "y"})
    point = [0.3, 0.7, 1.1, 1.3]
    expected = float(text.chart.evaluate(text.bracket(f, g), point[:3], {"k": point[3]}))
    for x, y, z, k in KINDS.values():
        own, P = [x, y, z, k], rigid_body([x, y, z], x, y, z, k)
        first, second = (sp.sympify(t, dict(zip("xyzk", own, strict=True))) for t in (f, g))
        at = dict(zip(own, point, strict=True))
        by_sympy = sum(
            P.matrix()[i, j] * first.diff(own[i]) * second.diff(own[j])
            for i in range(3)
            for j in range(3)
        )
        field = P.hamiltonian_field(first)
        for result in (P.bracket(first, second), field(second), by_sympy):
            assert float(result.subs(at)) == pytest.approx(expected, abs=1e-12)
        values = field.evaluate(point[:3], {k: point[3]})
        assert np.allclose(np.array(field.matrix().subs(at), float).ravel(), values)


@pytest.mark.parametrize("kind", KINDS)
def test_searches_normal_forms_and_pickles_hold_the_users_symbols(kind):
    x, y, z, k = KINDS[kind]
    P = pickle.loads(pickle.dumps(rigid_body([x, y, z], x, y, z, k)))
    assert P.chart.coords == (x, y, z)
    assert P.casimirs(degree=2) == [k * z**2 + x**2 + y**2]
    assert P.first_integrals(z, degree=1) == [z]
    assert P.singular_locus() == [k * z, -y, x]
    assert P.primitive(P.coboundary(k * z))[()] == k * z
    assert P.subs({k: 2}).normal_form().structure.bivector[1, 2] == z
    assert (
        P.product(ps.PoissonStructure(ps.Chart([q, p]), {(q, p): m})).bracket(q**2, p) == 2 * m * q
    )
    line = ps.PoissonStructure(ps.Chart([x, y]), {(x, y): 1 + k**2 * x**2})
    assert line.unimodularity().density == 1 / (1 + k**2 * x**2)


def test_diff_subs_solve_and_lambdify_just_work():
    chart = ps.Chart([q, p])
    result = ps.PoissonStructure(chart, {(q, p): 1}).bracket(q, p**2 / (2 * m))
    assert chart.coords[0] is q and result == p / m and result.diff(p) == 1 / m
    assert sp.solve(result - 1, p) == [m] and sp.lambdify([p, m], result)(1, 2) == 0.5


def test_charts_with_the_same_names_do_not_leak_symbols():
    for symbols in [*KINDS.values()] * 2:
        x, y, _, k = symbols
        P = ps.PoissonStructure(ps.Chart([x, y]), {(1, 2): 1})
        assert P.bracket(x, k * sp.sin(y)) == k * sp.cos(y)
    chart = ps.Chart("x y")
    result = ps.PoissonStructure(chart, {(1, 2): 1}).bracket("x", "k*sin(y)")
    assert result.free_symbols == {chart.coords[1], sp.Symbol("k", real=True)}


def test_a_lookalike_gets_one_warning_and_the_old_ways_get_none():
    plane = ps.PoissonStructure(ps.Chart("q p"), {(1, 2): 1})
    own = plane.chart.coords[1]
    assert plane.bracket("q", plane.chart.scalar(p**2)) == plane.bracket("q", own**2) == 2 * own
    assert not plane.is_casimir(p**2) and plane.chart.evaluate(p**2, [1, 2]) == 4
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert plane.hamiltonian_field(q * p)[2] == plane.bracket(q, p**2 / 2) == own
    assert [w.category for w in caught] == [ps.PoissonWarning]
    assert "Chart([q, p])" in str(caught[0].message) and caught[0].filename == __file__


def test_functions_of_time():
    x, v, force = dynamicsymbols("x v F")
    P = ps.PoissonStructure(ps.Chart([x, v]), {(x, v): 1})
    assert P.bracket(x, v) == 1 and not P.is_casimir(x**2 + v**2)
    assert P.bracket(v, V(x) - force * x) == force - V(x).diff(x)
    assert P.hamiltonian_field(V(x)).subs({V(x): x**3})[v] == 3 * x**2
    speed = x.diff(dynamicsymbols._t)
    assert ps.PoissonStructure(ps.Chart([x, speed]), {(1, 2): 1}).bracket(x, speed**2) == 2 * speed


x_of_t, t = dynamicsymbols("x"), dynamicsymbols._t


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: ps.Chart("x v").scalar(x_of_t), r"Chart\(\[q, p\]\)"),
        (lambda: ps.Chart([x_of_t]).scalar(x_of_t.diff(t)), "make it a coordinate"),
        (lambda: ps.Chart([x_of_t]).scalar(sp.Derivative(x_of_t**2, t)), "by time"),
        (lambda: ps.Chart([x_of_t, t]), "depends on the coordinate t"),
        (lambda: R2.scalar(sp.Dummy("a") - sp.Dummy("a")), "two different symbols"),
        (lambda: R2.scalar(sp.Symbol("z", imaginary=True)), "not to be real"),
        (lambda: R2.scalar(sp.Symbol("A", commutative=False)), "not to be real"),
        (lambda: R2.scalar(sp.conjugate(sp.Symbol("z", complex=True))), "complex symbol z"),
    ],
)
def test_what_would_become_another_problem_is_refused(action, message):
    with pytest.raises(ps.PoissonError, match=message):
        action()


def test_two_symbols_of_one_name_get_a_warning():
    with pytest.warns(ps.PoissonWarning, match="two symbols called m"):
        assert R2.is_zero(m - sp.Symbol("m", positive=True))


@pytest.mark.parametrize(
    "name",
    ["</script><b>", "$x$", r"\href{u}{v}", r"\def\x{}", "a}{", "x)\nimport os #", "%s &amp;"],
)
def test_no_name_alters_latex_html_or_code(name):
    s = sp.Symbol(name)
    P = ps.PoissonStructure(ps.Chart([s, p]), {(s, p): s * sp.Function(name + "f")(p)})
    casimir = ps.PoissonStructure(ps.Chart([q, p, s]), {(q, p): 1}).casimirs(degree=1)
    for shown in (P, P.chart, casimir):
        latex = shown._repr_latex_()[1:-1]
        assert not set(latex) & set("<>$%#&\n") and latex.count("{") == latex.count("}")
        assert r"\href" not in latex and r"\def" not in latex
    assert ps.Chart([s]).evaluate(s**2, [3.0]) == 9


def test_names_in_latex_stay_latex():
    theta, _, l12, _ = KINDS["latex"]
    field = ps.Form(ps.Chart([theta, l12]), {(theta,): sp.Symbol(r"\omega_0") * l12})
    assert field._repr_latex_() == r"$\displaystyle L_{12} \omega_{0} \, \mathrm{d}\theta$"


def test_one_spelling_of_names_at_every_entry():
    chart = ps.Chart("q₁ µ")
    field = ps.Form(chart, {("q₁", "\u00b5"): "A₁*q1"})
    assert field[sp.Symbol("q₁"), "\u03bc"] == field["q1", 2] != 0
    assert field.evaluate([2, 0], {"A₁": 3})[0, 1] == 6
    assert field.subs({"A₁": 3, "q₁": 2})[1, 2] == 6


def test_columns_that_nearly_match_are_never_read_by_position():
    frame = pytest.importorskip("pandas").DataFrame
    for chart, columns in ((ps.Chart("q₁ q₂"), ["q₂", "q₁"]), (R2, [" x2", "x1 "])):
        assert chart.evaluate(chart.coords[0], frame([[1, 2]], columns=columns)) == [2]
    for names, columns in (
        ("Q P", ["p", "q"]),
        ("x1 x2", ["x_2", "x_1"]),
        ("q p", ["p (kg m/s)", "q [m]"]),
        ("theta phi", ["φ", r"$\theta$"]),
        ("q p", ["q", "q", "p"]),
    ):
        with pytest.raises(ps.PoissonError, match="column"):
            ps.Chart(names).evaluate(1, frame([range(len(columns))], columns=columns))


def test_habits_from_sagemath_and_sympy():
    x1, x2, x3 = R3.coords
    X, Y = ps.Multivector(R3, {1: x2, 2: -x1}), ps.Multivector(R3, {2: 1, 3: x3})
    w, so3 = ps.Form(R3, {(1, 2): x3}), ps.PoissonStructure(R3, SO3)
    assert X("x1^2") == 2 * x1 * x2 and ps.Form(R3, {1: x1})(X) == x1 * x2
    assert w(X, Y) == -w(Y, X) == x2 * x3 == (X.matrix().T * w.matrix() * Y.matrix())[0]
    assert so3.bivector("x1", {2: 1}) == x3
    assert (x1**2 * X - x2**2 * X).applyfunc(sp.factor)[1] == x2 * (x1 - x2) * (x1 + x2)
    assert so3.applyfunc(lambda c: 2 * c).bivector == 2 * so3
    for found in (so3.casimirs(), so3.first_integrals("x3"), so3.singular_locus()):
        assert all(sp.latex(item) in found._repr_latex_() for item in found)
    for action in (lambda: w(X), lambda: X(w), lambda: w.wedge({3: 1}).matrix()):
        with pytest.raises(ps.PoissonError, match="degree"):
            action()
