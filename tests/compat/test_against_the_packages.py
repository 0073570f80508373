"""Seeded random input gives the same answers as the published packages, where those are right."""

import inspect
import itertools
import random

import numpy as np
import pytest
import sympy as sp

import poissonsym as ps

symbolic = pytest.importorskip("poisson.poisson").PoissonGeometry
numerical = pytest.importorskip("numpoisson.numpoisson").NumPoissonGeometry

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")


class Inputs:
    def __init__(self, seed):
        self.rng, self.dim = random.Random(seed), 3 + seed % 2

    def function(self, *needed):
        x = [f"x{i}" for i in range(1, self.dim + 1)]
        terms = [
            f"{self.rng.randint(1, 4)}*{self.rng.choice(x)}*{self.rng.choice(x)}" for _ in "ab"
        ]
        return " - ".join([*terms, *(f"x{i}" for i in needed)])

    def field(self, degree):
        keys = list(itertools.combinations(range(1, self.dim + 1), degree))
        return {key: self.function(*key) for key in self.rng.sample(keys, min(3, len(keys)))}

    def casimirs(self):
        return [self.function(k) for k in range(1, self.dim - 1)]


def assert_agree(ours, theirs):
    assert type(ours) is type(theirs)
    if isinstance(ours, dict):
        assert ours.keys() == theirs.keys()
        ours, theirs = tuple(ours.values()), tuple(theirs[key] for key in ours)
    if isinstance(ours, tuple):
        for pair in zip(ours, theirs, strict=True):
            assert_agree(*pair)
    elif isinstance(ours, str):
        point = {f"x{i}": sp.Rational(i * i + 2, 11) for i in range(1, 5)}
        assert (sp.sympify(ours) - sp.sympify(theirs)).subs(point).expand() == 0
    else:
        assert ours == theirs


@pytest.mark.parametrize(
    ("ours", "theirs"), [(ps.PoissonGeometry, symbolic), (ps.NumPoissonGeometry, numerical)]
)
def test_methods_arguments_and_attributes(ours, theirs):
    for name, method in inspect.getmembers(theirs, inspect.isfunction):
        wanted = [(p.name, p.default) for p in inspect.signature(method).parameters.values()]
        found = [
            (p.name, p.default) for p in inspect.signature(getattr(ours, name)).parameters.values()
        ]
        assert found[: len(wanted)] == wanted
    for dim in range(2, 8):
        for name, value in vars(theirs(dim, "z")).items():
            assert name in ("pg", "backends") or getattr(ours(dim, "z"), name) == value


@pytest.mark.parametrize("seed", range(2))
def test_symbolic_methods(seed):
    # The densities are constant, since the package is wrong for any other.
    draw = Inputs(seed)
    P, f, g, alpha, beta = (
        draw.field(2),
        draw.function(),
        draw.function(),
        draw.field(1),
        draw.field(1),
    )
    ours, theirs = ps.PoissonGeometry(draw.dim), symbolic(draw.dim)
    casimirs = draw.casimirs()
    jacobian = theirs.flaschka_ratiu_bivector(casimirs)
    for name, *args in [
        ("bivector_to_matrix", P),
        ("sharp_morphism", P, alpha),
        ("is_in_kernel", P, alpha),
        ("hamiltonian_vf", P, f),
        ("is_casimir", P, f),
        ("is_casimir", jacobian, casimirs[0]),
        ("poisson_bracket", P, f, g),
        ("poisson_bracket", P, f, f),
        ("curl_operator", alpha, 1),
        ("curl_operator", draw.field(3), "2"),
        ("modular_vf", P, 1),
        ("is_unimodular_homogeneous", {(1, 2): f}),
        ("one_forms_bracket", P, alpha, beta),
        ("gauge_transformation", {(1, 2): "x3", (2, 3): "x1 + 2"}, {(1, 2): g}, True, True),
        ("flaschka_ratiu_bivector", casimirs, True),
        ("coboundary_operator", P, alpha),
        ("coboundary_operator", P, draw.field(2)),
        ("jacobiator", P),
        ("is_poisson_bivector", P),
        ("is_poisson_vf", P, alpha),
        ("is_poisson_pair", P, draw.field(2)),
    ]:
        assert_agree(getattr(ours, name)(*args), getattr(theirs, name)(*args))
    assert ours.sharp_morphism(P, {(1,): 1}, latex=True) == theirs.sharp_morphism(
        P, {(1,): 1}, latex=True
    )


@pytest.mark.parametrize("kind", ["II", "III", "IV", "V", "VI_0", "VII_0", "VIII", "IX"])
def test_normal_forms(kind):
    entry = ps.catalog.bianchi(kind)
    moved = entry.pushforward(entry.chart, ["x1 + x3", "2*x2 - x1", "x3 + x2"])
    P = {key: str(value) for key, value in moved.bivector.to_dict().items()}
    assert_agree(
        ps.PoissonGeometry(3).linear_normal_form_R3(P), symbolic(3).linear_normal_form_R3(P)
    )


@pytest.mark.parametrize("seed", range(4))
def test_numerical_methods(seed):
    # The package's curl, modular field and coboundary of a field crash, so they are compared above.
    draw = Inputs(seed)
    P, f, g, alpha, beta = (
        draw.field(2),
        draw.function(),
        draw.function(),
        draw.field(1),
        draw.field(1),
    )
    ours, theirs = ps.NumPoissonGeometry(draw.dim), numerical(draw.dim)
    mesh = np.random.default_rng(seed).random((7, draw.dim))
    for name, args, flags in [
        ("num_bivector", [P], []),
        ("num_bivector_to_matrix", [P], []),
        ("num_sharp_morphism", [P, alpha], []),
        ("num_hamiltonian_vf", [P, f"sin({f})"], []),
        ("num_poisson_bracket", [P, f, g], []),
        ("num_one_forms_bracket", [P, alpha, beta], []),
        ("num_gauge_transformation", [P, draw.field(2)], []),
        ("num_flaschka_ratiu_bivector", [draw.casimirs()], [True]),
    ]:
        mine, other = (
            np.array(getattr(side, name)(*args, mesh, *flags)) for side in (ours, theirs)
        )
        assert mine.shape == other.shape and np.allclose(mine, other), name
