"""The verdicts of ``verify`` on claims of known truth, and the time of a default check.

A true claim is true by construction. A false one is false by construction, or the mpmath oracle
has found a point where its inputs are smooth and its residual is not zero.
"""

import contextlib
import itertools
import json
import re
import statistics
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import NamedTuple

import numpy as np

import poissonsym as ps
import verify
from tests.benchmarks._harness import ROOT, Options, Ratio, Seconds, Table, unpack_release
from tests.differential import cases, oracle

XYZ = cases.COORDINATES
K = "(x^2 + y^2 + z^2)"
SO3 = {(1, 2): "z", (2, 3): "x", (3, 1): "y"}

# Each is negative near the origin and positive somewhere, and is no function of K.
_THRESHOLDS = [
    *("u - {c}", "u/100 - {c}", "-u - 1000*{c}", "log(1 + u^2) - 8 - log({c})", "exp(u) - 1e9*{c}"),
    *("u*v - 100*{c}", "1e-4 - (u - {c})^2", "0.01 - (u - {c})^2 - (v + 7)^2", "u^3 - v - 1e9*{c}"),
    *("Min(u - {c}, v - 2*{c})", "(u - {c})*({c} + 0.01 - u)", "sqrt(abs(u)) - 40 - {c}"),
    *("Min(u - {c}, -v - {c}, w - 300)", "asinh(u) - 9 - 1/{c}", "1/(1 + (u - {c})^2) - 0.999"),
]
_DEFECTS = [
    *("Max(u, 0)", "Max(u, 0)^2", "sqrt(Max(u, 0))", "(u) + abs(u)", "(u)*Heaviside(u)"),
    *(
        "Piecewise((u, u > 0), (0, True))",
        "log(1 + Max(u, 0))",
        "1e-30*Max(u, 0)",
        "Max(u, 0)^(3/2)",
    ),
]
# Each is zero on a smooth surface that is not made of spheres about the origin.
_SURFACES = [
    *("u^2 + v^2 - {c}", "u*v - {c}", "u + 2*v - w - {c}", "u^2 + 4*v^2 + 9*w^2 - {c}"),
    *("(u - {c})^2 + v^2 + w^2 - 1", "u - sin(v) - 1/{c}", "exp(u) + v^2 - {c}", "u*v*w - {c}"),
    *("log(u) + v - 1/{c}", "sqrt(1 + u^2) - v - {c}", "u^3 + v^3 - 3*u*v - {c}", "u - pi/{c}"),
]
_POSITIVE = ["1", "(2 + sin(u))", "sqrt(1 + u^2)", "(1 + abs(u))", "log(2 + v^2)", "exp(-u^2)"]


class Trial(NamedTuple):
    check: str
    brackets: dict
    operands: tuple
    where: str | None = None

    def verdict(self, seed: int) -> str:
        P = ps.PoissonStructure(ps.Chart(XYZ), self.brackets, check=False)
        operands = (P, *self.operands) if self.check == "poisson_map" else self.operands
        return getattr(verify, self.check)(P, *operands, where=self.where, seed=seed).verdict


def _in_any_order(rng: Random, template: str) -> str:
    size = rng.choice(["2", "3", "7/3", "50", "700"])
    return cases.fill(template.format(c=f"({size})"), rng.sample(XYZ, 3))


def _smooth_points(rng: Random, texts: list[str], where: str | None) -> Iterator[tuple]:
    """The coordinates, and the value and the gradient of each formula, by the oracle."""
    for _ in range(12):
        point = {x: Fraction(rng.randint(-3000, 3000), 1009) for x in XYZ + cases.PARAMETERS}
        if where is None or oracle.holds(where, point) is True:
            slopes = [oracle.gradient(text, point, XYZ) for text in texts]
            if None not in slopes and np.abs(slopes).max() < 1e100:
                values = [float(oracle.value(text, point).middle) for text in texts]
                yield np.array([float(point[x]) for x in XYZ]), values, np.array(slopes)


def _confirmed(
    rng: Random, trial: Trial, texts: list[str], terms: Callable[..., list] | None
) -> Trial | None:
    """The trial if its domain has a smooth point, at which the ``terms``, if any, do not cancel."""
    for found in _smooth_points(rng, texts, trial.where):
        parts = np.array(terms(*found)) if terms else None
        if parts is None or np.any(abs(parts.sum(0)) > 1e-9 * abs(parts).sum(0) + 1e-20):
            return trial
    return None


def _case(rng: Random, *kinds: str) -> tuple[str, str | None]:
    """A formula, and a condition on its names."""
    case = next(c for c in map(cases.draw, itertools.repeat(rng)) if c.kind in kinds)
    known = {*XYZ, *oracle.names(case.text)}
    fits = case.where and known.issuperset(oracle.names(case.where))
    return f"({case.text})", case.where if fits else None


