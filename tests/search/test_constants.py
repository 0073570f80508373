"""Related constants, in every search. Expected values are those of the problem written plainly."""

import itertools
import random

import mpmath
import pytest
import sympy as sp

import poissonsym as ps
from poissonsym.algebra import read_scalar
from poissonsym.scalars.canonical import number_field
from tests.support import UNPROVED, sine_bracket, structure

R4 = structure("x y p q", {(1, 3): 1, (2, 4): 1})
PLANE = structure("x p", {(1, 2): 1})
SEVENTHS = "cos(pi/7) - cos(2*pi/7) + cos(3*pi/7) - 1/2"

OPPOSITES = [
    ("tan(pi/8)", "1 - sqrt(2)", None),
    ("cos(pi/7) + cos(3*pi/7)", "-cos(2*pi/7) - 1/2", None),
    ("sin(2*pi/7) + sin(4*pi/7) + sin(8*pi/7)", "-sqrt(7)/2", None),
    ("sqrt(5 + 2*sqrt(6))", "-sqrt(2) - sqrt(3)", None),
    ("(2 + sqrt(5))^(1/3)", "-(1 + sqrt(5))/2", None),
    ("exp(1j*pi/3)", "-(1 + 1j*sqrt(3))/2", None),
    ("atan(1/2) + atan(1/3)", "-pi/4", None),
    ("log(1 + sqrt(2))", "log(sqrt(2) - 1)", None),
    ("4^m", "-(2^m)^2", None),
    ("sin(2*a)", "-2*sin(a)*cos(a)", None),
    ("cosh(a)^2", "-1 - sinh(a)^2", None),
    ("a", "b", "a + b == 0"),
    ("a", "-1/b", "a*b == 1"),
    ("a*(b + 1)", "-b", "a*b + a == b"),
    ("a^2", "b^2 - 1", "a^2 + b^2 == 1"),
    ("a^3", "-a - 1", "a^3 == a + 1"),
    ("a", "-sqrt(2)", ["a^2 == 2", "a > 0"]),
    ("a", "-1", ["a^2 == 1", "a > 0"]),
    ("a*exp(a)", "-b - 1", "a*exp(a) == b + 1"),
    ("sqrt(1j)", "-sqrt(1j)", None),
    ("a", "-tan(pi/8)", "a == sqrt(2) - 1"),
    ("a", "c", ["a + b == 1", "b == c + 1"]),
    ("a", "abs(a)", "a < 0"),
    ("1 + a", "-1", "0 <= a <= 0"),
]


def diagonal(first, second, where=None):
    return structure(3, {(1, 3): f"({first})*x1", (2, 3): f"({second})*x2"}, where)


@pytest.mark.parametrize("first, second, where", OPPOSITES)
def test_opposite_constants_are_known_to_be(first, second, where):
    P = diagonal(first, second, where)
    assert P.casimirs(2) == [P.chart.scalar("x1*x2")]
    assert P.betti_numbers(1) == ((1, 0), (1, 1), (1, 2), (1, 1))


@pytest.mark.parametrize("first, second, where", OPPOSITES[:-1:2])
def test_a_near_miss_is_not_taken_for_them(first, second, where):
    assert diagonal(first, f"{second} + 10^-40", where).casimirs(2) == []


@pytest.mark.parametrize(
    "first, second, where, condition",
    [
        ("a", "abs(a)", None, "sign of a"),
        ("a", "sqrt(a^2)", None, "sign of a"),
        ("1", "sign(a - 1000)", None, "sign of a - 1000"),
        ("a", "Min(-a, 0) + Max(-2*a, 0)", None, "sign of"),
        ("a", "1", "a^2 == 1", "whether"),
        ("a", "-sqrt(2)", "a^2 == 2", "whether"),
        ("1 + a", "b - 1 + a*b - b", "a*b == 0", "whether"),
        ("pi/2", "atan(a) + atan(1/a)", None, "whether"),
        ("acos(cos(a))", "-a", "0 < a < 4", "whether"),
        ("sqrt(a^2 - sqrt(8)*a + 2)", "sqrt(2) - a", None, "whether"),
        ("sqrt(a + 2*sqrt(a - 1)) + sqrt(a - 2*sqrt(a - 1))", "-2", "1 < a < 3", "whether"),
        ("1", f"{UNPROVED} - 1", None, "whether"),
    ],
)
def test_an_answer_that_turns_on_a_zero_divisor_is_undecided(first, second, where, condition):
    with pytest.raises(ps.UndecidedError, match=condition):
        diagonal(first, second, where).casimirs(2)


@pytest.mark.parametrize(
    "c, where", [("a + abs(a)", None), ("Heaviside(a)", None), ("a", "a*b == 0")]
)
def test_a_rank_that_turns_on_a_zero_divisor_is_undecided(c, where):
    with pytest.raises(ps.UndecidedError, match="depends on whether"):
        structure(4, {(1, 2): 1, (3, 4): f"({c})*x3"}, where).rank()
    assert structure(4, {(1, 2): 1, (3, 4): f"({c})*x3 + x4"}, where).rank() == 4


