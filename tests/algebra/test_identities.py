"""The laws of the calculus, on random polynomial fields and on undefined functions."""

import itertools

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

import poissonsym as ps
from tests.support import R3, R4
from verify.strategies import forms, multivectors, poisson_structures

DENSITIES = st.sampled_from(["1", "exp(x1*x4)", "1 + x2^2", "rho(x1, x2, x3, x4)"])


def sign(exponent):
    return -1 if exponent % 2 else 1


@given(multivectors(R4), multivectors(R4))
def test_graded_antisymmetry(a, b):
    assert (ps.schouten(a, b) + sign((a.degree - 1) * (b.degree - 1)) * ps.schouten(b, a)).is_zero()
    assert a.wedge(b) == sign(a.degree * b.degree) * b.wedge(a)
    assert ps.schouten(a, a) == ps.schouten(a, 1 * a)


@given(multivectors(R4), multivectors(R4), multivectors(R4))
def test_graded_leibniz(a, b, c):
    twist = sign((a.degree - 1) * b.degree)
    expanded = ps.schouten(a, b).wedge(c) + twist * b.wedge(ps.schouten(a, c))
    assert (ps.schouten(a, b.wedge(c)) - expanded).is_zero()


@given(multivectors(R4), multivectors(R4), multivectors(R4))
def test_graded_jacobi(a, b, c):
    cyclic = sum(
        sign((p.degree - 1) * (r.degree - 1)) * ps.schouten(p, ps.schouten(q, r))
        for p, q, r in ((a, b, c), (b, c, a), (c, a, b))
    )
    assert cyclic.is_zero()


@given(poisson_structures(R4), multivectors(R4))
def test_coboundary_squares_to_zero(structure, a):
    assert structure.coboundary(structure.coboundary(a)).is_zero()


@given(forms(R4), forms(R4))
def test_exterior_derivative(u, v):
    assert u.d().d().is_zero()
    assert u.wedge(v).d() == u.d().wedge(v) + sign(u.degree) * u.wedge(v.d())


@given(multivectors(R4), DENSITIES)
def test_curl_meets_its_definition_and_squares_to_zero(a, density):
    volume = ps.Form(R4, {(1, 2, 3, 4): density})
    assert (ps.interior(a.curl(density), volume) - ps.interior(a, volume).d()).is_zero()
    assert a.curl(density).curl(density).is_zero()


@given(multivectors(R4), multivectors(R4), forms(R4))
def test_interior_product_of_a_wedge(a, b, w):
    assert ps.interior(a.wedge(b), w) == ps.interior(a, ps.interior(b, w))


@given(multivectors(R4, degree=1), multivectors(R4), forms(R4))
def test_lie_derivative_is_a_derivation_of_the_pairing(x, a, w):
    parts = ps.interior(ps.lie_derivative(x, a), w) + ps.interior(a, ps.lie_derivative(x, w))
    assert (ps.lie_derivative(x, ps.interior(a, w)) - parts).is_zero()


def generic(kind, name, degree):
    keys = itertools.combinations((1, 2, 3), degree)
    return kind(R3, {key: f"{name}{''.join(map(str, key))}(x1, x2, x3)" for key in keys})


P = ps.PoissonStructure(R3, generic(ps.Multivector, "p", 2), check=False)


def test_commutator_of_undefined_vector_fields():
    x, y = generic(ps.Multivector, "u", 1), generic(ps.Multivector, "v", 1)
    for j in (1, 2, 3):
        parts = (x[i] * y[j].diff(c) - y[i] * x[j].diff(c) for i, c in enumerate(R3.coords, 1))
        assert sp.expand(ps.schouten(x, y)[j] - sum(parts)) == 0


def test_jacobiator_of_an_undefined_bivector():
    triples = (("x1", "x2", "x3"), ("x2", "x3", "x1"), ("x3", "x1", "x2"))
    cyclic = sum(P.bracket(f, P.bracket(g, h)) for f, g, h in triples)
    assert sp.expand(P.jacobiator()[1, 2, 3] - 2 * cyclic) == 0
    assert not P.is_poisson()


@pytest.mark.parametrize("density", ["1", "rho(x1, x2, x3)"])
def test_equivalent_formulas_on_an_undefined_bivector(density):
    f, g = (ps.Form(R3, {(): f"{name}(x1, x2, x3)"}) for name in "fg")
    assert P.form_bracket(f.d(), g.d()) == ps.Form(R3, {(): P.bracket(f, g)}).d()
    assert P.coboundary(f) == -P.hamiltonian_field(f)
    assert (
        P.hamiltonian_field(f).curl(density) - ps.lie_derivative(P.modular_field(density), f)
    ).is_zero()
