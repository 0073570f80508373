import itertools

import pytest
import sympy as sp
from sympy.physics.mechanics import dynamicsymbols

import poissonsym as ps
import verify
from tests.search.systems import (
    HENON_HEILES,
    PLANE,
    SPACE,
    assert_conserved,
    assert_generate,
    canonical,
)

top, T2, T3 = ps.catalog.se(3), "(p^2 + q^2)/2", "(p^2 + q^2 + s^2)/2"
R = "sqrt(x^2 + y^2 + z^2)"
ANGULAR = ["y*s - z*q", "z*p - x*s", "x*q - y*p"]
RUNGE_LENZ = f"q*(x*q - y*p) - s*(z*p - x*s) - k*x/{R}"
TOP_CASIMIRS = ["x4^2 + x5^2 + x6^2", "x1*x4 + x2*x5 + x3*x6"]
VORTICES = ps.PoissonStructure(
    ps.Chart("x1 y1 x2 y2 x3 y3"), {(f"x{i}", f"y{i}"): f"1/G{i}" for i in (1, 2, 3)}
)
LOGARITHMS = " + ".join(
    f"G{i}*G{j}*log((x{i} - x{j})^2 + (y{i} - y{j})^2)"
    for i, j in itertools.combinations((1, 2, 3), 2)
)


# The structure, the Hamiltonian, the other integrals, and the options.
SYSTEMS = {
    "Kepler": (SPACE, f"{T3} - k/{R}", [*ANGULAR, RUNGE_LENZ], {"degree": 3}),
    "Toda": (
        SPACE,
        f"{T3} + exp(x - y) + exp(y - z)",
        ["p + q + s", "(p^3 + q^3 + s^3)/3 + (p + q)*exp(x - y) + (q + s)*exp(y - z)"],
        {"degree": 3},
    ),
    "vortices": (
        VORTICES,
        f"-({LOGARITHMS})/(4*pi)",
        [
            " + ".join(f"G{i}*({f})".replace("#", str(i)) for i in (1, 2, 3))
            for f in ("x#", "y#", "x#^2 + y#^2")
        ],
        {"degree": 2},
    ),
    "sphere": (canonical("t f", "pt pf"), "pt^2/2 + pf^2/(2*sin(t)^2)", ["pf"], {"degree": 3}),
    "Hénon-Heiles, e = 1": (
        PLANE,
        HENON_HEILES.replace("B", "1").replace("e", "1"),
        ["p*q + x*y + x^3/3 + x*y^2"],
        {"degree": 4},
    ),
    "Hénon-Heiles, e = 6": (
        PLANE,
        HENON_HEILES.replace("e", "6"),
        ["x^4 + 4*x^2*y^2 + 4*p*(q*x - p*y) + 4*x^2*y + (4 - B)*(p^2 + x^2)"],
        {"degree": 4},
    ),
    "Kovalevskaya": (
        top,
        "(x1^2 + x2^2)/2 + x3^2 + c*x4",
        [*TOP_CASIMIRS, "((x1 + 1j*x2)^2 - 2*c*(x4 + 1j*x5))*((x1 - 1j*x2)^2 - 2*c*(x4 - 1j*x5))"],
        {"degree": 4},
    ),
    "two centres": (
        PLANE,
        f"{T2} - m/sqrt((x - c)^2 + y^2) - n/sqrt((x + c)^2 + y^2)",
        ["(x*q - y*p)^2 + c^2*p^2 - 2*c*x*(m/sqrt((x - c)^2 + y^2) - n/sqrt((x + c)^2 + y^2))"],
        {"degree": 4},
    ),
    "Fokas-Lagerstrom": (
        PLANE,
        f"{T2} + (x^2 - y^2)^(-2/3)",
        ["(p^2 - q^2)*(x*q - y*p) - 4*(y*p + x*q)*(x^2 - y^2)^(-2/3)"],
        {"degree": 4},
    ),
    "symbolic power": (PLANE, f"{T2} + (x^2 + y^2)^a", ["x*q - y*p"], {"degree": 2}),
    "polar Kepler": (
        canonical("r t", "p l", where="r > 0"),
        "p^2/2 + l^2/(2*r^2) - k/r",
        ["l", "(l^2/r - k)*cos(t) + l*p*sin(t)"],
        {"degree": 4, "functions": ["sin(t)", "cos(t)"]},
    ),
}


