"""Casimirs, integrals and cohomology, beside earlier releases from the repository's history."""

import json
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import poissonsym as ps
from poissonsym import catalog
from tests.benchmarks._harness import ROOT, Options, Ratio, Seconds, Table, unpack_release
from tests.support import sine_bracket

_RELEASES = {"0.1": "d3c8bee", "0.2": "9aee78a"}

# It runs in a fresh process, which the timer ends, even within FLINT.
_WORKER = """
import json, resource, signal, sys
import poissonsym as ps
dim, brackets, call, patience = json.load(sys.stdin)
P = ps.PoissonStructure(ps.Chart(dim), {tuple(key): v for key, v in brackets}, check=False)
def usage():
    return [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
start = sum(u.ru_utime + u.ru_stime for u in usage())
signal.setitimer(signal.ITIMER_PROF, patience)
try:
    found = getattr(P, call[0])(*call[1], **call[2])
except (ps.TooLargeError, ps.UnsupportedError):
    sys.exit(print(json.dumps("refused")))
seconds = sum(u.ru_utime + u.ru_stime for u in usage()) - start
unit = 1 if sys.platform == "darwin" else 1024
answer = found if call[0] == "betti_numbers" else len(found)
print(json.dumps([seconds, unit * max(u.ru_maxrss for u in usage()), answer]))
"""

_STAGES = """
import json, sys, time
import poissonsym as ps
names, brackets = json.load(sys.stdin)
clock = [time.process_time()]
def timed(result):
    clock.append(time.process_time())
    return result
P = timed(ps.PoissonStructure(ps.Chart(names), {tuple(key): v for key, v in brackets}))
answers = [timed(P.rank()), len(timed(P.casimirs(3)))]
print(json.dumps([[b - a for a, b in zip(clock, clock[1:])], answers]))
"""


class Work(NamedTuple):
    name: str
    structure: ps.PoissonStructure
    call: tuple[str, list[Any], dict[str, Any]]
    expected: Any
    target: str = ""
    """``own`` for ten times faster than 0.1, or ``betti`` for within its time for Betti numbers."""


def _casimirs(name: str, P: ps.PoissonStructure, basic: list[int], top: int, target: str) -> Work:
    """There is one for each product of the basic ones."""
    counts = [1] + [0] * top
    for degree in basic:
        for d in range(degree, top + 1):
            counts[d] += counts[d - degree]
    call = "casimirs", [top], {}
    return Work(f"Casimirs of {name} to degree {top}", P, call, sum(counts[1:]), target)


def _works(quick: bool) -> Iterator[Work]:
    top, g2 = 1 if quick else 2, catalog.g2()
    yield _casimirs("so(7)", catalog.so(7), [2, 4, 6], 2 * top, "own")
    # The cohomology of the algebra, times the invariants.
    degree = 0 if quick else 2
    betti = [[int(k in (0, 3, 7, 10) and d != 1) for d in range(degree + 1)] for k in range(11)]
    call = "betti_numbers", [degree], {}
    yield Work(f"Betti numbers of so(5) to degree {degree}", catalog.so(5), call, betti, "own")
    x = g2.chart.coords
    mixed = [*x[:2], *(x[k] + sign * x[k + 6] for sign in (1, -1) for k in range(2, 8))]
    yield _casimirs("g2, in a root basis,", g2, [2, 6], 3 * top, "betti")
    yield _casimirs(
        "g2, in the basis e ± f,", g2.pushforward(g2.chart, mixed), [2, 6], 3 * top, "betti"
    )
    if not quick:
        yield _casimirs("so(7)", catalog.so(7), [2, 4, 6], 6, "betti")
        yield _casimirs("gl(5)", catalog.gl(5), [1, 2, 3, 4, 5], 5, "betti")
        # The momentum, its square and cube, the energy, their product, and Sutherland's integral.
        h = "x4^2 + x5^2 + x6^2 + 1/sin(x1 - x2)^2 + 1/sin(x1 - x3)^2 + 1/sin(x2 - x3)^2"
        call = "first_integrals", [h, 3], {}
        yield Work(
            "Integrals of Sutherland's three particles to degree 3", catalog.canonical(3), call, 6
        )


