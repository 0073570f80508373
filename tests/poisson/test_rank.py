import numpy as np
import pytest

import poissonsym as ps
from tests.support import R2, R3, R4, R6, SE3, SO3, STRUCTURES, assert_same, by_name, structure_of

so3 = ps.PoissonStructure(R3, SO3)


@pytest.mark.parametrize("case", STRUCTURES, ids=by_name)
def test_rank(case):
    P = structure_of(case)
    assert P.rank() == case["rank"]
    mesh = np.random.default_rng(0).normal(size=(2, 5, case["dim"]))
    assert P.evaluate_rank(mesh).tolist() == [[case["rank"]] * 5] * 2
    assert (ps.PoissonStructure(P.chart, P.bivector * "exp(x1)", False)).rank() == case["rank"]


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


@pytest.mark.parametrize(
    ("action", "error", "message"),
    [
        (lambda: so3.rank([0, 0]), ValueError, "2 value"),
        (lambda: so3.rank([0, 0, "x1"]), ValueError, "constant"),
        (lambda: so3.evaluate_rank([0, 0, 0], tolerance=-1), ValueError, "-1"),
    ],
)
def test_refusals(action, error, message):
    with pytest.raises(error, match=message) as caught:
        action()
    assert isinstance(caught.value, ps.PoissonError)
