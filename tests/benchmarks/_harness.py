"""What all sections share: interleaved timing, the agreement check, and tables."""

import contextlib
import gc
import io
import os
import platform
import statistics
import subprocess
import tarfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Options:
    quick: bool = False
    plot: Path | None = None


def timed(call: Callable[[], object], number: int = 1) -> float:
    """Seconds for one call. The result is allocated and freed within that time."""
    start = time.perf_counter()
    for _ in range(number):
        call()
    return (time.perf_counter() - start) / number


def race(
    runners: Mapping[str, Callable[[], object]],
    *,
    rounds: int = 9,
    number: int = 1,
    before: Callable[[], object] = lambda: None,
) -> dict[str, float]:
    """The median seconds of each runner. They take turns, so that noise falls on all alike.

    ``before`` runs ahead of every measurement and is not timed: use it to clear caches.
    """
    names = list(runners)
    times: dict[str, list[float]] = {name: [] for name in names}
    generator = np.random.default_rng(0)
    gc.collect()
    for _ in range(rounds):
        # In a new order each time, since a runner inherits the caches of the one before it.
        for name in map(names.__getitem__, generator.permutation(len(names))):
            before()
            times[name].append(timed(runners[name], number))
    return {name: statistics.median(times[name]) for name in names}


def check_agreement(results: Mapping[str, Any], *, tolerance: float = 1e-7) -> None:
    """Stop unless every array matches the first, relative to the largest entry of each row."""
    (first, expected), *others = ((name, np.asarray(value)) for name, value in results.items())
    for name, found in others:
        if found.shape != expected.shape or found.dtype != expected.dtype:
            raise AssertionError(
                f"{name} gives {found.dtype}{found.shape}, "
                f"{first} gives {expected.dtype}{expected.shape}"
            )
        axes = tuple(range(1, expected.ndim))
        size = np.abs(np.nan_to_num(expected, posinf=0, neginf=0)).max(axis=axes, keepdims=True)
        close = np.isclose(found, expected, rtol=0, atol=tolerance * (1 + size), equal_nan=True)
        if not close.all():
            where = tuple(np.argwhere(~close)[0].tolist())
            raise AssertionError(
                f"At {where}, {name} gives {found[where]} and {first} gives {expected[where]}"
            )


@dataclass(frozen=True)
class Seconds:
    value: float

    def __str__(self) -> str:
        units = ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs"))
        scale, unit = next((pair for pair in units if self.value >= pair[0]), units[-1])
        return f"{_figure(self.value / scale)} {unit}"


@dataclass(frozen=True)
class Ratio:
    """A figure, with its target if it has one."""

    value: float
    at_least: float | None = None
    at_most: float | None = None
    unit: str = "×"

    def __str__(self) -> str:
        return _figure(self.value) + self.unit

    def verdict(self) -> str:
        if self.at_least is not None:
            target, met = f"≥ {self.at_least:g}", self.value >= self.at_least
        elif self.at_most is not None:
            target, met = f"≤ {self.at_most:g}", self.value <= self.at_most
        else:
            return ""
        return f"{target}{self.unit}: {'met' if met else '**missed**'}"


@dataclass
class Table:
    """Cells are text, `Seconds`, `Ratio` or ``None``. Targets get a last column of their own."""

    title: str
    columns: list[str]
    note: str = ""
    rows: list[list[Any]] = field(default_factory=list)

    def add(self, *cells: Any) -> None:
        self.rows.append([*cells, *[None] * (len(self.columns) - len(cells))])

    def rest(self) -> str:
        lines = [list(self.columns)]
        lines += [["" if cell is None else str(cell) for cell in row] for row in self.rows]
        verdicts = [
            "; ".join(filter(None, (cell.verdict() for cell in row if isinstance(cell, Ratio))))
            for row in self.rows
        ]
        if any(verdicts):
            lines = [[*line, end] for line, end in zip(lines, ["Target", *verdicts], strict=True)]
        widths = [max(1, *map(len, column)) for column in zip(*lines, strict=True)]
        rule = ["=" * width for width in widths]
        body = [
            "   " + "  ".join(map(str.ljust, line, widths)).rstrip()
            for line in (rule, lines[0], rule, *lines[1:], rule)
        ]
        return "\n".join([f".. table:: {self.title}", "", *body, "", self.note]).rstrip()


def unpack_release(commit: str, folder: Path) -> bool:
    """Put the packages of a commit into a folder, if the checkout has that commit."""
    command = ["git", "archive", commit, "poissonsym", "verify"]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return True


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def versions(*packages: str) -> str:
    """Such as ``numpy 2.1.0, sympy 1.13.3``, leaving out what is not installed."""
    found = []
    for package in packages:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found.append(f"{package} {metadata.version(package)}")
    return ", ".join(found)


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError, IndexError):
        text = Path("/proc/cpuinfo").read_text()
        processor = text.split("model name")[1].splitlines()[0].strip("\t :")
        processor += " with AVX-512" if "avx512f" in text else " with AVX2" * ("avx2" in text)
    return (
        f"{cores()} cores of {processor}, {platform.system()} {platform.machine()}, "
        f"Python {platform.python_version()}, "
        f"{versions('numpy', 'sympy', 'llvmlite', 'python-flint')}."
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:#.3g}"
