import pytest

import poissonsym as ps
from tests.support import R2, R3, SO3, assert_same

PLANE, POLAR, UV = ps.Chart("x y"), ps.Chart("r t"), ps.Chart("u v")
FROM_POLAR = {"x": "r*cos(t)", "y": "r*sin(t)"}


def test_polar_coordinates():
    assert_same(ps.Form(PLANE, {(1, 2): 1}).pullback(POLAR, FROM_POLAR), {(1, 2): "r"})
    assert_same(ps.Multivector(PLANE, {(1, 2): 1}).pullback(POLAR, FROM_POLAR), {(1, 2): "1/r"})
    rotation = ps.Multivector(PLANE, {("x",): "-y", ("y",): "x"})
    assert_same(rotation.pullback(POLAR, FROM_POLAR), {(2,): 1})
    to_polar = ["sqrt(x^2 + y^2)", "atan2(y, x)"]
    assert_same(rotation.pushforward(POLAR, to_polar, inverse=FROM_POLAR), {(2,): 1})
    assert ps.Multivector(POLAR, {(2,): 1}).pushforward(PLANE, FROM_POLAR, to_polar) == rotation


def test_a_form_pulls_back_to_a_submanifold():
    flux = ps.Form(R3, SO3)
    sphere = ["sin(u)*cos(v)", "sin(u)*sin(v)", "cos(u)"]
    assert_same(flux.pullback(UV, sphere), {(1, 2): "sin(u)"})


def test_an_affine_map_needs_no_inverse_and_may_keep_the_chart():
    moved = ps.Multivector(R2, {(1,): "x1"}).pushforward(R2, ["a*x2 + 1", "x1 + x2"])
    assert_same(moved, {(2,): "x2 - (x1 - 1)/a"})


def test_changes_of_coordinates_are_natural():
    shear = ["u + sin(v)", "v + (u + sin(v))^2"]
    a, b = (
        ps.Multivector(PLANE, {(1,): "f(x, y)", (2,): "x"}),
        ps.Multivector(PLANE, {(1, 2): "y^2"}),
    )
    w = ps.Form(PLANE, {(1,): "g(x, y)"})
    a2, b2, w2 = (field.pullback(UV, shear) for field in (a, b, w))
    assert ps.schouten(a2, b2) == ps.schouten(a, b).pullback(UV, shear)
    assert w2.d() == w.d().pullback(UV, shear)
    assert ps.interior(a2, w2) == ps.interior(a, w).pullback(UV, shear)


X = ps.Multivector(PLANE, {(1,): "x*u"})


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: X.pullback(POLAR, ["r"]), "1 value"),
        (lambda: X.pullback(POLAR, "r"), "lists no coordinates"),
        (lambda: X.pullback(POLAR, ["r + t", "2*r + 2*t"]), "singular"),
        (lambda: X.pullback(POLAR, ["sin(r + t)^2", "cos(r + t)^2"]), "singular"),
        (lambda: X.pullback(R3, ["x1", "x2"]), "no inverse"),
        (lambda: X.pullback(POLAR, ["x", "t"]), "uses x"),
        (lambda: X.pullback(UV, ["u", "v"]), "parameter u"),
        (lambda: X.pushforward(POLAR, ["x^3", "y"]), "inverse="),
        (lambda: X.pushforward(POLAR, ["x^3", "y"], ["r^2", "t"]), "does not invert"),
        (lambda: X.pushforward(POLAR, ["log(1 + exp(x))", "y"], ["r", "t"]), "does not invert"),
    ],
)
def test_bad_maps(action, message):
    with pytest.raises(ps.PoissonError, match=message):
        action()
