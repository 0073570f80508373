"""Casimirs, integrals and cohomology, beside release 0.1 from the repository's history."""

import json
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import poissonsym as ps
from poissonsym import catalog
from tests.benchmarks._harness import ROOT, Options, Ratio, Seconds, Table, unpack_release

_RELEASE = "d3c8bee"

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


def run(options: Options) -> Iterator[Table]:
    note = (
        "Processor time and peak memory of one call in a fresh process, with default limits. Each "
        "result is checked against theory. From the third row on, the gain is over the time that "
        "0.1 takes for the second."
    )
    table = Table("Searches", ["Work", "0.1", "Now", "Gain", "Memory"], note)
    with tempfile.TemporaryDirectory() as folder:
        if not (has_release := unpack_release(_RELEASE, Path(folder))):
            table.note += f" Release 0.1 was not run: commit {_RELEASE} is not in this checkout."
        yardstick = None
        for work in _works(options.quick):
            before = _measure(work, Path(folder), 100) if has_release else "not run"
            if isinstance(now := _measure(work, ROOT, 100), str):
                raise AssertionError(f"{work.name}: {now}")
            old = None if isinstance(before, str) else before[0]
            yardstick = old if work.call[0] == "betti_numbers" else yardstick
            reference, least = {"own": (old, 10), "betti": (yardstick, 1)}.get(
                work.target, (None, 0)
            )
            gain = reference and Ratio(reference / now[0], at_least=least)
            memory = Ratio(now[1] / 1e9, at_most=2, unit=" GB")
            table.add(
                work.name, before if old is None else Seconds(old), Seconds(now[0]), gain, memory
            )
    yield table
