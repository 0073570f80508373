"""Proofs with roots, logarithms, exponentials and sines, from text, each in a fresh process."""

import json
import math
import signal
import statistics
import subprocess
import sys
from collections.abc import Iterator
from importlib.util import find_spec

from tests.benchmarks import _mechanics
from tests.benchmarks._harness import Options, Ratio, Seconds, Table, versions
from tests.benchmarks._prove import METHODS
from tests.support import ROOT

_PATIENCE = 5
"""A tool that has taken so many seconds on a task is not run on it again."""


class _SecondsOrMore(Seconds):
    def __str__(self) -> str:
        return f"> {super().__str__()}"


class _RatioOrMore(Ratio):
    def __str__(self) -> str:
        return f"> {super().__str__()}"


def run(options: Options) -> Iterator[Table]:
    rounds, cap = (1, 2) if options.quick else (5, 60)
    bodies, vortices, sites, particles = (3, 4, 4, 3) if options.quick else (20, 30, 30, 4)
    work = {
        f"{bodies} gravitating bodies": _mechanics.gravity(bodies),
        f"{vortices} vortices": _mechanics.vortices(vortices),
        f"Toda chain of {sites}": _mechanics.toda(sites),
        f"Calogero–Moser, {particles} particles": _mechanics.calogero_moser(particles),
        "Kerr, Carter's constant": _mechanics.kerr(),
        "R⁶ in spherical coordinates": _mechanics.spherical(),
    }
    yield _against_peers(work, rounds, cap)
    yield _growth(bodies, rounds)


def _against_peers(work: dict[str, dict], rounds: int, cap: float) -> Table:
    table = Table(
        "From text to the proof",
        ["Work", "poissonsym", "SymEngine", "Ratio", "SymPy", "Ratio"],
        "A peer reads, differentiates, and applies the quickest of its methods that gives zero. "
        f"Each method has {cap} s. In the last task poissonsym pulls the bivector back, while the "
        "peers only check the Lagrange brackets, which needs no inverse matrix. A mean is over "
        f"the ratios above it; {versions('symengine', 'sympy')}.",
    )
    ratios: dict[str, list[Ratio]] = {"symengine": [], "sympy": []}
    for name, task in work.items():
        ours = _ours(task, rounds)
        cells: list = [Seconds(ours)]
        for peer, target in ("symengine", None), ("sympy", 20):
            if not find_spec(peer):
                cells += "not installed", None
                continue
            method, seconds = _quickest(peer, task, rounds, cap)
            if method:
                ratio = Ratio(seconds / ours, target)
                cells += f"{Seconds(seconds)} ({method})", ratio
            elif seconds == math.inf:
                # SymEngine is compared only where it reaches zero.
                ratio = _RatioOrMore(cap / ours, target) if target else None
                cells += _SecondsOrMore(cap), ratio
            else:
                ratio = None
                cells += "no zero", None
            ratios[peer] += [ratio] if ratio else []
        table.add(name, *cells)
    means = _mean(ratios["symengine"], 1), None, _mean(ratios["sympy"], 20)
    table.add("Geometric mean", None, None, *means)
    return table


def _growth(bodies: int, rounds: int) -> Table:
    table = Table("Twice the bodies", [f"{bodies} bodies", f"{2 * bodies} bodies", "Ratio"])
    few, many = (_ours(_mechanics.gravity(n), rounds) for n in (bodies, 2 * bodies))
    table.add(Seconds(few), Seconds(many), Ratio(many / few, at_most=6))
    return table


def _mean(ratios: list[Ratio], target: float) -> Ratio | None:
    if not ratios:
        return None
    kind = _RatioOrMore if any(isinstance(r, _RatioOrMore) for r in ratios) else Ratio
    return kind(statistics.geometric_mean(r.value for r in ratios), target)


def _ours(task: dict, rounds: int) -> float:
    method, seconds = _quickest("poissonsym", task, rounds, cap=600)
    if not method:
        raise AssertionError(f"poissonsym does not prove the claim on {task['pairs'][:2]} ...")
    return seconds


def _quickest(tool: str, task: dict, rounds: int, cap: float) -> tuple[str | None, float]:
    """The quickest method that proves the claim, and its median seconds.

    If there is none, the seconds are infinite where a method was stopped at the cap.
    """
    best, longest = None, 0.0
    for method in METHODS[tool]:
        proved, seconds = _once(tool, method, task, cap)
        longest = max(longest, seconds)
        if proved:
            best, cap = method, seconds
    if not best:
        return None, longest
    times = [cap]
    while len(times) < rounds and sum(times) < _PATIENCE:
        proved, seconds = _once(tool, best, task, 600)
        if not proved:
            raise AssertionError(f"{tool} does not repeat its proof by {best}")
        times.append(seconds)
    return best, statistics.median(times)


def _once(tool: str, method: str, task: dict, cap: float) -> tuple[bool, float]:
    output = subprocess.run(
        [sys.executable, "-m", "tests.benchmarks._prove"],
        input=json.dumps({"tool": tool, "method": method, "cap": cap, "task": task}).encode(),
        cwd=ROOT,
        stdout=subprocess.PIPE,
    )
    if output.returncode == -signal.SIGALRM:
        return False, math.inf
    output.check_returncode()
    proved, seconds = json.loads(output.stdout.splitlines()[-1])
    return proved, seconds
