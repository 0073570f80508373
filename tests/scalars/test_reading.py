import math
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import poissonsym as ps
from poissonsym.scalars import Formula, Polynomial, scalar, to_text
from tests.support import R3

x1, x2, x3 = R3.coords
f = sp.Function("f")


def real(name):
    return sp.Symbol(name, real=True)


READINGS = [
    ("x1^2 + x2**3", x1**2 + x2**3),
    ("-x1^2", -(x1**2)),
    ("2^3^2", 512),
    ("2^-x1", 2 ** (-x1)),
    ("1/2*x1", x1 / 2),
    ("x1/x2/x3", x1 / (x2 * x3)),
    ("x1 - -x2 - +x3", x1 + x2 - x3),
    ("x1*-x2", -x1 * x2),
    ("0.1", sp.Rational(1, 10)),
    (".5e-2*x1 + 3.", x1 / 200 + 3),
    ("x1^0.5", sp.sqrt(x1)),
    ("sqrt(log(x1)^2) + sqrt(1/x2)", sp.Abs(sp.log(x1)) + 1 / sp.sqrt(x2)),
    ("tanh(1/sqrt((x1 - x2)^2 + x3^2))", sp.tanh(1 / sp.sqrt((x1 - x2) ** 2 + x3**2))),
    ("007", 7),
    ("ln(x1) + log(x2, 2) + log10(x3)", sp.log(x1) + sp.log(x2, 2) + sp.log(x3, 10)),
    ("arctan(x1) + arcsin(x2) + acos(x3)", sp.atan(x1) + sp.asin(x2) + sp.acos(x3)),
    ("arsinh(x1) + arccosh(x2) + sech(x3)", sp.asinh(x1) + sp.acosh(x2) + sp.sech(x3)),
    ("abs(x1) + sign(x2) + atan2(x1, x2)", sp.Abs(x1) + sp.sign(x2) + sp.atan2(x1, x2)),
    ("Min(x1, x2, 1) + max(x1, 0)", sp.Min(x1, x2, 1) + sp.Max(x1, 0)),
    ("Heaviside(x1) + Heaviside(x2, 0)", sp.Heaviside(x1) + sp.Heaviside(x2, 0)),
    ("Piecewise((x1, x1 > 0), (0, True))", sp.Piecewise((x1, x1 > 0), (0, True))),
    ("Piecewise((1, 0 < x1 ≤ 1), (2, True))", sp.Piecewise((1, (x1 > 0) & (x1 <= 1)), (2, True))),
    (
        "Piecewise((1, (x1 + 1)*x2 > 0 and not x3 >= 1), (2, Eq(x1, 0) | (x2 != 1)))",
        sp.Piecewise((1, ((x1 + 1) * x2 > 0) & (x3 < 1)), (2, sp.Eq(x1, 0) | sp.Ne(x2, 1))),
    ),
    ("pi + π + exp(1)", 2 * sp.pi + sp.E),
    ("Rational(1, 3)", sp.Rational(1, 3)),
    ("f(x1, x2)", f(x1, x2)),
    ("Derivative(f(x1, x2), x1, (x2, 2))", f(x1, x2).diff(x1, x2, x2)),
    ("α*x1 + ϕ - φ", real("α") * x1 + real("ϕ") - real("φ")),
    ("x1²\u00a0−\u20092·x2×x3⁻¹", x1**2 - 2 * x2 / x3),
    ("𝑥₁¹⁰ ÷ 2", x1**10 / 2),
    ("x1 +\n  x2\t", x1 + x2),
]


@pytest.mark.parametrize(("text", "expected"), READINGS)
def test_text_is_read_and_prints_back(text, expected):
    assert R3.scalar(text) == expected
    assert R3.scalar(to_text(R3.scalar(text))) == expected
    assert R3.scalar(sp.S.Zero + expected) == expected


NAMES = "gamma beta lambda I E N S O Q e oo nan re x0 t1 np out"


