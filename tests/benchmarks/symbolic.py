"""Symbolic work, from strings to the answer, each run in a fresh process.

Set ``POISSONSYM_SAGE_PYTHON`` to the Python of an environment with SageMath to include it.
"""

import compileall
import json
import os
import random
import statistics
import subprocess
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

import poissonsym as ps
from tests.benchmarks._harness import Options, Ratio, Seconds, Table, race, versions
from tests.support import ROOT, SL2, W

SAGE = os.environ.get("POISSONSYM_SAGE_PYTHON")

_PATIENCE = 20
"""A tool that has taken so many seconds on a task is not run on it again."""


def run(options: Options) -> Iterator[Table]:
    rounds = 1 if options.quick else 5
    yield _against_peers(rounds, options.quick)
    yield _against_reading(rounds, options.quick)
    yield _growth(rounds, options.quick)
    yield _import(3 if options.quick else 21)


def _against_peers(rounds: int, quick: bool) -> Table:
    table = Table(
        "Proofs",
        ["Work", "poissonsym", "poissongeometry", "Ratio", "SageMath", "Ratio"],
        f"Each tool has its default settings; {versions('poissongeometry')}.",
    )
    peers = ["poissongeometry"] * bool(find_spec("poisson")) + ["sage"] * bool(SAGE)
    work = [
        ("Jacobi, gl(3)", _task(ps.catalog.gl(2 if quick else 3)), 1000),
        ("Jacobi, cubic Flaschka–Ratiu on R⁴", _task(_flaschka_ratiu(4, 2 if quick else 8)), 1000),
        ("W is a cocycle", {"dim": 3, "bivector": [*SL2.items()], "field": [*W.items()]}, 20),
    ]
    for name, task, target in work:
        times = _race(["poissonsym", *peers], task, rounds)
        cells = [Seconds(times["poissonsym"])]
        for peer in ("poissongeometry", "sage"):
            if peer in times:
                cells += Seconds(times[peer]), Ratio(times[peer] / times["poissonsym"], target)
            else:
                cells += "not installed", None
        table.add(name, *cells)
    return table


def _against_reading(rounds: int, quick: bool) -> Table:
    task = _task(_flaschka_ratiu(6, 3 if quick else 8))
    size = sum(len(text) for _, text in task["bivector"])
    times = _race(["poissonsym", "sympify"], task, rounds)
    table = Table("Dense input", ["Work", "Read and prove", "``sympify`` reads", "Ratio"])
    ratio = Ratio(times["sympify"] / times["poissonsym"], at_least=10)
    name = f"Jacobi, Flaschka–Ratiu on R⁶ ({size / 1000:.0f} kB)"
    table.add(name, *map(Seconds, times.values()), ratio)
    return table


def _growth(rounds: int, quick: bool) -> Table:
    table = Table(
        "Sparse input",
        ["Jacobi identity of", "Dimension", "Products", "Time", "For each product"],
        r"The products are the non-zero terms :math:`\Pi^{il}\,\partial_l\Pi^{jk}`.",
    )
    entries = [ps.catalog.gl(n) for n in ((3, 4) if quick else (4, 7, 10))]
    sizes = (5, 10) if quick else (25, 100, 200)
    entries += [ps.catalog.toda(n, periodic=True, quadratic=True) for n in sizes]
    for entry in entries:
        components = entry.bivector.to_dict()
        valence = {
            x: sum(i in key for key in components) for i, x in enumerate(entry.chart.coords, 1)
        }
        products = sum(valence[x] for value in components.values() for x in value.free_symbols)
        seconds = _race(["poissonsym"], _task(entry), rounds)["poissonsym"]
        cells = str(entry.chart.dim), f"{products:,}", Seconds(seconds), Seconds(seconds / products)
        table.add(entry.name, *cells)
    return table


def _import(rounds: int) -> Table:
    compileall.compile_dir(ROOT / "poissonsym", quiet=1)  # As pip does for every package.

    def importing(names: str):
        return lambda: subprocess.run(
            [sys.executable, "-c", f"import {names}"], cwd=ROOT, check=True
        )

    times = race(
        {names: importing(names) for names in ("poissonsym", "sympy, numpy")}, rounds=rounds
    )
    table = Table("Starting Python", ["``import poissonsym``", "``import sympy, numpy``", "Ratio"])
    ratio = Ratio(times["poissonsym"] / times["sympy, numpy"], at_most=1.2)
    table.add(*map(Seconds, times.values()), ratio)
    return table


def _flaschka_ratiu(dim: int, terms: int) -> ps.PoissonStructure:
    """From dim - 2 random cubics, each with so many distinct terms of degree 3."""
    rng, chart, cubics = random.Random(dim), ps.Chart(dim), []
    for _ in range(dim - 2):
        monomials = set()
        while len(monomials) < terms:
            monomials.add("*".join(sorted(rng.choices(chart.names, k=3))))
        cubics.append(" + ".join(f"{rng.randint(1, 9)}*{m}" for m in sorted(monomials)))
    return ps.flaschka_ratiu(chart, cubics)


def _task(structure: ps.PoissonStructure) -> dict:
    entries = [(key, str(value)) for key, value in structure.bivector.to_dict().items()]
    return {"dim": structure.chart.dim, "bivector": entries, "field": []}


def _race(tools: list[str], task: dict, rounds: int) -> dict[str, float]:
    times = {tool: [] for tool in tools}
    for _ in range(rounds):
        for tool in (tool for tool in tools if sum(times[tool]) < _PATIENCE):
            output = subprocess.run(
                [
                    SAGE if tool == "sage" else sys.executable,
                    "-P",
                    Path(__file__).with_name("_cold.py"),
                ],
                input=json.dumps({"tool": tool, **task}).encode(),
                env={**os.environ, "PYTHONPATH": str(ROOT)},
                stdout=subprocess.PIPE,
                check=True,
            )
            answer, seconds = json.loads(output.stdout.splitlines()[-1])
            if not answer:
                raise AssertionError(f"{tool} denies an identity that holds")
            times[tool].append(seconds)
    return {tool: statistics.median(values) for tool, values in times.items()}
