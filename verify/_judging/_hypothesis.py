"""Search and shrinking by Hypothesis, with results that no version of it can change."""

import functools
import random
from collections.abc import Callable

import hypothesis
from hypothesis.internal.conjecture.data import ConjectureData
from hypothesis.internal.conjecture.engine import ConjectureRunner
from hypothesis.internal.escalation import InterestingOrigin

Point = tuple[float, ...]

_SIMPLE = (0.0, 1.0, -1.0, 2.0, -2.0, 0.5, -0.5, 3.0, 10.0, -10.0)
_MOST_SHRUNK_COORDINATES = 24
_FOUND = InterestingOrigin.from_exception(AssertionError())


def first(count: int, fails: Callable[[int], bool]) -> int | None:
    """The least number below ``count`` that fails. Each is tried once at most.

    ``given`` and ``find`` reseed ``random`` and ``numpy.random``, which other threads may be using.
    The engine below them does not, and it may run inside a user's own ``given``.
    """
    tried = functools.cache(fails)

    def test(data: ConjectureData) -> None:
        # To draw an integer, Hypothesis would cache constants in the working directory.
        number = 0
        for _ in range((count - 1).bit_length()):
            number = 2 * number + data.draw_boolean()
        if number < count and tried(number):
            data.mark_interesting(_FOUND)

    settings = hypothesis.settings(
        max_examples=max(count, 1),
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        report_multiple_bugs=False,
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
        backend="hypothesis",
    )
    ConjectureRunner(test, settings=settings, random=random.Random(0)).run()
    # Which numbers it leaves out differs between its versions.
    return next(filter(tried, range(count)), None)


def shrink(point: Point, fails: Callable[[Point], bool], coordinates: int) -> Point:
    """A point that still fails, with up to so many coordinates made simple."""
    fails = functools.cache(fails)
    # In many dimensions, most coordinates play no part in one component.
    for size in (len(point) // 2, len(point) // 8) if len(point) > _MOST_SHRUNK_COORDINATES else ():
        for start in range(0, len(point), size):
            trial = tuple(0.0 if start <= k < start + size else x for k, x in enumerate(point))
            point = trial if fails(trial) else point
    places = [k for k, x in enumerate(point) if x]
    for k in places[: min(coordinates, _MOST_SHRUNK_COORDINATES)]:
        point = _simplest(point, k, fails)
    return point


def _simplest(point: Point, k: int, fails: Callable[[Point], bool]) -> Point:
    """Simple numbers come first, then ever closer roundings."""
    x = point[k]
    ladder = [*_SIMPLE, float(round(x)), *(float(f"{x:.{n}g}") for n in (1, 2, 3, 6)), x]
    trials = [(*point[:k], rung, *point[k + 1 :]) for rung in ladder[: ladder.index(x) + 1]]
    found = first(len(trials), lambda rung: fails(trials[rung]))
    return point if found is None else trials[found]
