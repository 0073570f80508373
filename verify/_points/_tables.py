"""Random tables, with one point in each row."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from verify._points._options import ALL_REALS, Range

_ODD, _SHIFT = np.uint64(0x9E3779B97F4A7C15), np.uint64(32)


class Plan(NamedTuple):
    """What Hypothesis draws for a mesh. Half of the points have the signs and the size it names."""

    stream: int = 0
    """It tells meshes apart that are otherwise alike."""
    signs: int = 0
    """0 for any, 1 for positive, 2 for negative, and 3 for one orthant."""
    decade: int = 0
    """The sizes are about this power of ten."""

    def generator(self, seed: int) -> np.random.Generator:
        return np.random.default_rng([self.signs, self.decade + 3, self.stream, seed])


def fill(
    rng: np.random.Generator,
    ranges: Sequence[Range],
    rows: int,
    plan: Plan | None = None,
    *,
    simple: bool = False,
) -> np.ndarray:
    """Points of both signs and many sizes. ``simple`` asks for small integers."""
    shape = (rows, len(ranges))

    def some_rows(share: float) -> np.ndarray:
        return rng.random((rows, 1)) < share

    def some_entries(share: float) -> np.ndarray:
        return rng.random(shape) < share

    decades = np.where(some_rows(0.5), rng.uniform(-3, 3, shape), rng.uniform(-3, 3, (rows, 1)))
    sizes = np.where(some_rows(0.35), 2, 10**decades)
    negative = some_rows(0.8) & some_entries(0.5)
    if plan is not None:
        sizes[::2] = 10.0**plan.decade if plan.decade else 2
        if plan.signs:
            negative[::2] = rng.random(len(ranges)) < (0, 1, 0.5)[plan.signs - 1]
    table = rng.uniform(0.1, 1, shape) * sizes
    table = np.where(some_rows(1 if simple else 0.08), rng.integers(0, 4, shape), table)
    table = np.where(some_rows(0.08) & some_entries(0.7), table[:, :1], table)  # Diagonals.
    table = np.where(some_rows(0.08) & some_entries(0.6), 0, table)  # Axes and coordinate planes.
    table = np.where(negative, -table, table) + 0.0
    overshoot = np.where(some_rows(0.2), 0.1, 0)[:, 0]  # These may land on the faces.
    for column, (low, high) in zip(table.T, ranges, strict=True):
        if (low, high) == ALL_REALS:
            continue
        outside = (column < low) | (column > high)
        if np.isfinite([low, high]).all():
            share = np.clip(rng.uniform(-overshoot, 1 + overshoot), 0, 1)
            uniform = np.clip((1 - share) * low + share * high, low, high)
            column[:] = np.where(
                outside | (rng.random(rows) < (0 if simple else 0.7)), uniform, column
            )
        elif outside.any():
            column[outside] = (low + abs(column) if low > -np.inf else high - abs(column))[outside]
    return table


def fingerprints(table: np.ndarray) -> np.ndarray:
    """A 64-bit hash of each row."""
    # Each entry is mixed with the number of its column, so that a row's entries can be added.
    marks = (table + 0.0).view(np.uint64) + np.arange(table.shape[1], dtype=np.uint64) * _ODD
    for _ in range(3):
        marks ^= marks >> _SHIFT
        marks *= _ODD
    return marks.sum(axis=1)


def distinct(table: np.ndarray) -> np.ndarray:
    return table[np.sort(np.unique(fingerprints(table), return_index=True)[1])]


def in_turns(rng: np.random.Generator, regions: np.ndarray) -> np.ndarray:
    """A random order of the rows in which their regions take turns."""
    order = rng.permutation(len(regions))
    order = order[np.argsort(regions[order], kind="stable")]
    turn = np.arange(len(order)) - np.searchsorted(regions[order], regions[order])
    return order[np.argsort(turn + rng.random(len(order)))]


def regions(values: np.ndarray) -> np.ndarray:
    """One label for the rows in which the values have the same signs."""
    return fingerprints(np.where(np.isnan(values), 2, np.sign(values)))


def cells(table: np.ndarray) -> np.ndarray:
    """One label for the rows in each cell of a coarse grid over them all."""
    low, high = table.min(axis=0, initial=np.inf), table.max(axis=0, initial=-np.inf)
    return fingerprints(np.nan_to_num(np.floor(5.99 * (table - low) / (high - low))))


def variety(table: np.ndarray) -> np.ndarray:
    """The number of different sizes other than 0 in each row: 1 on an axis or a diagonal."""
    sizes = np.sort(np.abs(table), axis=1)
    return (sizes[:, 1:] > sizes[:, :-1]).sum(axis=1) + (sizes[:, :1] > 0).sum(axis=1)