def test_a_zero_divisor_that_does_not_matter_is_no_obstacle():
    assert diagonal("1 + abs(a)", "-1 - abs(a)").casimirs(2) == [ps.Chart(3).scalar("x1*x2")]
    assert len(R4.first_integrals("p^2 + q^2 + (abs(a) + a + 1)*(x^2 + y^2)", 2)) == 4


def test_an_exponent_may_be_a_parameter_of_an_equation():
    P = diagonal("a*(b + 1)", "-b", "a + b == 0")
    (casimir,) = P.monomial_casimirs()
    x1, x2, _ = P.chart.coords
    assert P.chart.is_zero(
        x1 * casimir.diff(x1) * (P.chart.scalar("b + 1")) + x2 * casimir.diff(x2)
    )


def test_the_parity_of_a_whole_number_matters():
    n, (x1, x2, _) = sp.Symbol("n", integer=True), ps.Chart(3).coords
    with pytest.raises(ps.UndecidedError):
        structure(3, {(1, 3): x1, (2, 3): (-1) ** n * x2}).casimirs(2)


@pytest.mark.parametrize("zero, where", [("a", "a == 0"), (SEVENTHS, None), ("a - b", "a == b")])
def test_a_hidden_zero_is_not_divided_by(zero, where):
    P = structure(2, {(1, 2): f"{zero} + x1^2 + x2^2"}, where)
    assert P.primitive({(1, 2): 1}) is None
    assert P.betti_numbers(2) == ((1, 0, 0), (0, 2, 0), (1, 0, 1))
    assert structure(4, {(1, 2): 1, (3, 4): f"({zero})*x3"}, where).rank() == 2


@pytest.mark.parametrize("count", [5, 7, 9])
def test_a_star_of_quartic_springs_is_round(count):
    springs = (f"(x*cos(2*pi*{j}/{count}) + y*sin(2*pi*{j}/{count}))^4" for j in range(count))
    assert R4.first_integrals(f"p^2 + q^2 + {' + '.join(springs)}") == [
        R4.chart.scalar("x*q - y*p")
    ]


@pytest.mark.parametrize(
    "root, square", [("2^m", "4^m"), ("exp(m)", "exp(2*m)"), ("tan(pi/8)", "3 - sqrt(8)")]
)
def test_a_reduction_finds_relations_with_related_constants(root, square):
    reduced = PLANE.reduce({"a": f"{root}*x + p", "b": f"({square})*x + {root}*p"})
    (relation,) = reduced.relations
    a, b = reduced.structure.chart.coords
    assert reduced.structure.chart.is_zero(relation.subs({a: 1, b: PLANE.chart.scalar(root)}))


@pytest.mark.parametrize("scales", list(itertools.product(["1", "1/m", "sin(m)"], repeat=2)))
def test_a_reduction_takes_constants_in_its_invariants(scales):
    u, v = scales
    P = R4.reduce({"a": f"{u}*(x^2 + y^2)", "b": "x*p + y*q", "c": f"{v}*(p^2 + q^2)"}).structure
    assert ps.PoissonStructure(P.chart, {(1, 2): "2*a", (1, 3): f"4*b*{u}*{v}", (2, 3): "2*c"}) == P


def test_remainders_know_related_constants():
    field = ps.Form(ps.Chart("x y"), {(1,): "x"})
    assert field.modulo([f"({SEVENTHS})*x + y"]) == field
    assert field.modulo(["tan(pi/8)*x - y", "(sqrt(2) - 1)*x - y"])[1] != 0


@pytest.mark.parametrize("size", [3, 5, 7])
def test_the_sine_bracket_is_that_of_su_n(size):
    P = structure(*sine_bracket(size))
    assert P.rank() == size**2 - size
    assert [sp.Poly(f, *P.chart.coords).total_degree() for f in P.casimirs(3)] == [2, 3]


def test_a_sine_bracket_with_one_wrong_constant_is_refused():
    names, brackets = sine_bracket(5)
    for key in random.Random(0).sample(list(brackets), 3):
        with pytest.raises(ps.NotPoissonError):
            structure(names, brackets | {key: f"cos(pi/7)*{brackets[key]}"})


@pytest.mark.parametrize("seed", range(12))
def test_a_normal_form_in_a_number_field_keeps_the_value(seed):
    rng = random.Random(seed)
    atoms = [
        "sqrt(2)",
        "sqrt(6)",
        "sqrt(2 + sqrt(3))",
        "2^(1/3)",
        "cos(pi/12)",
        "tan(3*pi/8)",
        "sin(pi/7)",
    ]
    a, b, c = rng.sample(atoms, 3)
    text = f"({a} + {rng.randint(1, 5)})^2/({b} + 3) - {c}*{a}"
    node = read_scalar(ps.Chart(1), text).node
    field = number_field(frozenset([node]))
    spelled = ps.scalars.node_to_text(field.node(field(node)))
    assert mpmath.almosteq(sp.sympify(spelled).evalf(60), sp.sympify(text).evalf(60), 1e-14)
