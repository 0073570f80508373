"""Random tables of points, as a Hypothesis strategy.

Hypothesis draws the entropy of a table, and NumPy fills it in bulk.
"""

from collections.abc import Sequence

import numpy as np
from hypothesis import strategies as st

from verify._domain import Range


def bits(count: int) -> st.SearchStrategy[int]:
    """An integer below 2**count, which shrinks towards 0.

    Other strategies mix in constants from whatever modules are loaded, and cache them in the
    working directory. Booleans do neither, so a seed gives the same run in every program.
    """
    digits = st.tuples(*[st.booleans()] * count)
    return digits.map(lambda drawn: sum(bit << k for k, bit in enumerate(reversed(drawn))))


def tables(
    ranges: Sequence[Range], rows: int, marks: Sequence[float] = ()
) -> st.SearchStrategy[np.ndarray]:
    return bits(40).map(lambda entropy: fill(entropy, ranges, rows, marks))


def fill(entropy: int, ranges: Sequence[Range], rows: int, marks: Sequence[float]) -> np.ndarray:
    """``marks`` are thresholds, near which some points go. Entropy 0 gives small integers."""
    rng, shape = np.random.default_rng(entropy), (rows, len(ranges))

    def some_rows(share: float) -> np.ndarray:
        return rng.random((rows, 1)) < share

    def some_entries(share: float) -> np.ndarray:
        return rng.random(shape) < share

    decades = np.where(some_rows(0.5), rng.uniform(-3, 3, shape), rng.uniform(-3, 3, (rows, 1)))
    table = rng.uniform(0.1, 1, shape) * np.where(some_rows(0.35), 2, 10**decades)
    if len(marks):
        near = np.abs(
            rng.choice(marks, shape) + rng.normal(size=shape) * 10 ** -rng.uniform(0, 3, shape)
        )
        table = np.where(some_rows(0.3) & some_entries(0.5), near, table)
    table = np.where(some_rows(0.08 if entropy else 1), rng.integers(0, 4, shape), table)
    table = np.where(some_rows(0.08) & some_entries(0.7), table[:, :1], table)  # Diagonals.
    table = np.where(some_rows(0.08) & some_entries(0.6), 0, table)  # Axes and coordinate planes.
    table = np.where(some_rows(0.8) & some_entries(0.5), -table, table) + 0.0
    for column, (low, high) in zip(table.T, ranges, strict=True):
        outside = (column < low) | (column > high)
        if np.isfinite([low, high]).all():
            share = np.clip(rng.uniform(-0.02, 1.02, rows), 0, 1)  # A few land on the faces.
            uniform = np.clip((1 - share) * low + share * high, low, high)
            column[:] = np.where(
                outside | (rng.random(rows) < (0.7 if entropy else 0)), uniform, column
            )
        elif outside.any():
            column[outside] = (low + abs(column) if low > -np.inf else high - abs(column))[outside]
    return table
