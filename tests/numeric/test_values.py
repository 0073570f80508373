"""Every back end against SymPy's own evaluation, and against each other at singular points."""

import itertools
import math
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from poissonsym._errors import UnsupportedError
from poissonsym.numeric import Kernel
from poissonsym.scalars import Polynomial, scalar

x, y, z = XYZ = sp.symbols("x y z", real=True)
NAMES = ("x", "y", "z")
nan, inf = math.nan, math.inf
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=60)

TRIGONOMETRIC = ["sin", "cos", "tan", "cot", "sec", "csc"]
UNARY = [
    getattr(sp, prefix + name + suffix)
    for prefix, name, suffix in itertools.product(["", "a"], TRIGONOMETRIC, ["", "h"])
] + [sp.exp, sp.log, sp.sqrt, sp.Abs, sp.sign, sp.Heaviside]
EXPRESSIONS = [function(x) for function in UNARY] + [
    sp.atan2(y, x),
    sp.atan2(x - y, y),
    sp.Min(x, y, 1),
    sp.Max(x, -y),
    sp.Heaviside(x, 1),
    x**y,
    x ** sp.Rational(1, 3),
    x ** sp.Rational(-5, 2),
    x**-3,
    x**101,
    sp.pi * x + sp.E,
    sp.Piecewise((x, (x > 0) & (y <= 1)), (y, sp.Eq(x, y) | (x < -2)), (7, sp.Ne(y, 2))),
    sp.Piecewise((1, ~((x >= 1) & (y < 0))), (2, True)),
    sp.Piecewise((1, sp.ITE(x > 0, y > 0, y < -1)), (2, True)),
]
GRID = [(a, b, 0.0) for a in (-2.5, -1, -0.25, 0, 0.5, 1, 3) for b in (-2, 0, 0.5, 2)]


def formulas(expressions, backend):
    entries = {i: scalar(sp.sympify(e), NAMES) for i, e in enumerate(expressions)}
    return Kernel(entries, NAMES, (len(entries),), backend=backend)


def by_sympy(expr, point, digits=20):
    """The real value, or None at a pole or outside the real domain."""
    value = expr.subs(dict(zip(XYZ, map(sp.Rational, point), strict=True))).evalf(digits)
    return value if value.is_real else None


@pytest.fixture(scope="module")
def table():
    return [[by_sympy(expr, point, 45) for expr in EXPRESSIONS] for point in GRID]


def test_functions_follow_sympy(backend, table):
    kernel = formulas(EXPRESSIONS, backend)
    expected = np.array([[nan if v is None else float(v) for v in row] for row in table])
    found = kernel(GRID)
    np.testing.assert_allclose(np.where(np.isinf(found), nan, found), expected, rtol=1e-13)


@pytest.mark.parametrize("column", range(len(EXPRESSIONS)), ids=lambda i: str(EXPRESSIONS[i]))
def test_functions_at_single_points_and_in_mpmath(column, table):
    kernel = formulas([EXPRESSIONS[column]], "numpy")
    for point, row in zip(GRID, table, strict=True):
        single, precise, expected = kernel(point)[0], kernel(point, digits=40)[0], row[column]
        if expected is None:
            assert not math.isfinite(single)
            np.testing.assert_equal(float(precise), single)
        else:
            assert single == pytest.approx(float(expected), rel=1e-13, abs=0)
            assert abs(sp.Float(precise, 45) - expected) <= 1e-40 * abs(expected)


def test_all_back_ends_agree_on_non_finite_input():
    pytest.importorskip("llvmlite")
    special = (nan, inf, -inf, 0.0, 1.0, -1.0, 0.5, -3.0)
    mesh = np.array([(a, b, 0) for a in special for b in special])
    for expr in EXPRESSIONS:
        kernel = formulas([expr], "numpy")
        expected = kernel(mesh)
        others = formulas([expr], "llvm")(mesh), [kernel(p) for p in mesh], kernel(mesh, digits=17)
        for found in others:
            np.testing.assert_allclose(np.array(found, float), expected, 1e-13, err_msg=str(expr))


@pytest.mark.parametrize(
    "expr",
    [
        sp.Min(sp.log(x), y),
        sp.Max(y, sp.log(x), z),
        sp.sign(sp.log(x)),
        sp.Heaviside(sp.log(x)),
        sp.DiracDelta(sp.log(x)),
        sp.Piecewise((1, sp.sqrt(x) > y), (2, True)),
        sp.Piecewise((1, sp.Ne(sp.sqrt(x), y)), (2, True)),
        sp.Piecewise((1, x > 0)),
    ],
    ids=str,
)
def test_nan_is_never_swallowed(backend, expr):
    kernel = formulas([expr], backend)
    point = [-1.0, 2.0, 3.0]
    assert np.isnan(
        [kernel([point])[0], kernel(point), kernel(point, digits=20).astype(float)]
    ).all()


def test_an_undefined_part_that_does_not_matter(backend):
    kernel = formulas([sp.Piecewise((sp.log(x), (x > 0) & (sp.sqrt(x) > y)), (5, True))], backend)
    assert kernel([[-1, 0, 0]])[0, 0] == kernel([-1, 0, 0], digits=20)[0] == 5


