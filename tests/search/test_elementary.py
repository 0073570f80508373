import itertools

import pytest
import sympy as sp

import poissonsym as ps
import verify
from poissonsym import catalog
from poissonsym.algebra import read_scalar
from poissonsym.search.elementary import _darboux
from tests.search.systems import assert_generate, confirmed, in_random_basis
from tests.support import R3, R4

SMALL = [name for name in catalog.names() if name.startswith("lie_algebra")]


def complete_set(P, degree=2):
    found = P.elementary_casimirs(degree)
    assert found.complete and len(found) == P.chart.dim - P.rank()
    for f in found:
        assert not f.has(sp.I) and confirmed(verify.casimir, P, f)
    return found


def assert_proved(P):
    found = P.elementary_casimirs()
    assert found.complete and all(map(P.is_casimir, found))


@pytest.mark.parametrize("name", SMALL)
def test_every_small_lie_algebra_has_a_complete_set(name):
    P = catalog.get(name)
    if "+" not in name and (found := complete_set(P)):
        assert_generate(P.chart, found, P.known_casimirs)
    assert_proved(in_random_basis(P, SMALL.index(name)))


@pytest.mark.parametrize("label", ["A3_2", "A3_5", "A3_7"])
def test_the_forms_are_those_of_the_tables(label):
    P = catalog.lie_algebra(label)
    assert P.elementary_casimirs() == list(P.known_casimirs)


@pytest.mark.parametrize(
    "name", ["A4_2, 1", "A4_5, 1, 1", "A4_6, 2, 0", "A4_9, -1", "A3_5, 13/100"]
)
def test_special_values_in_a_random_basis(name):
    assert_proved(in_random_basis(catalog.get(f"lie_algebra({name})"), 2))


def test_an_epidemic():
    P = ps.PoissonStructure(ps.Chart("S I R"), {("S", "I"): "-r*S*I", ("I", "R"): "-a*I"})
    assert (
        complete_set(P) == P.casimirs(1, functions=["log(S)"]) == [P.chart.scalar("r*R + a*log(S)")]
    )


def test_sklyanins_bracket_on_gl3():
    places = list(itertools.product((1, 2, 3), repeat=2))
    brackets = {
        (f"t{i}{j}", f"t{k}{l}"): f"{sp.sign(k - i) + sp.sign(l - j)}*t{i}{l}*t{k}{j}"
        for (i, j), (k, l) in itertools.combinations(places, 2)
    }
    P = ps.PoissonStructure(ps.Chart([f"t{i}{j}" for i, j in places]), brackets)
    ratios = ["t13/(t21*t32 - t22*t31)", "t31/(t12*t23 - t13*t22)"]
    assert_generate(P.chart, complete_set(P, 3), [sp.Matrix(3, 3, P.chart.coords).det(), *ratios])
    assert not P.elementary_casimirs(2).complete


@pytest.mark.parametrize(
    "casimir",
    [
        "(x1^2 + x2*x3 + 1)/(x1*x2 + x3)",
        "x1*exp(x2/x3^2)",
        "x1 + log(x2) + atan(x3)",
        "x3 + x2*sin(x1)",
        "(x1 + x2^2)^a*(x3 + 1)",
    ],
)
def test_a_given_casimir_is_found_again(casimir):
    assert_generate(R3, complete_set(ps.flaschka_ratiu(R3, [casimir])), [casimir])


def test_irrational_exponents():
    (golden,) = complete_set(ps.PoissonStructure(R3, {(1, 3): "x2", (2, 3): "x1 + x2"}))
    assert golden.has(sp.sqrt(5))
    (power,) = complete_set(in_random_basis(catalog.lie_algebra("A3_5", "sqrt(2)"), 0))
    assert power.has(sp.sqrt(2))


def test_lotka_volterra_in_a_random_basis():
    P = ps.PoissonStructure(R3, {(1, 2): "a*x1*x2", (1, 3): "2*x1*x3", (2, 3): "x2*x3"})
    complete_set(in_random_basis(P, 0))


def test_triangular_matrices():
    units = [sp.SparseMatrix(4, 4, {(i, j): 1}) for i in range(4) for j in range(i, 4)]
    assert len(complete_set(ps.PoissonStructure.from_lie_algebra(units))) == 2


def test_bases_are_positive_on_the_domain():
    P = ps.PoissonStructure(ps.Chart(3, where="x1 < 0"), {(1, 3): "x1", (2, 3): "a*x2"})
    assert complete_set(P) == [R3.scalar("x2*(-x1)^(-a)")]


