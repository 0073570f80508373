"""The paper's timing tables, through `NumPoissonGeometry` and ``numericalpoissongeometry``.

The package takes up to a minute a call, so it runs once, between two halves of our runs.
"""

import statistics
import time
import warnings
from collections.abc import Iterator

import numpy as np
import sympy

import poissonsym as ps
from poissonsym.numeric._code import cached_code
from tests.benchmarks._harness import (
    Options,
    Ratio,
    Seconds,
    Table,
    check_agreement,
    timed,
    versions,
)
from tests.support import LEFSCHETZ_CASIMIRS, SL2, W

PLANE, BENT = {(1, 2): "1"}, {(1, 2): "x1*x2"}
RADIAL, CONE = {(1,): "x1", (2,): "x2"}, {(1,): "x1", (2,): "x2", (3,): "-x3"}
ONES2, ONES3 = ({(i,): "1" for i in range(1, m + 1)} for m in (2, 3))
K2, K3 = "x1**2 + x2**2", "x1**2 + x2**2 - x3**2"
FORM = {(1, 2): "x2 - x1", (1, 3): "x3 - x1", (2, 3): "x2 - x3"}
SCALED = {key: f"x1*({value})" for key, value in SL2.items()}

# The dimension, the method, the paper's input and, where that gives zero, an input that does not.
WORK = [
    (2, "bivector", [PLANE]),
    (2, "bivector_to_matrix", [PLANE]),
    (2, "hamiltonian_vf", [PLANE, K2]),
    (2, "poisson_bracket", [PLANE, K2, "x1 + x2"]),
    (2, "sharp_morphism", [PLANE, RADIAL]),
    (2, "coboundary_operator", [PLANE, {(1,): "x2", (2,): "-x1"}], [PLANE, {(1,): "x1*x2"}]),
    (2, "modular_vf", [PLANE, "1"], [BENT, "1"]),
    (2, "curl_operator", [PLANE, "1"], [BENT, "1"]),
    (2, "one_forms_bracket", [PLANE, RADIAL, ONES2]),
    (2, "gauge_transformation", [PLANE, PLANE]),
    (3, "bivector", [SL2]),
    (3, "bivector_to_matrix", [SL2]),
    (3, "hamiltonian_vf", [SL2, K3], [SL2, K2]),
    (3, "poisson_bracket", [SL2, K3, "x1 + x2 + x3"], [SL2, K2, "x1 + x2 + x3"]),
    (3, "sharp_morphism", [SL2, CONE], [SL2, RADIAL]),
    (3, "coboundary_operator", [SL2, W], [SL2, {**W, (3,): f"2*{W[3,]}"}]),
    (3, "modular_vf", [SL2, "1"], [SCALED, "1"]),
    (3, "curl_operator", [SL2, "1"], [SCALED, "1"]),
    (3, "one_forms_bracket", [SL2, CONE, ONES3], [SL2, RADIAL, ONES3]),
    (3, "gauge_transformation", [SL2, FORM]),
    (3, "linear_normal_form_R3", [{key: f"-({value})" for key, value in SL2.items()}]),
    (4, "flaschka_ratiu_bivector", [LEFSCHETZ_CASIMIRS]),
]


def run(options: Options) -> Iterator[Table]:
    from numpoisson.numpoisson import NumPoissonGeometry

    rows = 2000 if options.quick else 10**6
    ps.Chart(1).evaluate("x1", np.zeros((rows, 1)))  # Imports, for both sides, are not timed.
    ratios = []
    for dims, title in (((2,), "R²"), ((3, 4), "R³, and Flaschka–Ratiu on R⁴")):
        table = Table(
            f"The paper's inputs on {title}",
            ["Method", "Package", "Repeat call", "Ratio", "First call", "Ratio"],
        )
        for dim, method, *inputs in (work for work in WORK if work[0] in dims):
            mesh = np.random.default_rng(0).random((rows, dim))
            labels = [" (zero)", " (variant)"] if len(inputs) == 2 else [""]
            for label, args in zip(labels, inputs, strict=True):
                theirs, repeat, first = _times(NumPoissonGeometry(dim), method, args, mesh, label)
                if isinstance(theirs, str):
                    table.add(method + label, theirs, Seconds(repeat), None, Seconds(first))
                    continue
                ahead = Ratio(theirs / repeat, at_least=300), Ratio(theirs / first, at_least=100)
                cells = Seconds(theirs), Seconds(repeat), ahead[0], Seconds(first), ahead[1]
                table.add(method + label, *cells)
                ratios += [theirs / repeat] * (label != " (zero)")
        yield table
    table = Table(
        "Over the non-zero results that the package returns",
        ["Rows", "Geometric mean of the repeat calls"],
        f"Against {versions('numericalpoissongeometry')}.",
    )
    table.add(str(len(ratios)), Ratio(statistics.geometric_mean(ratios), at_least=1000))
    yield table


def _times(package, method, args, mesh, label):
    """The package's seconds or its fault, and our medians for a repeat call and a first call."""
    name, repeats, firsts = f"num_{method}", [], []

    def ours():
        for _ in range(3):
            sympy.core.cache.clear_cache()
            cached_code.cache_clear()
            call = getattr(ps.NumPoissonGeometry(package.dim), name)
            firsts.append(timed(lambda call=call: call(*args, mesh)))
            repeats.extend(timed(lambda call=call: call(*args, mesh)) for _ in range(5))
        return call(*args, mesh)

    expected = ours()
    if expected.any() == (label == " (zero)"):
        raise AssertionError(f"the label of {method}{label} is wrong")
    start = time.perf_counter()
    try:
        with warnings.catch_warnings(action="ignore"):
            found = getattr(package, name)(*args, mesh)
    except TypeError:
        theirs = "crashes"
    else:
        theirs = time.perf_counter() - start
        if np.shape(found) == expected.shape:
            check_agreement({"poissonsym": expected, "package": np.asarray(found, dtype=float)})
        else:
            theirs = "no full result"
        del found
    ours()
    return theirs, statistics.median(repeats), statistics.median(firsts)
