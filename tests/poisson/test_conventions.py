"""The test value of each sign convention, and each worked example of the paper."""

import itertools

import numpy as np
import pytest
import sympy as sp

import poissonsym as ps
from tests import support
from tests.support import R2, R3, R4, R6, SL2, SO3, assert_same, corners

plane = ps.PoissonStructure(R2, {(1, 2): 1})
affine = ps.PoissonStructure(R2, {(1, 2): "x1"})
so3, sl2 = ps.PoissonStructure(R3, SO3), ps.PoissonStructure(R3, SL2)
twisted = ps.PoissonStructure(R6, support.TWISTED)
RANDOM = np.random.default_rng(0).random((50, 6))


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (plane.bracket("x1", "x2"), 1),
        (plane.sharp({(1,): 1}), {(2,): 1}),
        (plane.hamiltonian_field("x1 + x2"), {(1,): -1, (2,): 1}),
        (ps.schouten(plane.bivector, {(1,): "x1"}), {(1, 2): 1}),
        (plane.coboundary("x1"), {(2,): -1}),
        (ps.PoissonStructure(R3, {(1, 2): 1, (2, 3): "x2"}, False).jacobiator(), {(1, 2, 3): 2}),
        (ps.interior(plane.bivector, ps.Form(R2, {(1, 2): 1})), {(): -1}),
        (ps.Multivector(R2, {(1, 2): "x1*x2^2"}).curl(), {(1,): "-2*x1*x2", (2,): "x2**2"}),
        (ps.Multivector(R3, {(3,): 1}).curl("exp(x3)"), {(): 1}),
        (affine.modular_field(), {(2,): -1}),
        (twisted.form_bracket({(5,): 1}, {(6,): 1}), {(2,): "2*x2"}),
        (affine.gauge({(1, 2): "x2"}), {(1, 2): "x1/(1 + x1*x2)"}),
        (ps.flaschka_ratiu(R3, ["(x1^2 + x2^2 + x3^2)/2"]), {k: f"-({v})" for k, v in SO3.items()}),
    ],
)
def test_convention(value, expected):
    assert_same(value, expected)


def test_so3_and_sl2_on_the_corners_of_the_cube():
    for (x1, x2, x3), a, b in zip(
        corners(3), *(P.evaluate(corners(3)) for P in (so3, sl2)), strict=True
    ):
        assert a.tolist() == [[0, x3, -x2], [-x3, 0, x1], [x2, -x1, 0]]
        assert b.tolist() == [[0, -x3, -x2], [x3, 0, x1], [x2, -x1, 0]]
    assert sl2.matrix()[0, 1] == -R3.coords[2]


def test_three_bodies_on_a_line():
    field = ps.PoissonStructure(R6, support.CANONICAL6).hamiltonian_field(support.THREE_BODIES)
    values = field.evaluate(list(itertools.product((-2, -1), (0, 1), (2, 3), *[(0, 1)] * 3)))
    assert values[0].tolist() == [0, 0, 0, -0.3125, 0, 0.3125]
    assert values[-2].tolist() == [-1, -1, 0, -0.3125, 0, 0.3125]
    assert values[-1].tolist() == [-1, -1, -1, -0.3125, 0, 0.3125]


def test_brackets_of_the_twisted_structure():
    mesh = RANDOM.copy()
    mesh[:, 1] = 1
    assert R6.evaluate(twisted.bracket("x6", "x5"), mesh).tolist() == [-1] * 50
    assert twisted.form_bracket({5: 1}, {6: 1}).evaluate(mesh).tolist() == [[0, 2, 0, 0, 0, 0]] * 50


def test_the_radial_form_is_in_the_kernel_of_so3():
    radial = {(1,): "x1", (2,): "x2", (3,): "x3"}
    assert so3.sharp(radial).evaluate(RANDOM[:, :3]).tolist() == [[0, 0, 0]] * 50
    assert so3.is_casimir(radial) and not sl2.is_casimir(radial)


def test_w_is_proved_a_cocycle():
    assert sl2.is_cocycle(support.W)
    assert np.array_equal(sl2.coboundary(support.W).evaluate(RANDOM[:, :3]), np.zeros((50, 3, 3)))
    assert not sl2.is_cocycle({**support.W, (3,): f"2*{support.BUMP}"})


def test_modular_field_of_the_quartic_structure():
    expected = {1: "x2**3*x3 - x2*x3**3", 2: "x3**3*x1 - x3*x1**3", 3: "x1**3*x2 - x1*x2**3"}
    field = ps.PoissonStructure(R3, support.QUARTIC).modular_field()
    assert_same(field, {(i,): value for i, value in expected.items()})


def test_pais_uhlenbeck_as_printed_is_not_poisson():
    printed = support.PAIS_UHLENBECK
    P = ps.PoissonStructure(R4, printed, check=False)
    assert_same(P.jacobiator(), {(1, 2, 3): "-16*x3", (1, 2, 4): "16*x4"})
    assert P.bivector.curl().evaluate(RANDOM[:, :4]).tolist() == [[0] * 4] * 50
    with pytest.raises(ps.NotPoissonError, match=r"\(1, 2, 3\).*\(x1, x2, x3\).*-16\*x3"):
        ps.PoissonStructure(R4, printed)
    for key in [(1, 3), (1, 4), (2, 3), (2, 4)]:
        assert ps.PoissonStructure(R4, {**printed, key: f"-({printed[key]})"}).is_poisson()


def test_so3_is_unchanged_by_the_papers_gauge_form():
    assert_same(so3.gauge(support.GAUGE_FORM), SO3)


def test_the_open_book():
    form = ps.PoissonStructure(R3, support.OPEN_BOOK).normal_form()
    assert (form.bianchi, form.modulus) == ("VII_h", sp.Rational(1, 4))
    assert_same(form.structure, {(1, 3): "x1 - x2", (2, 3): "x1 + x2"})


def test_the_broken_lefschetz_model():
    P = ps.flaschka_ratiu(R4, support.LEFSCHETZ_CASIMIRS)
    assert_same(P, {(1, 2): "x3", (1, 3): "-x2", (2, 3): "-x1"})