def test_cubic_eigenvalues_leave_the_list_incomplete():
    P = ps.PoissonStructure(R4, {(1, 4): "x2", (2, 4): "x3", (3, 4): "x1 + x2"})
    assert P.elementary_casimirs().complete is False


def test_a_cofactor_that_is_a_sum_of_dependent_ones():
    brackets = {(1, 2): "x*y*(x + y)", (2, 3): "y*z*(y + z)", (1, 3): "x*y*z"}
    P = ps.PoissonStructure(ps.Chart("x y z"), brackets)
    for degree in (1, 4):
        assert_generate(P.chart, complete_set(P, degree), ["(x + y + z)/(x*z)"])


@pytest.mark.parametrize(
    ("powers", "degree"),
    [
        ({"x1 + x2": 1, "x2 - x3": 2, "x1 + 2*x3": -5, "x1 + x2 + x3": "sqrt(2)"}, 1),
        ({"x1 + x2 + 1": 1, "x2 - x3": 4, "x1 + 2*x3 - 1": -5, "x1 + x2 + x3": 3}, 1),
        ({"x1^2 + x2^2": 1, "x2 - x3": 2, "x1 + 2*x3": -5, "x1*x2 + x3^2": 3}, 2),
        ({"x1^3 + x2^2*x3 + x3^3": 1, "x2 - x3": 2, "x1 + 2*x3": -5, "x1 + x2": 3}, 3),
    ],
)
def test_more_cofactors_than_the_rank(powers, degree):
    """The structure is the product of the bases times the gradient of the logarithm."""
    bases = list(map(R3.scalar, powers))
    casimir = sum(R3.scalar(c) * sp.log(f) for f, c in zip(bases, powers.values(), strict=True))
    a, b, c = (sp.cancel(sp.prod(bases) * casimir.diff(x)) for x in R3.coords)
    P = ps.PoissonStructure(R3, {(2, 3): a, (3, 1): b, (1, 2): c})
    assert_generate(R3, P.elementary_casimirs(degree), [casimir])


@pytest.mark.parametrize(
    ("where", "points"),
    [
        ("x1*x2 < 0", [(1, -2, 3), (-1, 2, 3)]),
        ("x1 + x2^2 < 0", [(-5, 2, 3), (-5, -2, 3)]),
        (["x1^3 + x1 + 1 < 0", "x2 < x1"], [(-1, -2, 3)]),
    ],
)
def test_the_product_is_real_somewhere_on_the_domain(where, points):
    brackets = {(1, 2): "sqrt(3)*x1*x2", (1, 3): "x1*x3", (2, 3): "sqrt(2)*x2*x3"}
    (f,) = ps.PoissonStructure(ps.Chart(3, where=where), brackets).elementary_casimirs()
    assert any(f.subs(zip(R3.coords, point, strict=True)).is_real for point in points)
    assert_generate(R3, [f], ["x1^sqrt(2)*x3^sqrt(3)/x2"])


@pytest.mark.parametrize("wrong", ["x1*x2", "x2/x1^sqrt(2)"])
def test_a_product_that_is_no_casimir_or_nowhere_real_is_not_returned(wrong, monkeypatch):
    P = ps.PoissonStructure(ps.Chart(3, where="x1 < 0"), {(1, 3): "x1", (2, 3): "sqrt(2)*x2"})
    monkeypatch.setattr(_darboux, "_as_product", lambda *args: (read_scalar(R3, wrong), args[-1]))
    with pytest.raises(ps.UndecidedError, match="no real Casimir"):
        P.elementary_casimirs()


@pytest.mark.parametrize(
    ("first", "second", "where"),
    [
        ("tan(pi/8)", "sqrt(2) - 1", None),
        ("cos(pi/7) + cos(3*pi/7)", "cos(2*pi/7) + 1/2", None),
        ("sin(a)^2", "1 - cos(a)^2", None),
        ("a", "1/b", "a*b == 1"),
    ],
)
def test_a_double_eigenvalue_in_two_spellings(first, second, where):
    """The matrix is that of a Jordan block, in another basis."""
    brackets = {(1, 3): f"({first} + 1)*x1 + x2", (2, 3): f"-x1 + ({second} - 1)*x2"}
    (f,) = ps.PoissonStructure(ps.Chart(3, where=where), brackets).elementary_casimirs()
    assert f.has(sp.exp) and not f.has(sp.atan, sp.I)
