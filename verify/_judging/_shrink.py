"""From a point that fails to a simple one.

Each round offers a simpler value for some coordinates. Hypothesis draws which of them keep their
old value, and shrinks that choice to as few as the failure needs.
"""

import decimal
import functools
import math
from collections.abc import Callable

from hypothesis import strategies as st

from verify._judging._hypothesis import simplest

Point = tuple[float, ...]

_MOST_GROUPS, _TRIALS = 8, 16


def _rounded(digits: int, direction: str) -> Callable[[float], float]:
    context = decimal.Context(prec=digits, rounding=direction)
    return lambda x: float(context.create_decimal(repr(x)))


# A failure often lies just past a round number, so both directions of rounding are tried.
_OFFERS: list[Callable[[float], float]] = [
    lambda x: 0.0,
    lambda x: 1.0,
    lambda x: -1.0,
    *(_rounded(n, way) for n in (1, 3) for way in (decimal.ROUND_UP, decimal.ROUND_DOWN)),
]


def shrink(point: Point, fails: Callable[[Point], bool], seed: int) -> Point:
    places = list(range(len(point)))
    for offer in _OFFERS:
        tried = math.inf
        # In many dimensions the coordinates go in groups, which get smaller as some are settled.
        while places := [k for k in places if offer(point[k]) != point[k]]:
            if tried <= _MOST_GROUPS or tried == len(places):
                break
            point, tried = _round(point, places, offer, fails, seed), len(places)
    return point


def _round(
    point: Point,
    places: list[int],
    offer: Callable[[float], float],
    fails: Callable[[Point], bool],
    seed: int,
) -> Point:
    groups = min(len(places), _MOST_GROUPS)

    def trial(kept: tuple[bool, ...]) -> Point:
        changed = {k for n, k in enumerate(places) if not kept[n * groups // len(places)]}
        return tuple(offer(x) if k in changed else x for k, x in enumerate(point))

    kept = simplest(_choices(groups), lambda c: not all(c) and fails(trial(c)), _TRIALS, seed)
    return point if kept is None else trial(kept)


@functools.cache
def _choices(count: int) -> st.SearchStrategy[tuple[bool, ...]]:
    return st.tuples(*[st.booleans()] * count)
