import itertools
import random

import numpy as np
import pytest
import sympy as sp

import poissonsym as ps
from poissonsym.search import _weights


def structure(exponents):
    """{x1, x2} = x1·x2·f is homogeneous for the weights for which f is."""
    chart = ps.Chart(len(exponents[0]))
    terms = (sp.prod(x**n for x, n in zip(chart.coords, row, strict=True)) for row in exponents)
    return ps.Multivector(chart, {(1, 2): chart.coords[0] * chart.coords[1] * sum(terms)})


def vertices(gaps):
    """Of the weights w ≥ 1 with gaps·w = 0, by trying each set of weights that are 1."""
    dim, rank = gaps.cols, gaps.rank()
    for ones in itertools.combinations(range(dim), dim - rank):
        system = gaps.col_join(sp.eye(dim)[list(ones), :])
        if system.rank() == dim:
            w = system.gauss_jordan_solve(sp.Matrix([0] * gaps.rows + [1] * len(ones)))[0]
            if min(w) >= 1:
                yield w


def test_a_degenerate_program():
    f = "x1*x2*(x3^2*x4*x5 + x3^2*x4^2 + x2*x3^2*x5 + x1*x4^2 + x1*x3^2*x4)"
    P = ps.PoissonStructure(ps.Chart(5), {(1, 2): f})
    assert P.betti_numbers(0, weights="auto").weights == (2, 2, 1, 2, 2)


@pytest.mark.parametrize("seed", range(60))
def test_weights_and_refusals_against_all_vertices(seed):
    generator = random.Random(seed)
    dim = generator.randint(2, 5)
    rows = list(itertools.product(range(4), repeat=dim))
    if seed % 2:  # Most random sets have no weights, so half are given some.
        totals = np.array(rows) @ [generator.randint(1, 3) for _ in range(dim)]
        rows = list(itertools.compress(rows, totals == generator.choice(totals)))
    rows = generator.sample(rows, min(len(rows), generator.randint(2, dim + 1)))
    gaps = sp.Matrix(np.array(rows) - rows[0])
    if not (sums := list(map(sum, vertices(gaps)))):
        with pytest.raises(ps.UnsupportedError, match="for any positive weights"):
            _weights.grading(structure(rows), "auto")
        return
    w = sp.Matrix(_weights.grading(structure(rows), "auto")[0])
    assert (gaps * w).is_zero_matrix and min(w) > 0 and sp.gcd(list(w)) == 1
    assert sum(w) / min(w) == min(sums)


@pytest.mark.parametrize("claim", [True, False])
def test_a_wrong_solution_is_not_returned(claim, monkeypatch):
    monkeypatch.setattr(_weights, "_least_sum", lambda *_: (claim, [1, 0]))
    with pytest.raises(ps.UndecidedError):
        _weights.grading(structure([(2, 0), (0, 3)]), "auto")
