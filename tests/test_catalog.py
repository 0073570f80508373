import pickle

import pytest
import sympy as sp

import poissonsym as ps
import verify
from poissonsym import catalog
from tests import support
from tests.search.systems import confirmed
from tests.support import STRUCTURES, assert_same, components

LARGER = ["so(2)", "so(5)", "so(6)", "sl(4)", "gl(1)", "heisenberg(2)", "log_canonical(5)"]
LARGER += ["sp(2)", "lie_algebra(A4_5, 1/2, -1)"]
LARGER += [
    f"toda({n}{p}{q})" for n in (2, 5) for p in ("", ", periodic") for q in ("", ", quadratic")
]


@pytest.mark.parametrize("name", catalog.names() + LARGER)
def test_every_entry_is_verified_with_a_full_set_of_casimirs(name):
    entry = pickle.loads(pickle.dumps(catalog.get(name)))
    assert entry.name == name and entry.is_poisson() and verify.jacobi(entry, seed=0, points=200)
    for casimir in entry.known_casimirs:
        assert entry.is_casimir(casimir) and confirmed(verify.casimir, entry, casimir)
    if name != "paper(open_book)":
        assert len(entry.known_casimirs) == entry.chart.dim - entry.rank()
    volume = ps.Form(entry.chart, {(): 1})
    for casimir in entry.known_casimirs:
        volume = volume.wedge(ps.Form(entry.chart, {(): casimir}).d())
    assert not volume.is_zero()


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("heisenberg", "Heisenberg"),
        ("se3", "se(3)"),
        ("sl(3)", "sl(3)"),
        ("sklyanin(1, 2, 5)", "Sklyanin"),
        ("toda(3)", "open Toda"),
        ("toda(3, periodic)", "periodic Toda"),
        ("log-canonical(3)", "Lotka-Volterra"),
        ("Markov", "Markov"),
    ],
)
def test_entries_equal_the_reference_data(ours, theirs):
    case = next(case for case in STRUCTURES if case["name"].startswith(theirs))
    assert_same(catalog.get(ours), components(case["bivector"]))


def test_families():
    assert_same(catalog.so(3), support.SO3)
    assert catalog.bianchi("VI_h", 2).normal_form().modulus == 2
    assert catalog.se(2).normal_form().bianchi == "VII_0"
    assert catalog.log_canonical([[0, 2], [-2, 0]]).bracket("x1", "x2") == support.sympy_reads(
        "2*x1*x2"
    )
    for periodic in (False, True):
        linear, quadratic = (catalog.toda(4, periodic=periodic, quadratic=q) for q in (False, True))
        assert verify.compatible(linear, quadratic, seed=0)


def test_isomorphic_algebras_have_the_same_cohomology():
    assert catalog.sp(4).betti_numbers(0) == catalog.so(5).betti_numbers(0)
    assert [k for k, (b,) in enumerate(catalog.g2().betti_numbers(0)) if b] == [0, 3, 11, 14]
    types = ["II", "IV", "V", "VI_0", "VI_h", "VII_0", "VII_h", "VIII", "IX"]
    for k, kind in enumerate(types, 1):
        entry = catalog.get(f"lie_algebra(A3,{k}{', 1/2' * (k in (5, 7))})")
        assert entry.normal_form().bianchi == kind


def test_the_cartan_matrix_of_g2():
    g2 = catalog.g2()
    x = g2.chart.coords
    assert [[g2.bracket(h, e) / e for e in x[2:4]] for h in x[:2]] == [[2, -3], [-1, 2]]


PAULI = [sp.Matrix(m) for m in ([[0, 1], [1, 0]], [[0, -sp.I], [sp.I, 0]], [[1, 0], [0, -1]])]


def test_structures_from_matrices():
    build = ps.PoissonStructure.from_lie_algebra
    assert build([-sp.I * m / 2 for m in PAULI]) == catalog.so(3)
    assert (build(PAULI).bivector - catalog.so(3) * 2j).is_zero()
    lorentz = build(PAULI + [sp.I * m for m in PAULI])
    assert lorentz.is_poisson() and len(lorentz.casimirs()) == 2
    affine = build([[["a", 0], [0, 1]], [[0, "sqrt(2)"], [0, 0]]], ps.Chart("u v"))
    assert_same(affine.bracket("u", "v"), "(a - 1)*v")


@pytest.mark.parametrize(
    ("matrices", "message"),
    [
        (PAULI[:2], "commutator of the matrices 1 and 2"),
        ([PAULI[0], 2 * PAULI[0]], "dependent"),
        ([], "list of square"),
        ([[[1, 2]]], "shape"),
        ([[["x1"]]], "coordinates"),
    ],
)
def test_matrices_that_are_no_basis(matrices, message):
    with pytest.raises(ps.PoissonError, match=message):
        ps.PoissonStructure.from_lie_algebra(matrices)


def test_casimirs_of_gl4_follow_the_partitions():
    # Products of traces: one Casimir for each partition of 1, 2, 3 and 4.
    assert len(catalog.gl(4).casimirs(degree=4)) == 1 + 2 + 3 + 5


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("markof", "did you mean 'markov'"),
        ("so", "write it like"),
        ("so(3, periodic)", "write it like"),
        ("so(x)", "whole number"),
        ("se(4)", r"se\(3\)"),
        ("sp(3)", "even"),
        ("lie_algebra(A5_1)", "A4_12"),
        ("lie_algebra(A4_5, 1)", "a and b"),
        ("gl(999)", "coordinates"),
        ("bianchi(X)", "VII_h"),
        ("bianchi(IX, 2)", "no modulus"),
        ("bianchi(VI_h, -1)", "positive"),
        ("paper(quartik)", "quartic"),
        ("sklyanin(1)", "three"),
        ("log_canonical(x)", "whole number"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(ps.PoissonError, match=message):
        catalog.get(name)


def test_casimirs_that_are_too_long_are_refused():
    with pytest.raises(ps.TooLargeError):
        _ = catalog.gl(10).known_casimirs
