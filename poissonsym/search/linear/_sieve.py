"""Dense elimination modulo a prime, which tells the columns that are worth exact work."""

import flint
import numpy as np

from poissonsym._interrupt import interruptible
from poissonsym.scalars import MODULUS

_LONG_ELIMINATION = 2_000_000  # Entries: up to two seconds or so.


def sieve(table: np.ndarray) -> tuple[list[int], set[int]]:
    """The columns that are independent of those before them, and those that the kernel uses."""
    if table.size > _LONG_ELIMINATION:
        return interruptible(lambda: _sieve(table))
    return _sieve(table)


def _sieve(table: np.ndarray) -> tuple[list[int], set[int]]:
    reduced = flint.nmod_mat(*table.shape, table.ravel().tolist(), MODULUS).rref()[0]
    present = np.fromiter(map(bool, reduced.entries()), bool).reshape(table.shape)
    present = present[present.any(axis=1)]
    pivots = present.argmax(axis=1)
    idle = pivots[present.sum(axis=1) == 1]
    return pivots.tolist(), set(range(table.shape[1])).difference(idle.tolist())
