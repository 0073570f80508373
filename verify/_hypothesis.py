"""Runs of Hypothesis that are seeded, leave no files, and work inside a user's own ``@given``."""

import functools
import itertools
import os
import random
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import hypothesis
from hypothesis import strategies as st
from hypothesis.errors import NoSuchExample

from verify._sampling import bits

T = TypeVar("T")
Point = tuple[float, ...]

_SIMPLE = (0.0, 1.0, -1.0, 2.0, -2.0, 0.5, -0.5, 3.0, 10.0, -10.0)
_MOST_SHRUNK_COORDINATES = 24


def draw(strategy: st.SearchStrategy[T], count: int, seed: int) -> list[T]:
    """``count`` values, leaving out the simplest one, with which Hypothesis always starts."""
    drawn: list[T] = []

    def record(value: T) -> bool:
        drawn.append(value)
        return False

    _find(strategy, record, count + 1, seed)
    return list(itertools.islice(itertools.cycle(drawn[1:]), count))


def shrink(point: Point, fails: Callable[[Point], bool], attempts: int, seed: int) -> Point:
    """A simple point that still fails, found with about ``attempts`` evaluations at most."""

    @functools.cache
    def bounded(candidate: Point) -> bool:
        return bounded.cache_info().currsize < attempts and fails(candidate)

    # In many dimensions, most coordinates play no part in one component. Hypothesis gets the rest.
    free = list(range(len(point)))
    for size in (len(point) // 2, len(point) // 8, 4, 1):
        for start in range(0, len(point), max(size, 1)):
            group = range(start, start + size)
            trial = tuple(0.0 if k in group else x for k, x in enumerate(point))
            if len(free) > _MOST_SHRUNK_COORDINATES and bounded(trial):
                point, free = trial, [k for k in free if k not in group]
    free = free[:_MOST_SHRUNK_COORDINATES]
    choices = [_rungs(x) if k in free else st.just(x) for k, x in enumerate(point)]
    return _find(st.tuples(*choices), bounded, 100, seed) or point


def _rungs(x: float) -> st.SearchStrategy[float]:
    """Simple numbers first, then ever closer roundings of x."""
    ladder: Sequence[float] = (
        *_SIMPLE,
        float(round(x)),
        *(float(f"{x:.{n}g}") for n in (1, 2, 3, 6)),
        x,
    )
    return bits(4).map(ladder.__getitem__)


def _find(
    strategy: st.SearchStrategy[T], accept: Callable[[T], bool], examples: int, seed: int
) -> T | None:
    settings = hypothesis.settings(
        max_examples=examples,
        database=None,
        deadline=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
        backend="hypothesis",
    )

    def run() -> T | None:
        try:
            return hypothesis.find(strategy, accept, settings=settings, random=random.Random(seed))
        except NoSuchExample:
            return None

    if not hypothesis.currently_in_test_context():
        return run()
    # Hypothesis objects to nested runs in one thread.
    return _worker(os.getpid()).submit(run).result()


@functools.cache
def _worker(process: int) -> ThreadPoolExecutor:
    """One for each process, since Hypothesis collects garbage whenever it meets a new thread."""
    return ThreadPoolExecutor(1, thread_name_prefix=f"verify-{process}")
