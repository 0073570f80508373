"""Reference data, the paper's inputs, and comparisons that do not rest on our zero test."""

import itertools
import json
from pathlib import Path

import numpy as np
import sympy as sp

import poissonsym as ps

ROOT = Path(__file__).parent.parent

R2, R3, R4, R6 = (ps.Chart(m) for m in (2, 3, 4, 6))

SO3 = {(1, 2): "x3", (1, 3): "-x2", (2, 3): "x1"}
SL2 = {(1, 2): "-x3", (1, 3): "-x2", (2, 3): "x1"}
CANONICAL6 = {(1, 4): 1, (2, 5): 1, (3, 6): 1}
TWISTED = {**CANONICAL6, (5, 6): "x2**2"}
THREE_BODIES = "1/(x1 - x2) + 1/(x1 - x3) + 1/(x2 - x3) + (x4**2 + x5**2 + x6**2)/2"
# It is zero, by a rule that we lack.
UNPROVED = "4*cos(atan(2)/3)^3 - 3*cos(atan(2)/3) - 1/sqrt(5)"
BUMP = "exp(-1/(x1**2 + x2**2 - x3**2)**2)"
W = {
    (1,): f"x1*x3*{BUMP}/(x1**2 + x2**2)",
    (2,): f"x2*x3*{BUMP}/(x1**2 + x2**2)",
    (3,): BUMP,
}
QUARTIC = {key: f"1/4*({value})*(x1**4 + x2**4 + x3**4)" for key, value in SO3.items()}
PAIS_UHLENBECK = {
    (1, 3): "2*x4",
    (1, 4): "2*x3",
    (2, 3): "-2*x4",
    (2, 4): "2*x3",
    (3, 4): "x1 - x2",
}
GAUGE_FORM = {(1, 2): "x1 - x2", (1, 3): "x1 - x3", (2, 3): "x2 - x3"}
OPEN_BOOK = {(1, 2): "2*(x2 + x3)", (1, 3): "x1 - x2", (2, 3): "x1 + x2 + 2*x3"}
LEFSCHETZ_CASIMIRS = ["1/2*x4", "-x1**2 + x2**2 + x3**2"]


def load(name):
    return json.loads((ROOT / "tests" / "data" / f"{name}.json").read_text(encoding="utf-8"))


def components(entries):
    """A dictionary of the data files, with "1,2" as (1, 2)."""
    return {tuple(map(int, filter(None, key.split(",")))): v for key, v in entries.items()}


def structure_of(case):
    return ps.PoissonStructure(ps.Chart(case["dim"]), components(case["bivector"]), check=False)


def by_name(case):
    return case["name"]


STRUCTURES = load("structures")
SE3 = components(next(case for case in STRUCTURES if case["name"] == "se(3)")["bivector"])


def corners(dim):
    return np.array(list(itertools.product((0, 1), repeat=dim)))


def sympy_reads(value):
    """SymPy's own reading of a trusted value, with real symbols."""
    expr = sp.sympify(value)
    return expr.subs({s: sp.Symbol(s.name, real=True) for s in expr.free_symbols})


def assert_same(actual, expected):
    """Compare a field with a dictionary, or a scalar with a scalar, through SymPy alone."""
    if isinstance(expected, dict):
        found = getattr(actual, "bivector", actual).to_dict()
        assert found.keys() == expected.keys()
        for key, value in expected.items():
            assert_same(found[key], value)
    else:
        difference = sp.expand(actual - sympy_reads(expected))
        assert difference == 0 or sp.simplify(difference) == 0, f"{actual} is not {expected}"


def gravitating_bodies(count):
    """The canonical structure on R^(6 count), and Newton's Hamiltonian with unit masses."""
    n = 3 * count
    kinetic = " + ".join(f"x{n + k}**2/2" for k in range(1, n + 1))
    potential = "".join(
        " - 1/sqrt({})".format(" + ".join(f"(x{3 * i + k} - x{3 * j + k})**2" for k in (1, 2, 3)))
        for i, j in itertools.combinations(range(count), 2)
    )
    canonical = {(k, n + k): 1 for k in range(1, n + 1)}
    return ps.PoissonStructure(ps.Chart(2 * n), canonical), kinetic + potential


def structure(coordinates, brackets, where=None):
    return ps.PoissonStructure(ps.Chart(coordinates, where=where), brackets)


def sine_bracket(size):
    """The coordinates and brackets of su(N) in the basis of Fairlie, Fletcher and Zachos."""
    modes = {k: f"w{k[0]}_{k[1]}" for k in itertools.product(range(size), repeat=2) if any(k)}
    brackets = {}
    for (a, b), (c, d) in itertools.combinations(modes, 2):
        if 2 * (area := (a * d - b * c) % size) % size:
            total = modes[(a + c) % size, (b + d) % size]
            brackets[modes[a, b], modes[c, d]] = f"sin(2*pi*{area}/{size})*{total}"
    return list(modes.values()), brackets