@pytest.mark.parametrize("name", SYSTEMS)
def test_known_integrals_are_found_with_the_hamiltonian_as_itself(name):
    P, h, others, options = SYSTEMS[name]
    found = P.first_integrals(h, independent=True, **options)
    assert_conserved(P, h, found)
    assert_generate(P.chart, found, [h, *others])
    assert P.chart.scalar(h) in found


def has_multiple(chart, found, f):
    return any(not sp.cancel(g / chart.scalar(f)).has(*chart.coords) for g in found)


def test_results_are_the_ones_that_books_print():
    P, h, others, _ = SYSTEMS["Kepler"]
    found = P.first_integrals(h, 3, independent=True)
    assert all(has_multiple(P.chart, found, f) for f in others)
    found = top.first_integrals("x1^2/A + x2^2/A + x3^2/C + g*x6", independent=True)
    expected = ["x3", *TOP_CASIMIRS, "x1^2/A + x2^2/A + x3^2/C + g*x6"]
    assert found == list(map(top.chart.scalar, expected))


def test_given_functions_bring_all_of_the_angular_momentum():
    P, h, _, _ = SYSTEMS["sphere"]
    found = P.first_integrals(h, 3, functions=["sin(f)", "cos(f)"])
    assert_conserved(P, h, found)
    for f in ("sin(f)*pt + cos(f)*pf*cos(t)/sin(t)", "cos(f)*pt - sin(f)*pf*cos(t)/sin(t)"):
        assert has_multiple(P.chart, found, f)
    assert len(found) == 6  # With pf, its square and its cube, and the energy.


def test_rational_equations_give_polynomials_unless_functions_are_given():
    u, v, w = "g/(y - z)^2", "g/(x - z)^2", "g/(x - y)^2"  # Calogero's three particles.
    h, others = f"{T3} + {u} + {v} + {w}", ["p + q + s", f"p*q*s - p*{u} - q*{v} - s*{w}"]
    assert SPACE.first_integrals(h, 3, independent=True) == [SPACE.chart.scalar("p + q + s")]
    found = SPACE.first_integrals(h, 3, functions=["1/(x - y)"], independent=True)
    assert_conserved(SPACE, h, found)
    assert all(has_multiple(SPACE.chart, found, f) for f in others)


def test_relations_between_functions_bring_no_constants_and_no_repeats():
    found = PLANE.first_integrals("p^2/2 - cos(x)", 2, functions=["sin(x)^2", "sign(y)", "tan(x)"])
    assert all(f.free_symbols for f in found)
    assert sum(f.has(PLANE.chart.coords[2]) for f in found) == 1


def test_the_domain_counts():
    h = "p^2/2 + q^2/2 + sqrt(x^2) - x"
    free = canonical("x y", "p q", where="x > 0").first_integrals(h, 1)
    assert (len(PLANE.first_integrals(h, 1)), len(free)) == (1, 2)
    positive = canonical("x y", "p q", where="x > 0")
    assert not sp.Tuple(*positive.first_integrals("p^2 + exp(y) + 1/sqrt(x^2)")).has(sp.Abs)


def test_irrational_and_complex_constants():
    so3 = ps.catalog.so(3)
    (linear,) = so3.first_integrals("sqrt(2)*x1 + pi*x2", 1)
    assert so3.chart.is_zero(so3.bracket(linear, "sqrt(2)*x1 + pi*x2"))
    # Frequencies √2 and √8 resonate, and √2 and √3 do not.
    ladder = ps.PoissonStructure(ps.Chart("a b c d"), {(1, 2): -1j, (3, 4): -1j})
    counts = [len(ladder.first_integrals(f"sqrt(2)*a*b + sqrt({n})*c*d", 3)) for n in (8, 3)]
    assert counts == [4, 2]
    spin = ps.PoissonStructure(
        ps.Chart("z u v"), {(1, 2): "-1j*u", (1, 3): "1j*v", (2, 3): "-2j*z"}
    )
    found = spin.casimirs(4, independent=True)
    assert (found, found.complete) == ([spin.chart.scalar("z^2 + u*v")], True)
    field = ps.Multivector(ps.Chart("x y"), {(1,): 1, (2,): 1j})
    assert ps.first_integrals(field, 1) == [field.chart.scalar("x + 1j*y")]


