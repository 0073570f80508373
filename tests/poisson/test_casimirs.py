import numpy as np
import pytest
import sympy as sp

import poissonsym as ps
from tests.support import R2, R3, R4, R6, SE3, SO3, STRUCTURES, assert_same, by_name, structure_of

x1, x2, x3 = R3.coords
so3 = ps.PoissonStructure(R3, SO3)
GRADED = [case for case in STRUCTURES if "polynomial_casimir_dims" in case]


@pytest.mark.parametrize("case", STRUCTURES, ids=by_name)
def test_rank(case):
    P = structure_of(case)
    assert P.rank() == case["rank"]
    mesh = np.random.default_rng(0).normal(size=(2, 5, case["dim"]))
    assert P.evaluate_rank(mesh).tolist() == [[case["rank"]] * 5] * 2
    assert (ps.PoissonStructure(P.chart, P.bivector * "exp(x1)", False)).rank() == case["rank"]


@pytest.mark.parametrize("case", GRADED, ids=by_name)
def test_dimensions_of_polynomial_casimirs(case):
    P = structure_of(case)
    found = [sp.Poly(f, *P.chart.coords) for f in P.casimirs(degree=4)]
    degrees = [f.total_degree() for f in found]
    assert [1] + [degrees.count(d) for d in range(1, 5)] == case["polynomial_casimir_dims"]
    leading = [f.monoms("grlex")[0] for f in found]
    for f, own in zip(found, leading, strict=True):
        assert P.is_casimir(f) and f.domain == sp.ZZ and f.content() == 1
        assert set(f.monoms()) & set(leading) == {own}


def test_inhomogeneous_rational_and_parametric_structures():
    assert ps.PoissonStructure(R3, {(1, 2): 1, (2, 3): "x1"}).casimirs(2) == [x1**2 + 2 * x3]
    assert so3.gauge({(1, 2): "x1"}).casimirs(3) == [x1**2 + x2**2 + x3**2]
    a, b = R3.scalar("a"), R3.scalar("b")
    quadric = ps.flaschka_ratiu(R3, ["x1^2/a + x2^2/b + x3^2"])
    assert quadric.casimirs(3) == [b * x1**2 + a * x2**2 + a * b * x3**2]


def test_independent_casimirs_say_whether_they_are_complete():
    se3 = ps.PoissonStructure(R6, SE3)
    assert (len(se3.casimirs(4)), se3.casimirs(4).complete) == (5, None)
    found = se3.casimirs(4, independent=True)
    assert (len(found), found.complete) == (2, True)
    assert se3.casimirs(1, independent=True).complete is False
    assert ps.PoissonStructure(R2, {(1, 2): 1}).casimirs(3, independent=True).complete is True


def test_monomial_casimirs():
    def log_canonical(a, b, c):
        return ps.PoissonStructure(
            R3, {(1, 2): a * x1 * x2, (1, 3): b * x1 * x3, (2, 3): c * x2 * x3}
        )

    found = log_canonical(1, 1, 1).monomial_casimirs()
    assert (found, found.complete) == ([x1 * x3 / x2], True)
    a, b, c = sp.symbols("a b c", real=True)
    assert log_canonical(a, b, c).monomial_casimirs() == [x1**c * x2**-b * x3**a]
    assert so3.monomial_casimirs().complete is False


def test_first_integrals():
    plane = ps.PoissonStructure(R4, {(1, 3): 1, (2, 4): 1})
    # The isotropic oscillator has u(2), and at the frequency ratio 1:2 a cubic integral appears.
    assert len(plane.first_integrals("x1^2 + x2^2 + x3^2 + x4^2", degree=2)) == 4
    resonant = "x1^2 + 4*x2^2 + x3^2 + x4^2"
    assert len(plane.first_integrals(resonant, degree=2)) == 2
    found = plane.first_integrals(resonant, degree=3, independent=True)
    assert len(found) == 3 and all(plane.bracket(resonant, f) == 0 for f in found)
    assert len(so3.first_integrals("x1^2/A + x2^2/B + x3^2/C", degree=2)) == 2


def test_rank_at_a_point_and_its_locus():
    se3 = ps.PoissonStructure(R6, SE3)
    points = [[0] * 6, [1, 2, 3, 0, 0, 0], [0, 0, 0, 0, 0, "sqrt(2)"]]
    assert [se3.rank(point) for point in points] == [0, 2, 4]
    assert so3.rank({"x1": 0, "x2": "10^-400", "x3": 0}) == 2
    locus = se3.singular_locus()
    at = [{x: R6.scalar(c) for x, c in zip(R6.coords, point, strict=True)} for point in points]
    assert [any(f.subs(point) != 0 for f in locus) for point in at] == [False, False, True]
    generic = {(i, j): f"a{i}{j}" for i in range(1, 5) for j in range(i + 1, 5)}
    (pfaffian,) = ps.PoissonStructure(R4, generic).singular_locus()
    assert_same(pfaffian, "a12*a34 - a13*a24 + a14*a23")


def test_rank_with_hidden_relations_and_jumps():
    circle = {(1, 2): "sin(x1)", (3, 4): "sin(x1)", (1, 3): "1 + cos(x1)", (2, 4): "1 - cos(x1)"}
    assert ps.PoissonStructure(R4, circle, check=False).rank() == 2
    apart = {(1, 2): "Max(x1, 0)", (3, 4): "Min(x1, 0)"}
    assert ps.PoissonStructure(R4, apart, check=False).rank() == 2
    assert ps.PoissonStructure(R2, {(1, 2): "1/x1"}).evaluate_rank([[0, 1], [1, 1]]).tolist() == [
        -1,
        2,
    ]


def test_conditions_for_a_family_to_be_poisson():
    # On R³ the Jacobi identity is v · curl v = 0 for v = (Π²³, -Π¹³, Π¹²).
    family = ps.PoissonStructure(R3, {(1, 2): "a*x3", (1, 3): "x1", (2, 3): "b*x2 + x1"}, False)
    (condition,) = family.jacobi_conditions()
    assert_same(condition, "a*b + a")
    assert so3.jacobi_conditions() == []
    assert ps.PoissonStructure(R3, {**SO3, (1, 2): "x1"}, False).jacobi_conditions() == [1]


@pytest.mark.parametrize(
    ("action", "error", "message"),
    [
        (
            lambda: ps.PoissonStructure(R2, {(1, 2): "sin(x1)"}).casimirs(),
            ps.UnsupportedError,
            "sin",
        ),
        (lambda: so3.first_integrals("sqrt(2)*x1 + x2"), ps.UnsupportedError, "irrational"),
        (lambda: so3.casimirs(degree=10**9), ps.TooLargeError, "limit="),
        (lambda: so3.casimirs(degree=4, limit=10), ps.TooLargeError, "34 unknowns"),
        (lambda: so3.casimirs(degree=-1), ValueError, "-1"),
        (lambda: so3.casimirs(degree=1.5), TypeError, "1.5"),
        (lambda: so3.rank([0, 0]), ValueError, "2 value"),
        (lambda: so3.rank([0, 0, "x1"]), ValueError, "constant"),
        (lambda: so3.evaluate_rank([0, 0, 0], tolerance=-1), ValueError, "-1"),
    ],
)
def test_refusals(action, error, message):
    with pytest.raises(error, match=message) as caught:
        action()
    assert isinstance(caught.value, ps.PoissonError)
