import pytest
import sympy as sp

import poissonsym as ps
import verify
from tests.search.systems import SPACE
from tests.support import R3, SO3, assert_same

so3 = ps.PoissonStructure(R3, SO3)


def charged(b1, b2, b3):
    brackets = {**SPACE.bivector.to_dict(), (5, 6): b1, (6, 4): b2, (4, 5): b3}
    return ps.PoissonStructure(SPACE.chart, brackets, check=False)


def test_conditions_for_a_family_to_be_poisson():
    # On R³ the Jacobi identity is v · curl v = 0 for v = (Π²³, -Π¹³, Π¹²).
    family = ps.PoissonStructure(R3, {(1, 2): "a*x3", (1, 3): "x1", (2, 3): "b*x2 + x1"}, False)
    (condition,) = family.jacobi_conditions()
    assert_same(condition, "a*b + a")
    assert so3.jacobi_conditions() == []
    assert ps.PoissonStructure(R3, {**SO3, (1, 2): "x1"}, False).jacobi_conditions() == [1]


def test_a_magnetic_field_has_no_divergence():
    x = SPACE.chart.coords[:3]
    field = [SPACE.chart.scalar(f"B{k}(x, y, z)") for k in (1, 2, 3)]
    family = charged(*field)
    assert family.jacobi_conditions() == [sum(map(sp.diff, field, x))]
    solenoidal = {"B1(x, y, z)": "x*sin(z)", "B2(x, y, z)": "x^2", "B3(x, y, z)": "cos(z)"}
    assert verify.jacobi(family.subs(solenoidal, check=False), seed=0, points=50)


def test_a_radial_field_must_be_a_monopole():
    a, b, n = sp.symbols("a b n", real=True)
    cube = "(x^2 + y^2 + z^2)^(3/2)"
    conditions = charged(f"a*x/{cube}", f"b*y/{cube}", f"z/{cube}").jacobi_conditions()
    assert sp.solve(conditions) == {a: 1, b: 1}
    assert charged(*(f"{x}*(x^2 + y^2 + z^2)^n" for x in "xyz")).jacobi_conditions() == [2 * n + 3]


@pytest.mark.parametrize(
    ("bracket", "expected"),
    [
        ("(a - sqrt(2))*x2", ["a - sqrt(2)"]),
        ("pi*x2", ["1"]),
        ("a*sin(x2) + b*x3*cos(x2)", ["a", "b"]),
        ("exp(a*x2)", ["a"]),
        ("exp(a*x2) - exp(x2)", ["a*exp(a*x2) - exp(x2)"]),
        ("1j*a*x2 + b*x2", ["a", "b"]),
        ("a*sqrt(x1)*sqrt(x2) - b*sqrt(x1*x2)", ["a - b"]),
    ],
)
def test_conditions_with_functions(bracket, expected):
    # With {x1, x2} = 1 and {x1, x3} = 0, the identity says that {x2, x3} is free of x2.
    found = ps.PoissonStructure(R3, {(1, 2): 1, (2, 3): bracket}, False).jacobi_conditions()
    assert found == list(map(R3.scalar, expected))