def test_many_parameters():
    # A generic body has the energy, two Casimirs of degrees 2 and 4, and three products.
    so5, h = ps.catalog.so(5), " + ".join(f"{c}*x{k}^2" for k, c in enumerate("abcde13789", 1))
    assert len(so5.first_integrals(h, 4)) == 6


def test_several_hamiltonians():
    found = SPACE.first_integrals([f"{T3} + V(x^2 + y^2 + z^2)", ANGULAR[2]], 4, independent=True)
    assert len(found) == 3
    for h in (f"{T3} + V(x^2 + y^2 + z^2)", ANGULAR[2]):
        assert SPACE.chart.scalar(h) in found
        assert all(SPACE.chart.is_zero(SPACE.bracket(h, f)) for f in found)


def test_any_vector_field():
    chart = ps.Chart("x y z")
    abc = ps.Multivector(chart, {(1,): "A*sin(z)", (2,): "B*sin(x) + A*cos(z)", (3,): "B*cos(x)"})
    assert ps.first_integrals(abc, 1) == [chart.scalar("B*sin(x) + A*cos(z)")]


def test_goryachev_chaplygin_on_a_level_set():
    h, level = "(x1^2 + x2^2)/2 + 2*x3^2 + c*x4", TOP_CASIMIRS[1]
    assert len(top.first_integrals(h, 3, independent=True)) == 3
    found = top.first_integrals(h, 3, modulo=[level], independent=True)
    expected = [TOP_CASIMIRS[0], h, "x3*(x1^2 + x2^2) - c*x1*x6"]
    assert list(map(sp.expand, found)) == [top.chart.scalar(f).expand() for f in expected]
    assert sp.cancel(top.bracket(h, found[-1]) / top.chart.scalar(level)).is_polynomial()


def test_the_dirac_bracket_on_the_sphere():
    surface = ["x^2 + y^2 + z^2 - 1", "x*p + y*q + z*s"]
    sphere = SPACE.dirac(surface)
    assert sphere.bivector.modulo(surface)["p", "q"] == SPACE.chart.scalar("y*p - x*q")
    assert sphere.casimirs(2, modulo=surface) == []
    found = sphere.first_integrals(f"{T3} + g*z", modulo=surface, independent=True)
    assert found == list(map(SPACE.chart.scalar, [f"{T3} + g*z", ANGULAR[2]]))
    assert verify.first_integral(sphere, found[0], found[1], seed=0, points=30)


@pytest.mark.parametrize(
    ("f", "relation", "expected"),
    [
        ("sqrt(x^2 + y^2)", "x^2 + y^2 - 1", "1"),
        ("x^2 + y^2", "sqrt(x^2 + y^2) - R", "R^2"),
        ("x/(x + y)", "x + y - a", "1 - y/a"),
        ("a^2*x + b^2*x", "a^2 + b^2 - 1", "x"),
        ("sin(x)^2", "cos(x) - y", "1 - y^2"),
        ("x^2 + y^2", "x + 1j*y", "0"),
    ],
)
def test_reduction_modulo_a_relation(f, relation, expected):
    chart = ps.Chart("x y")
    assert sp.expand(ps.Form(chart, {(): f}).modulo([relation])[()] - chart.scalar(expected)) == 0


def test_relations_that_contradict_each_other():
    with pytest.raises(ps.PoissonError, match="contradict"):
        PLANE.bivector.modulo(["x", "x - 1"])


def test_results_hold_the_users_symbols():
    (q, p), (m, k) = dynamicsymbols("q p"), sp.symbols("m k", positive=True)
    P, h = ps.PoissonStructure(ps.Chart([q, p]), {(1, 2): 1}), p**2 / (2 * m) - k * sp.cos(q)
    found = P.first_integrals(h)
    assert found == [sp.expand(2 * m * h)] and r"\cos" in found._repr_latex_()
    assert P.primitive(P.coboundary(k * sp.sin(q)))[()] == k * sp.sin(q)
    assert (P * (q**2 + p**2)).modulo([q**2 + p**2 - m])[1, 2] == m


def test_a_step_in_the_potential_changes_the_momentum():
    h = f"{T2} + a*Piecewise((1, x > 0), (0, True))"
    assert PLANE.first_integrals(h, degree=1) == [PLANE.chart.scalar("q")]
    cases = PLANE.integrable_cases(h + " + y^2", ["a"], degree=1)
    assert list(cases) == [({"a": 0}, [PLANE.chart.scalar("p")])]