def _measure(work: Work, source: Path, patience: int) -> tuple[float, int] | str:
    """Seconds of the processor and bytes, or why there are none."""
    P = work.structure
    brackets = [(key, str(value)) for key, value in P.bivector.to_dict().items()]
    task = json.dumps([P.chart.dim, brackets, work.call, patience])
    command = [sys.executable, "-c", _WORKER]
    done = subprocess.run(command, input=task, cwd=source, stdout=subprocess.PIPE, text=True)
    if done.returncode == -signal.SIGPROF:
        return f"unfinished after {patience} s"
    done.check_returncode()
    if isinstance(result := json.loads(done.stdout), str):
        return result
    if result[2] != work.expected:
        raise AssertionError(f"{work.name}: found {result[2]} where theory gives {work.expected}")
    return result[0], result[1]


def _searches(quick: bool) -> Table:
    note = (
        "Processor time and peak memory of one call in a fresh process, with default limits. Each "
        "result is checked against theory. From the third row on, the gain is over the time that "
        "0.1 takes for the second. Release 0.2 did not check its results, and the cost is beside "
        "it, for the best of three runs each."
    )
    table = Table("Searches", ["Work", "0.1", "0.2", "Now", "Gain", "Cost", "Memory"], note)
    with tempfile.TemporaryDirectory() as folder:
        sources = {}
        for name, commit in _RELEASES.items():
            (path := Path(folder, name)).mkdir()
            if unpack_release(commit, path):
                sources[name] = path
            else:
                table.note += f" Release {name} was not run: {commit} is not in this checkout."
        yardstick = None
        for work in _works(quick):
            first = _measure(work, sources["0.1"], 30) if "0.1" in sources else "not run"
            runs = [
                [_measure(work, source, 100) for source in (ROOT, sources.get("0.2")) if source]
                for _ in range(1 if quick else 3)
            ]
            for failed in (run for pair in runs for run in pair if isinstance(run, str)):
                raise AssertionError(f"{work.name}: {failed}")
            (now, peak), *unchecked = map(min, zip(*runs, strict=True))
            old = None if isinstance(first, str) else first[0]
            yardstick = old if work.call[0] == "betti_numbers" else yardstick
            targets = {"own": (old, 10), "betti": (yardstick, 1)}
            reference, least = targets.get(work.target, (None, 0))
            table.add(
                work.name,
                first if old is None else Seconds(old),
                Seconds(unchecked[0][0]) if unchecked else None,
                Seconds(now),
                reference and Ratio(reference / now, at_least=least),
                Ratio(now / unchecked[0][0], at_most=1.33) if unchecked else None,
                Ratio(peak / 1e9, at_most=2, unit=" GB"),
            )
    return table


def _stages(names: list[str], brackets: dict[Any, str], size: int) -> list[float]:
    """Seconds for the constructor, the rank and the Casimirs to degree 3, in a fresh process."""
    task = json.dumps([names, list(brackets.items())])
    command = [sys.executable, "-c", _STAGES]
    done = subprocess.run(command, input=task, cwd=ROOT, capture_output=True, text=True, check=True)
    seconds, answers = json.loads(done.stdout)
    if answers != [size**2 - size, 2]:
        raise AssertionError(f"the rank and the number of Casimirs for N = {size} are {answers}")
    return seconds


def _sine_brackets(quick: bool) -> Table:
    note = (
        "su(N) has the constants sin(2πk/N), and sl(N) a basis of root vectors. Both are read from "
        "text. Each figure is the least processor time of five runs in a fresh process."
    )
    table = Table("Algebraic constants", ["N", "Work", "sl(N)", "su(N)", "Ratio"], note)
    for size in (3,) if quick else (5, 7):
        sl = catalog.sl(size)
        split = list(sl.chart.names), {key: str(v) for key, v in sl.bivector.to_dict().items()}
        runs = [
            (_stages(*split, size), _stages(*sine_bracket(size), size))
            for _ in range(1 if quick else 5)
        ]
        plain, sines = (np.min(own, axis=0).tolist() for own in zip(*runs, strict=True))
        for name, a, b in zip(("Constructor", "Rank", "Casimirs"), plain, sines, strict=True):
            table.add(size, name, Seconds(a), Seconds(b), Ratio(b / a))
        a, b = sum(plain), sum(sines)
        table.add(size, "All three", Seconds(a), Seconds(b), Ratio(b / a, at_most=5))
    return table


def run(options: Options) -> Iterator[Table]:
    yield _searches(options.quick)
    yield _sine_brackets(options.quick)