@pytest.mark.parametrize("name", NAMES.split())
def test_any_other_name_is_a_parameter(name):
    assert R3.scalar(f"{name}**2*x1") == real(name) ** 2 * x1


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (0.1, sp.Rational(1, 10)),
        (1 / 3, sp.Rational(1, 3)),
        (0.3333333, sp.Rational(3333333, 10**7)),
        (1e23, 10**23),
        (np.float32(0.1), sp.Rational(1, 10)),
        (np.int64(3), 3),
        (Fraction(2, 3), sp.Rational(2, 3)),
        (Decimal("1.25"), sp.Rational(5, 4)),
        (0.1 * sp.Symbol("x1"), x1 / 10),
        (sp.Symbol("x1", positive=True) - sp.Symbol("x1"), 0),
        (sp.Poly(sp.Symbol("x2") ** 2), x2**2),
        (sp.Abs(sp.Symbol("x1")).diff(sp.Symbol("x1")), None),
        (sp.Derivative(sp.sin(x1), x1), sp.cos(x1)),
        (sp.erf(x1), sp.erf(x1)),
    ],
)
def test_numbers_and_sympy_expressions(value, expected):
    if expected is None:
        assert R3.evaluate(value, [[-2, 0, 0], [3, 0, 0]]).tolist() == [-1, 1]
    else:
        assert R3.scalar(value) == expected


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("a*x1^2 + 2*(x2 - x3)/3", Polynomial),
        ("(x1 - x2)**20", Formula),
        ("x3*(x1 - x2)", Formula),
        ("x1/I1", Formula),
        ("sin(x1)", Formula),
    ],
)
def test_only_expanded_polynomials_enter_a_ring(text, kind):
    assert type(scalar(text, R3.names)) is kind


BAD_TEXT = [
    ("2x1", 2, r"2\*x1"),
    ("x1(1 + x2)", 3, r"x1\*\(\.\.\.\)"),
    ("(x1)(x2)", 5, "operator is missing"),
    ("x1 x2", 4, r"x1\*x2"),
    ("x1²x2", 4, "operator is missing"),
    ("a + a(x1)", 5, r"a\*\(\.\.\.\)"),
    ("x1 + * x2", 6, "expected a number"),
    ("(x1 + x2", 9, r"expected '\)'"),
    ("x1 + x2)", 8, "expected an operator"),
    ("", 1, "end of the text"),
    ("sin x1", 1, r"sin\(\.\.\.\)"),
    ("sin²(x1)", 1, r"sin\(\.\.\.\)"),
    ("Sin(x1)", 1, "write 'sin'"),
    ("sin(x1, x2)", 1, "takes 1"),
    ("floor(x1)", 1, "not supported"),
    ("1,5*x1", 2, "decimal point"),
    ("√x1", 1, "sqrt"),
    ("|x1|", 1, "abs"),
    ("x1 > 0", 4, "Piecewise"),
    ("1 + eˣ", 5, "one name"),
    ("πx1", 1, "one name"),
    ("½*x1", 1, "expected a number"),
    ("x1/0", 3, "division by zero"),
    ("x1/(x2 - x2)", 3, "division by zero"),
    ("1 + sqrt(-1)", 5, "real"),
    ("log(0)", 1, "real"),
    ("asin(2)", 1, "real"),
    ("(-8)**(1/3)", 5, "real"),
    ("(1/(1 - 10**333))^(1/3)", 18, "real"),
    ("Piecewise((1, 1 > 2))", 1, "no condition"),
    ("9**9**9**9", 5, "1000 digits"),
    ("1e999999999", 1, "1000 digits"),
    ("10**999*10**999", 1, "1000 digits"),
    ("exp(exp(exp(exp(9))))", 9, "1000 digits"),
    ("pi**pi**pi**pi**pi", 7, "1000 digits"),
    ("x1**10**9", 3, "exponent"),
    ("((x1 + 1)**1000)**1000", 17, "exponent"),
    ("(" * 51 + "x1" + ")" * 51, 52, "nesting"),
    ("x1" + "^x1" * 60, 154, "nesting"),
    ("x1.real", 3, "expected an operator"),
    ("lambda: 1", 7, "expected an operator"),
    ("eval(x1)", 1, "not supported"),
    ("__class__", 1, "cannot be a name"),
]


