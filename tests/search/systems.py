"""Structures and checks that the tests of the searches share."""

import itertools
import random

import numpy as np
import sympy as sp

import poissonsym as ps
import verify


def canonical(positions, momenta, where=None):
    pairs = zip(positions.split(), momenta.split(), strict=True)
    return ps.PoissonStructure(ps.Chart(f"{positions} {momenta}", where), dict.fromkeys(pairs, 1))


PLANE, SPACE = canonical("x y", "p q"), canonical("x y z", "p q s")
HENON_HEILES = "(p^2 + q^2 + x^2 + B*y^2)/2 + x^2*y + e*y^3/3"


def in_random_basis(P, seed):
    generator, dim = random.Random(seed), P.chart.dim
    tries = (sp.Matrix(dim, dim, lambda *_: generator.randint(-3, 3)) for _ in itertools.count())
    return P.pushforward(P.chart, list(next(filter(sp.det, tries)) * sp.Matrix(P.chart.coords)))


def jacobian_rank(chart, functions):
    """By SymPy, at one point at which all names are positive."""
    jacobian = sp.Matrix([chart.scalar(f) for f in functions]).jacobian(chart.coords)
    generator = random.Random(0)
    point = {x: generator.uniform(0.5, 2) for x in sp.ordered(jacobian.free_symbols)}
    rows = [[complex(c) for c in row] for row in jacobian.xreplace(point).tolist()]
    return np.linalg.matrix_rank([row / np.linalg.norm(row) for row in np.array(rows)], 1e-9)


def assert_generate(chart, found, expected):
    """Both lists are independent, and each is a function of the other."""
    ranks = {jacobian_rank(chart, part) for part in (found, expected, [*found, *expected])}
    assert ranks == {len(found)} == {len(expected)}


def confirmed(check, *claim):
    """On few points, and on more where the domain leaves too few of those."""
    report = check(*claim, seed=0, points=12)
    return check(*claim, seed=0, points=100) if report.verdict == "inconclusive" else report


def assert_conserved(P, h, found):
    assert found
    for f in found:
        assert confirmed(verify.first_integral, P, h, f)
