"""Mesh evaluation against Numba, JAX, SymEngine, ``lambdify``, and the speed of memory."""

import functools
import math
import pickle
import statistics
import time
from collections.abc import Callable, Iterator

import numpy as np

from poissonsym.numeric import Kernel
from poissonsym.numeric._code import cached_code
from poissonsym.numeric._memory import allocate
from poissonsym.scalars import scalar
from tests.benchmarks import _peers
from tests.benchmarks._harness import (
    Options,
    Ratio,
    Seconds,
    Table,
    check_agreement,
    race,
    versions,
)
from tests.benchmarks._workloads import Workload, workloads

COMPILERS = ("Numba", "JAX", "SymEngine")


def run(options: Options) -> Iterator[Table]:
    rows, size = (10**5, "10⁵") if options.quick else (10**6, "10⁶")
    repeat = Table(
        f"Repeat call on {size} points",
        ["Work", "poissonsym", *COMPILERS, "Lead over the fastest"],
        f"Everyone allocates a new result in each call. {versions('numba', 'jax', 'symengine')}.",
    )
    first = Table(
        f"First call on {size} points, with compilation",
        ["Work", "poissonsym", "Numba", "Lead"],
        "Imports are done beforehand. Numba's time leaves out ``cse`` and printing its source.",
    )
    plain = Table(
        f"Against vectorised ``lambdify`` on {size} points",
        ["Work", "lambdify", "LLVM", "Lead", "NumPy", "Lead"],
        "NumPy is the back end without the ``fast`` extra. ``lambdify`` has ``cse=True``.",
    )
    limit = Table(
        f"Distance to the limit on {size} points",
        ["Work", "poissonsym", "Memory alone", "Ratio"],
        "Memory alone: all cores read the mesh and write a new result, with no arithmetic. It is "
        "the faster of NumPy's ``max`` and ``fill``, and a kernel that only copies coordinates.",
    )
    leads = []
    for workload in workloads()[: 4 if options.quick else None]:
        name, mesh = workload.name, workload.mesh(rows)
        times = _repeat_calls(workload, mesh, rounds=3 if options.quick else 11)
        ours = times["LLVM"]
        leads.append(min(times[peer] for peer in COMPILERS) / ours)
        peers = [Seconds(times[peer]) for peer in COMPILERS]
        repeat.add(name, Seconds(ours), *peers, Ratio(leads[-1], at_least=0.95))
        cells = [Seconds(times["lambdify"])]
        for backend, target in (("LLVM", 5), ("NumPy", 1.5)):
            cells += Seconds(times[backend]), Ratio(times["lambdify"] / times[backend], target)
        plain.add(name, *cells)
        memory = min(times["fill"], times["copy"])
        limit.add(name, Seconds(ours), Seconds(memory), Ratio(ours / memory))
        cold, numba = _first_calls(workload, mesh, rounds=1 if options.quick else 3)
        first.add(name, Seconds(cold), Seconds(numba), Ratio(numba / cold, at_least=10))
    repeat.add("Geometric mean", *[None] * 4, Ratio(statistics.geometric_mean(leads), at_least=1.5))
    yield from (repeat, first, plain, limit)


def _repeat_calls(workload: Workload, mesh: np.ndarray, rounds: int) -> dict[str, float]:
    runners: dict[str, Callable[[], object]] = {
        "lambdify": functools.partial(_peers.lambdify(workload), mesh),
        "LLVM": functools.partial(workload.field.compile(backend="llvm"), mesh),
        "NumPy": functools.partial(workload.field.compile(backend="numpy"), mesh),
        "Numba": functools.partial(_peers.numba(workload)(), mesh),
        "JAX": _peers.jax(workload, mesh),
        "SymEngine": _peers.symengine(workload, mesh),
    }
    expected = runners["lambdify"]()
    for name in list(runners)[1:]:
        check_agreement({"lambdify": expected, name: runners[name]()})
    del expected
    runners["fill"] = functools.partial(_read_and_fill, mesh, workload.shape)
    runners["copy"] = functools.partial(_copying_kernel(workload), mesh)
    runners["copy"]()
    return race(runners, rounds=rounds, before=_settle)


def _first_calls(workload: Workload, mesh: np.ndarray, rounds: int) -> tuple[float, float]:
    field = workload.field

    def before() -> None:
        nonlocal field
        field = pickle.loads(pickle.dumps(workload.field))  # A field remembers its kernels.
        assert not field._kernels
        cached_code.cache_clear()
        _settle()

    fresh = _peers.numba(workload)
    runners = {"ours": lambda: field.evaluate(mesh), "Numba": lambda: fresh()(mesh)}
    times = race(runners, rounds=rounds, before=before)
    return times["ours"], times["Numba"]


def _settle() -> None:
    # Numba's and JAX's idle threads spin for a while, and would slow whoever runs next.
    time.sleep(0.02)


def _copying_kernel(workload: Workload) -> Kernel:
    names = tuple(map(str, workload.coordinates))
    columns = [scalar(name, names) for name in names]
    entries = {i: columns[i % len(names)] for i in range(math.prod(workload.shape))}
    return Kernel(entries, names, workload.shape, backend="llvm")


def _read_and_fill(mesh: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    out = allocate((len(mesh), *shape))

    def work(rows: slice) -> None:
        mesh[rows].view(np.int64).max()
        out[rows].fill(1.0)

    _peers.in_parallel(work, len(mesh))
    return out