@pytest.mark.parametrize(("text", "column", "advice"), BAD_TEXT, ids=lambda v: str(v)[:20])
def test_bad_text_is_refused_at_its_column(text, column, advice):
    with pytest.raises(ps.ParseError, match=advice) as caught:
        R3.scalar(text)
    assert caught.value.column == column
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize(
    ("text", "point", "expected"),
    [
        ("sqrt(1 + " * 40 + "x1" + ")" * 40, [1, 0, 0], (1 + 5**0.5) / 2),
        ("1/(1 + " * 45 + "pi" + ")" * 45, [0, 0, 0], (5**0.5 - 1) / 2),
        ("Piecewise((x2, x1 > 0), (1/3, True))^9999", [1, -1, 0], -1),
        ("tanh((1/x1 + x2 + x3)^500)", [1, 0, 0], math.tanh(1)),
        ("exp(10**9*log(2*x1))", [0.5, 0, 0], 1),
        ("(-x1^2)^(1/3)", [0, 0, 0], 0),
        (f"Max({', '.join(f'{k}*x1' for k in range(200))})", [2, 0, 0], 398),
        ("Derivative(sin(2*x1), (x1, 9))", [0, 0, 0], 512),
        ("1/Piecewise((2, x1 > 0), (0, True))", [1, 0, 0], 0.5),
        ("sinh(Piecewise((x1, x1 > 0 or x2 > 0), (0, True)))", [-1, 1, 0], math.sinh(-1)),
        ("Piecewise((1, Piecewise((x1, x2 > 0), (-x1, True)) > 0), (2, True))", [1, -1, 0], 2),
    ],
    ids=lambda v: str(v)[:20],
)
def test_intricate_text_is_read_printed_and_evaluated(text, point, expected):
    for spelling in (text, R3.scalar(text), to_text(R3.scalar(text))):
        assert R3.evaluate(spelling, point) == pytest.approx(expected)


def test_the_pointer_stands_under_the_fault_in_a_long_text():
    with pytest.raises(ps.ParseError) as caught:
        R3.scalar("x1 + " * 100 + "$ + x2")
    _, excerpt, pointer = str(caught.value).splitlines()
    assert excerpt[pointer.index("^")] == "$"


def test_python_code_is_not_run(tmp_path):
    target = tmp_path / "made"
    with pytest.raises(ps.ParseError):
        R3.scalar(f"__import__('pathlib').Path({str(target)!r}).touch()")
    assert not target.exists()


@pytest.mark.parametrize(
    ("value", "builtin"),
    [
        (None, TypeError),
        (True, TypeError),
        ([1], TypeError),
        (b"x1", TypeError),
        (sp.Matrix([1]), TypeError),
        (x1 > 0, TypeError),
        (float("nan"), ValueError),
        (float("inf"), ValueError),
        (sp.Integral(x1, x1), ValueError),
        pytest.param("x1+" * 4_000_000 + "1", ValueError, id="too long"),
    ],
)
def test_bad_values(value, builtin):
    with pytest.raises(ps.PoissonError) as caught:
        R3.scalar(value)
    assert isinstance(caught.value, builtin)


@pytest.mark.parametrize(
    ("name", "hint"), [("x4", "x1, x2, x3"), ("x_1", "x1"), ("x1x2", r"x1\*x2")]
)
def test_a_parameter_that_looks_like_a_coordinate_gets_a_warning(name, hint):
    with pytest.warns(ps.PoissonWarning, match=f"{name} is not a coordinate.*{hint}") as caught:
        assert R3.scalar(f"{name} + sin(x1)") == real(name) + sp.sin(x1)
    assert caught[0].filename == __file__


def test_a_sum_of_100000_terms():
    terms = [(k + 1, k % 50, k // 50 % 50, k // 2500) for k in range(100_000)]
    text = " + ".join("{}*x1^{}*x2^{}*x3^{}".format(*term) for term in terms)
    read = scalar(text, R3.names)
    assert len(read) == 100_000
    assert sum(c for _, c in read.terms()) == 100_000 * 100_001 // 2


def test_the_deepest_nesting_still_derives_prints_and_evaluates():
    text = "1"
    for _ in range(50):
        text = f"1 + x1*({text})"
    derivative = ps.Form(R3, {(): text}).d()
    assert "x1" in repr(derivative) + derivative._repr_latex_()
    assert derivative.evaluate([1, 0, 0])[0] == sum(range(51))


def test_other_likely_slips_get_a_warning():
    with pytest.warns(ps.PoissonWarning, match="did you mean px"):
        ps.Chart("x px").scalar("p_x^2 + X")
    field = ps.Form(R3, {(): "beta*I1"})
    with pytest.warns(ps.PoissonWarning, match="did you mean beta"):
        field.subs({"bta": 1})
    assert field.subs({"I2": 1, "gamma": 2}) == field


def test_a_polynomial_comes_back_in_sympys_own_form():
    rng, names = random.Random(0), [*R3.coords, real("a"), real("B"), real("α")]
    for _ in range(50):
        coefficients = (sp.Rational(rng.randint(-3, 3), rng.randint(1, 2)) for _ in range(12))
        expr = sp.Add(*(sp.Mul(c, *rng.choices(names, k=rng.randrange(5))) for c in coefficients))
        assert sp.srepr(R3.scalar(str(expr)), order="none") == sp.srepr(expr, order="none")
