import io
import math
import pickle

import pytest
from hypothesis import given, settings

import poissonsym as ps
import verify
from poissonsym import _progress
from tests.support import R2, R3, SO3, STRUCTURES, by_name, load, structure_of
from verify.strategies import multivectors, poisson_structures

so3 = ps.PoissonStructure(R3, SO3)
sl3 = structure_of(next(case for case in STRUCTURES if case["name"] == "sl(3)"))


def plane(f):
    return ps.PoissonStructure(R2, {(1, 2): f})


@pytest.mark.parametrize("case", load("cohomology"), ids=by_name)
def test_betti_numbers_and_representatives(case):
    P = structure_of(case)
    assert list(map(list, P.betti_numbers(max_degree=4))) == case["betti"]
    for k, row in enumerate(case["betti"]):
        for degree, expected in enumerate(row):
            space = P.cohomology(k, degree=degree)
            assert space.dimension == len(space.basis) == expected
            mixed = [sum((n + 2) * field for n, field in enumerate(space.basis))] * bool(expected)
            for field in [*space.basis, *mixed]:
                assert P.is_cocycle(field) and not field.is_zero()
                assert k == 0 or P.primitive(field) is None


def test_sl3_in_low_degrees():
    exterior = (1, 0, 0, 1, 0, 1, 0, 0, 1)
    assert list(zip(*sl3.betti_numbers(max_degree=2), strict=True)) == [
        exterior,
        (0,) * 9,
        exterior,
    ]


def test_sl3_in_degree_three():
    assert [sl3.cohomology(k, degree=3).dimension for k in range(9)] == [1, 0, 0, 1, 0, 1, 0, 0, 1]


def test_so5_has_the_cohomology_of_two_spheres():
    spheres = tuple(int(k in (0, 3, 7, 10)) for k in range(11))
    assert ps.catalog.so(5).betti_numbers(2) == tuple((b, 0, b) for b in spheres)


@pytest.mark.parametrize(
    ("f", "totals"), [("x1^2 - x2^3", [1, 1, 2]), ("x1^2*x2 + x2^4", [1, 2, 6])]
)
def test_weighted_cohomology(f, totals):
    P = plane(f)
    table = pickle.loads(pickle.dumps(P.betti_numbers(max_degree=12, weights="auto")))
    assert (table.weights, list(map(sum, table))) == ((3, 2), totals)
    assert table == P.betti_numbers(max_degree=12, weights=(3, 2))
    for k, row in enumerate(table):
        for degree in (d for d, n in enumerate(row) if n):
            basis = pickle.loads(pickle.dumps(P.cohomology(k, degree, weights=(3, 2)))).basis
            assert len(basis) == row[degree]
            for field in basis:
                assert verify.cocycle(P, field, seed=0, points=20)
                assert k == 0 or P.primitive(field, degree=6) is None
                # The Euler field of the weights multiplies a field by its weight.
                euler = ps.lie_derivative({(1,): "3*x1", (2,): "2*x2"}, field)
                assert (euler - field * (degree - (0, 3, 5)[k])).is_zero()
    with pytest.raises(ps.UnsupportedError, match=r"weights=\(3, 2\)"):
        P.betti_numbers(2)


def test_weights_of_one_and_other_constants_change_nothing():
    assert so3.betti_numbers(2, weights="auto") == so3.betti_numbers(2)
    scaled = ps.PoissonStructure(R3, {(1, 2): "pi*x3", (1, 3): "-sqrt(2)*x2", (2, 3): "1j*x1"})
    assert scaled.betti_numbers(2) == so3.betti_numbers(2)


@pytest.mark.parametrize(
    ("P", "field", "options"),
    [
        (plane(1), "x2*sin(x1) + 1/sqrt(1 + x1^2)", {}),
        (plane("exp(x1)"), {(1,): "x1*x2", (2,): "pi*cos(x2)"}, {"degree": 2}),
        (plane(1), "log(x1)", {"functions": ["log(x1)"]}),
        (so3, {(1,): "1j*x2^2"}, {}),
    ],
)
def test_primitives_with_functions(P, field, options):
    target = P.coboundary(field)
    assert (P.coboundary(P.primitive(target, **options)) - target).is_zero()


def test_a_primitive_on_a_surface():
    sphere, field = "x1^2 + x2^2 + x3^2 - 1", so3.coboundary("x3") * "x1^2 + x2^2 + x3^2"
    assert so3.primitive(field, degree=1) is None
    assert so3.primitive(field, degree=1, modulo=[sphere])[()] == R3.scalar("x3")


def test_the_symplectic_plane_and_the_zero_structure():
    assert ps.PoissonStructure(R2, {(1, 2): 1}).betti_numbers(2) == (
        (1, 0, 0),
        (0, 0, 0),
        (0, 0, 0),
    )
    assert ps.PoissonStructure(R3, {}).cohomology(2, degree=2).dimension == 3 * math.comb(4, 2)
    assert so3.cohomology(7, degree=1).basis == ()


def test_parameters_are_generic():
    scaled = ps.PoissonStructure(R3, {(1, 2): "a*x3", (1, 3): "-x2/b", (2, 3): "x1"})
    assert scaled.betti_numbers(2) == so3.betti_numbers(2)
    (top,) = pickle.loads(pickle.dumps(scaled.cohomology(3, degree=2))).basis
    assert scaled.primitive(top) is None
    target = scaled.coboundary({(1,): "c*x2^2"})
    assert scaled.coboundary(scaled.primitive(target)) == target


@settings(max_examples=15)
@given(poisson_structures(R3), multivectors(R3, max_components=2))
def test_a_coboundary_has_a_primitive(P, field):
    target = P.coboundary(field)
    assert P.coboundary(P.primitive(target, degree=3)) == target


def test_primitive_respects_its_bound():
    field = so3.hamiltonian_field("x1^3")
    assert so3.primitive(field, degree=2) is None
    assert so3.hamiltonian_field(-so3.primitive(field)) == field
    assert so3.primitive({(1,): "x1"}) is None


@pytest.mark.parametrize(
    ("action", "error"),
    [
        (lambda: ps.PoissonStructure(R2, {(1, 2): "1 + x1"}).cohomology(1, 1), ps.UnsupportedError),
        (lambda: ps.PoissonStructure(R2, {(1, 2): "x2/x1"}).cohomology(1, 1), ps.UnsupportedError),
        (
            lambda: ps.PoissonStructure(R3, {**SO3, (1, 2): "x1"}, False).cohomology(1, 1),
            ps.NotPoissonError,
        ),
        (lambda: sl3.cohomology(4, degree=16), ps.TooLargeError),
        (lambda: sl3.betti_numbers(16), ps.TooLargeError),
        (lambda: so3.betti_numbers(1, weights=(1, 2)), ValueError),
        (lambda: so3.betti_numbers(1, weights=(1, 0, 1)), ValueError),
        (lambda: so3.betti_numbers(1, weights=(1, 2, 1)), ps.UnsupportedError),
        (lambda: plane("1 + x1").betti_numbers(1, weights="auto"), ps.UnsupportedError),
        (lambda: so3.primitive("x1"), ps.PoissonError),
    ],
)
def test_refusals(action, error):
    with pytest.raises(error):
        action()


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_at_a_terminal_only(monkeypatch, terminal):
    stream, clock = io.StringIO(), iter(range(0, 10**6, 5))
    stream.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr(_progress, "monotonic", lambda: next(clock))
    so3.betti_numbers(1)
    assert ("Betti numbers [####" in stream.getvalue()) is terminal
    assert "linear algebra" not in stream.getvalue()