def _cross(x: np.ndarray, slope: np.ndarray) -> list[np.ndarray]:
    """The two terms of each component of a Hamiltonian field of so(3)."""
    return [np.roll(x, 1) * np.roll(slope, 2), -np.roll(x, 2) * np.roll(slope, 1)]


def textbook(rng: Random, true: bool) -> Trial | None:
    """K plus the difference of the two sides of an identity, or of a near miss."""
    text, where = _case(rng, "identity" if true else "near miss")
    trial = Trial("casimir", SO3, (f"{K} + {text}",), where)
    return _confirmed(rng, trial, [text], None if true else lambda x, _, d: _cross(x, d[0]))


def integral(rng: Random, true: bool) -> Trial | None:
    """Any function of z, K and x² + y² commutes with z. Its twin has y in place of z."""
    text, _ = _case(rng, "formula")
    arguments = {"x": "(x^2 + y^2 - 2)", "y": f"({K} - 5)", "z": "z" if true else "y"}
    f = re.sub(r"\b[xyz]\b", lambda name: arguments[name[0]], text)
    terms = None if true else lambda x, _, d: [part[2] for part in _cross(x, d[0])]
    return _confirmed(rng, Trial("first_integral", SO3, ("z", f)), [f], terms)


def jacobi(rng: Random, true: bool) -> Trial | None:
    """In three dimensions a multiple of a Poisson bivector is Poisson: v · curl v = 0."""
    (factor, where), extra = _case(rng, "formula"), "0" if true else _case(rng, "formula")[0]
    v = [f"{factor}*x", f"{factor}*y", f"{factor}*z + {extra}"]
    trial = Trial("jacobi", dict(zip([(2, 3), (3, 1), (1, 2)], v, strict=True)), (), where)

    def terms(_, values, d):
        turns = [(0, 1, 2), (1, 2, 0), (2, 0, 1)]
        return [values[i] * part for i, j, k in turns for part in (d[k, j], -d[j, k])]

    return _confirmed(rng, trial, v, None if true else terms)


def density(rng: Random, true: bool) -> Trial | None:
    """Π/ρ preserves ρ if Π preserves 1. Otherwise it is given ρσ, and σ must be a Casimir."""
    (text, where), other = _case(rng, "formula"), "0" if true else _case(rng, "formula")[0]
    rho, sigma = f"(1 + {text}^2)", f"(1 + {other}^2)"
    brackets = {key: f"{value}/{rho}" for key, value in SO3.items()}
    trial = Trial("unimodular", brackets, (f"{rho}*{sigma}",), where)
    return _confirmed(rng, trial, [sigma, rho], None if true else lambda x, _, d: _cross(x, d[0]))


def shear(rng: Random, true: bool) -> Trial | None:
    """For {x, y} = 1, y ↦ y + f is a Poisson map exactly when f does not depend on y."""
    f, where = _case(rng, "formula")
    f = f.replace("y", "z") if true else f
    trial = Trial("poisson_map", {(1, 2): 1}, (["x", f"y + {f}", "z"],), where)
    return _confirmed(rng, trial, [f], None if true else lambda x, _, d: [d[0, 1]])


def region(rng: Random, true: bool) -> Trial:
    """K with a defect past a threshold, which the domain leaves out or not."""
    threshold = _in_any_order(rng, rng.choice(_THRESHOLDS))
    f = f"{K} + {cases.fill(rng.choice(_DEFECTS), [threshold])}"
    return Trial("casimir", SO3, (f,), f"{threshold} {rng.choice(['<', '<='])} 0" if true else None)


def surface(rng: Random, true: bool) -> Trial:
    """On g = 0, the gradient of g²h is zero, and that of gh is h times the gradient of g."""
    g, h = (_in_any_order(rng, rng.choice(pool)) for pool in (_SURFACES, _POSITIVE))
    size = rng.choice(["1", "1", "1e-25"])
    return Trial("casimir", SO3, (f"{K} + {size}*({g})^{1 + true}*{h}",), f"{g} == 0")


FAMILIES = {
    "Casimirs with textbook identities": textbook,
    "First integrals": integral,
    "Jacobi identities": jacobi,
    "Invariant densities": density,
    "Poisson maps": shear,
    "Defects in far or small regions": region,
    "Constraint surfaces": surface,
}


def verdicts(count: int, start: int = 0) -> Iterator[tuple[str, bool, str, Trial]]:
    """So many true claims and so many false ones, each with its family and its verdict."""
    for seed, true in itertools.product(range(start, start + count), (True, False)):
        name, family = list(FAMILIES.items())[seed % len(FAMILIES)]
        rng = Random(2 * seed + true)
        trial = next(filter(None, map(family, itertools.repeat(rng), itertools.repeat(true))))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ps.PoissonWarning)
            try:
                verdict = trial.verdict(seed)
            except ps.PoissonError:
                verdict = "refused"
        yield name, true, verdict, trial


