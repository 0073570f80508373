"""Prove one task of ``_mechanics`` in this fresh process, and print the answer and the seconds.

It reads ``{"tool", "method", "cap", "task"}`` as JSON. Imports are not timed. After ``cap``
seconds SIGALRM ends the process, also inside compiled code.
"""

import importlib
import json
import signal
import sys
import time
from itertools import combinations

METHODS = {
    "poissonsym": {"default": None},
    # SymEngine's simplify calls SymPy. Its own way to cancel is to expand the numerator.
    "symengine": {
        "expand": lambda cas, f: f.expand(),
        "cancel": lambda cas, f: f.as_numer_denom()[0].expand(),
    },
    "sympy": {
        "expand": lambda cas, f: cas.expand(f),
        "together": lambda cas, f: cas.together(f),
        "simplify": lambda cas, f: cas.simplify(f),
        "cancel": lambda cas, f: cas.cancel(f),
    },
}


def ours(ps, pairs, h=None, f=None, images=None):
    chart = ps.Chart([name for q, p, _ in pairs for name in (q, p)])
    if not images:
        return ps.PoissonStructure(chart, {(q, p): c for q, p, c in pairs}).bracket(h, f) == 0
    canonical = {(i, i + 1): 1 for i in range(1, chart.dim, 2)}
    structure = ps.PoissonStructure(ps.Chart(chart.dim), canonical)
    return structure.pullback(chart, images).bivector.to_dict() == canonical


def peer(cas, reduce, pairs, h=None, f=None, images=None):
    pairs = [[cas.sympify(text) for text in pair] for pair in pairs]
    if not images:
        h, f = cas.sympify(h), cas.sympify(f)
        terms = [c * (h.diff(q) * f.diff(p) - h.diff(p) * f.diff(q)) for q, p, c in pairs]
        return reduce(cas, cas.Add(*terms)) == 0
    coords = [x for q, p, _ in pairs for x in (q, p)]
    rows = [[image.diff(x) for x in coords] for image in map(cas.sympify, images)]
    for i, j in combinations(range(len(coords)), 2):
        terms = [q[i] * p[j] - q[j] * p[i] for q, p in zip(rows[::2], rows[1::2], strict=True)]
        if reduce(cas, cas.Add(*terms) - int(i % 2 == 0 and j == i + 1)) != 0:
            return False
    return True


if __name__ == "__main__":
    job = json.load(sys.stdin)
    tool, reduce = importlib.import_module(job["tool"]), METHODS[job["tool"]][job["method"]]
    signal.setitimer(signal.ITIMER_REAL, job["cap"])
    start = time.perf_counter()
    answer = peer(tool, reduce, **job["task"]) if reduce else ours(tool, **job["task"])
    seconds = time.perf_counter() - start
    signal.setitimer(signal.ITIMER_REAL, 0)
    print(json.dumps([bool(answer), seconds]))