def test_derivatives_of_jumps(backend):
    kernel = formulas(
        [sp.Abs(x).diff(x), sp.Abs(x).diff(x, 2), sp.Heaviside(x).diff(x, 2)], backend
    )
    found = kernel([[-2, 0, 0], [0, 0, 0], [3, 0, 0]])
    np.testing.assert_array_equal(found, [[-1, 0, 0], [0, nan, nan], [1, 0, 0]])
    slope = formulas([sp.Abs(sp.log(x)).diff(x)], backend)([[0.5, 0, 0], [4, 0, 0]])
    np.testing.assert_allclose(slope[:, 0], [-2, 0.25])


def test_a_singular_point_spoils_its_own_row_only(backend, kernel_of):
    mesh = np.random.default_rng(0).random((100, 3))
    mesh[37, 1] = mesh[37, 0]
    found = kernel_of(["1/(x**2 - y**2)", "(x - y)/(x*z - y*z)", "z"], backend)(mesh)
    assert np.argwhere(~np.isfinite(found)).tolist() == [[37, 0], [37, 1]]


def test_a_factored_power_keeps_its_digits(backend, kernel_of):
    exact = float((Fraction(1.001) - 1) ** 20)
    assert kernel_of("(x - y)**20", backend)([[1.001, 1, 0]])[0] == pytest.approx(exact, 1e-14, 0)


def test_numbers_beyond_doubles(backend, kernel_of):
    found = kernel_of(["10**400*x", "x/10**400", "-10**400"], backend)([[2, 0, 0]])
    assert found.tolist() == [[inf, 0, -inf]]


def trees():
    leaves = st.sampled_from([x, y, z, x - y, sp.Integer(2), sp.Rational(-1, 3), sp.pi * z])
    unary = st.sampled_from([sp.sin, sp.cos, sp.atan, sp.tanh, sp.Abs, sp.asinh])
    powers = st.sampled_from([2, 3, -1, -2, sp.S.Half, -3 * sp.S.Half])
    return st.recursive(
        leaves,
        lambda inner: st.one_of(
            st.builds(lambda a, b: a + b, inner, inner),
            st.builds(lambda a, b: 2 * a - 2 * b, inner, inner),
            st.builds(lambda a, b: -a * b, inner, inner),
            st.builds(lambda f, a: f(a), unary, inner),
            st.builds(lambda a, n: (1 + a**2) ** n, inner, powers),
        ),
        max_leaves=8,
    )


@pytest.mark.parametrize("backend_name", ["numpy", "llvm"])
@seeded
@given(st.lists(trees(), min_size=1, max_size=3))
def test_random_formulas_agree_with_mpmath(backend_name, expressions):
    if backend_name == "llvm":
        pytest.importorskip("llvmlite")
    mesh = np.random.default_rng(1).uniform(-1, 1, (3, 3))
    kernel = formulas(expressions, backend_name)
    reference = sp.lambdify(XYZ, expressions, "mpmath")
    with mpmath.workdps(60):
        expected = np.array([reference(*map(mpmath.mpf, point)) for point in mesh], dtype=object)
        assert (abs(kernel(mesh, digits=30) - expected) <= 1e-30 * abs(expected) + 1e-55).all()
    for found in kernel(mesh), [kernel(point) for point in mesh]:
        np.testing.assert_allclose(found, expected.astype(float), rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize(("count", "degree"), [(1, 5), (2, 70), (12, 3), (3000, 9)])
def test_polynomials_agree_with_exact_arithmetic(backend, count, degree):
    rng = random.Random(count)
    point = {"x": Fraction(3, 4), "y": Fraction(-7, 8), "z": Fraction(1), "a": Fraction(-9, 8)}
    terms = {
        tuple((name, n) for name in point if (n := rng.randint(0, degree))): Fraction(
            rng.choice([-7, -1, 1, 2]), rng.choice([1, 3])
        )
        for _ in range(count)
    }
    values = [c * math.prod(point[name] ** n for name, n in m) for m, c in terms.items()]
    polynomial = Polynomial.from_terms(terms, NAMES)
    kernel = Kernel({0: polynomial}, NAMES, (2,), negated={1: polynomial}, backend=backend)
    found = kernel([[point[name] for name in NAMES]] * 20, {"a": point["a"]})
    expected = [[float(sum(values)), -float(sum(values))]] * 20
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-14 * float(sum(map(abs, values))))


def test_a_graph_is_not_walked_as_a_tree(backend):
    expr, expected = x, 0.5
    for _ in range(60):
        expr = sp.Add(sp.sin(expr, evaluate=False), sp.cos(expr, evaluate=False), evaluate=False)
        expected = math.sin(expected) + math.cos(expected)
    kernel = Kernel({0: scalar(expr, NAMES)}, NAMES, (), backend=backend)
    assert kernel([[0.5, 0, 0]])[0] == pytest.approx(expected, rel=1e-12)


f = sp.Function("f")


@pytest.mark.parametrize(
    ("expr", "name"),
    [
        (x * f(x, y), "f"),
        (f(x, y).diff(x), "f"),
        (f(x**2).diff(x), "f"),
        (sp.Function("sin")(x), "sin"),
        (sp.besselj(0, x), "besselj"),
    ],
)
def test_other_functions_are_refused_by_name(expr, name):
    with pytest.raises(UnsupportedError, match=f"'{name}'.*subs"):
        formulas([expr], "auto")