_RELEASE = "9aee78a"

# It answers each line with the processor time and the verdict of one check.
_WORKER = """
import json, sys, time
import poissonsym as ps, verify
for line in sys.stdin:
    (name, defect, check, operands, where), seed = json.loads(line)
    P = ps.catalog.get(name)
    P = ps.PoissonStructure(P.chart, P.bivector + {(1, 2): defect}, check=False)
    start = time.process_time()
    verdict = getattr(verify, check)(P, *operands, where=where, seed=seed).verdict
    print(json.dumps([time.process_time() - start, verdict]), flush=True)
"""
_R2 = "(x1^2 + x2^2 + x3^2)"
_TIMED = {
    "Jacobi, se(3)": ("pass", "se(3)", "0", "jacobi", [], None),
    "Jacobi, se(3) with a defect of 10⁻²⁰": ("fail", "se(3)", "sin(x1)/10^20", "jacobi", [], None),
    "Jacobi, sl(4)": ("pass", "sl(4)", "0", "jacobi", [], None),
    "A false Casimir": ("fail", "so(3)", "0", "casimir", ["x1"], None),
    "A Casimir with a sine": ("pass", "so(3)", "0", "casimir", [f"sin{_R2}"], None),
    "A Casimir with a kink": ("pass", "so(3)", "0", "casimir", [f"abs({_R2} - 2)"], None),
    "A Casimir with a jump": ("pass", "so(3)", "0", "casimir", [f"Heaviside({_R2} - 2)"], None),
    "A jump outside the domain": ("pass", "so(3)", "0", "casimir", ["sign(x1)"], "x1 > 0"),
    "The same, as a factor": ("pass", "so(3)", "0", "casimir", [f"sign(x1)*{_R2}"], "x1 > 0"),
    "A defect far away": ("fail", "so(3)", "0", "casimir", ["Max(x1 - 5000, 0)"], None),
    "On a surface": ("pass", "so(3)", "0", "casimir", ["(x1*x2 - 1)^2"], "x1*x2 == 1"),
}


def _times(sources: list[Path], rounds: int) -> Iterator[tuple[str, list[float]]]:
    """The median seconds of each check under each source tree. The trees take turns."""
    with contextlib.ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        command = [sys.executable, "-c", _WORKER]
        workers = [stack.enter_context(subprocess.Popen(command, cwd=s, **pipes)) for s in sources]
        for name, (expected, *task) in _TIMED.items():
            times: list[list[float]] = [[] for _ in workers]
            for seed, k in itertools.product(range(rounds + 1), range(len(workers))):
                print(json.dumps([task, seed]), file=workers[k].stdin, flush=True)
                seconds, verdict = json.loads(workers[k].stdout.readline())
                if verdict != expected:
                    raise AssertionError(f"{name}: {verdict} where {expected} is right")
                times[k].append(seconds)
            yield name, [statistics.median(found[1:]) for found in times]


def run(options: Options) -> Iterator[Table]:
    counts: Counter = Counter()
    for name, true, verdict, trial in verdicts(14 if options.quick else 2000):
        if verdict != ("pass" if true else "fail"):
            print(f"{verdict}, though the claim is {true}: {trial}", file=sys.stderr)
        counts.update([(name, true, verdict), ("All", true, verdict)])
    table = Table(
        "Verdicts on claims of known truth",
        ["Claims", "True, passed", "False, failed", "Inconclusive", "Refused", "Wrong"],
        "The inputs have roots, logarithms, kinks, jumps, parameters and domains. Truth comes from "
        "the construction, or from an oracle that uses mpmath alone.",
    )
    for name in [*FAMILIES, "All"]:
        cells = [counts[name, True, "pass"], counts[name, False, "fail"]]
        cells += [
            counts[name, True, v] + counts[name, False, v] for v in ("inconclusive", "refused")
        ]
        table.add(
            name, *map(str, [*cells, counts[name, True, "fail"] + counts[name, False, "pass"]])
        )
    yield table

    note = "Median processor time over seeds, after one check to warm up. A failure is shrunk."
    table = Table("A default check", ["Claim", "Now", "0.2", "Ratio"], note)
    with tempfile.TemporaryDirectory() as folder:
        release = [Path(folder)] if unpack_release(_RELEASE, Path(folder)) else []
        if not release:
            table.note += f" Release 0.2 was not run: commit {_RELEASE} is not in this checkout."
        for name, times in _times([ROOT, *release], 3 if options.quick else 21):
            ratios = [Ratio(times[0] / before, at_most=2) for before in times[1:]]
            table.add(name, *map(Seconds, times), *ratios)
    yield table
