"""Cohomology and Casimirs."""

import time
from collections.abc import Iterator

from poissonsym import catalog
from tests.benchmarks._harness import Options, Seconds, Table

# The cohomology of sl(3) is that of its algebra, tensored with invariants of degrees 2 and 3.
_OF_THE_ALGEBRA = (1, 0, 0, 1, 0, 1, 0, 0, 1)
_INVARIANTS = (1, 0, 1, 1, 1)
_PARTITIONS = (1, 2, 3, 5)


def run(options: Options) -> Iterator[Table]:
    degree = 2 if options.quick else 4
    table = Table("Searches", ["Work", "Time"], "Each result is checked against theory.")
    betti = tuple(tuple(b * n for n in _INVARIANTS[: degree + 1]) for b in _OF_THE_ALGEBRA)
    for name, search, expected in [
        ("Betti numbers of sl(3)", lambda: catalog.sl(3).betti_numbers(degree), betti),
        (
            "Casimirs of gl(4)",
            lambda: len(catalog.gl(4).casimirs(degree)),
            sum(_PARTITIONS[:degree]),
        ),
    ]:
        start = time.perf_counter()
        found = search()
        table.add(f"{name}, up to degree {degree}", Seconds(time.perf_counter() - start))
        if found != expected:
            raise AssertionError(f"{name}: found {found} where theory gives {expected}")
    yield table
