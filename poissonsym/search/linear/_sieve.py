"""Dense elimination modulo a prime, which tells the columns that are worth exact work."""

from typing import Any

import numpy as np

from poissonsym._interrupt import interruptible
from poissonsym._optional import find
from poissonsym.scalars import MODULUS

_LONG_ELIMINATION = 2_000_000  # Entries: up to two seconds or so.


def sieve(table: np.ndarray) -> tuple[list[int], set[int]]:
    """The columns that are independent of those before them, and those that the kernel uses."""
    if not find("flint"):
        return _read(_with_numpy(table))
    if table.size > _LONG_ELIMINATION:
        return interruptible(lambda: _read(_with_flint(table)))
    return _read(_with_flint(table))


def _read(reduced: np.ndarray) -> tuple[list[int], set[int]]:
    present = reduced[reduced.any(axis=1)] != 0
    pivots = present.argmax(axis=1)
    idle = pivots[present.sum(axis=1) == 1]
    return pivots.tolist(), set(range(reduced.shape[1])).difference(idle.tolist())


def _with_flint(table: np.ndarray) -> np.ndarray:
    flint: Any = find("flint")
    reduced = flint.nmod_mat(*table.shape, table.ravel().tolist(), MODULUS).rref()[0]
    return np.fromiter(map(bool, reduced.entries()), bool).reshape(table.shape)


def _with_numpy(table: np.ndarray) -> np.ndarray:
    table, rank = table.copy(), 0
    for j in range(table.shape[1]):
        if len(found := np.flatnonzero(table[rank:, j])):
            row = table[rank + found[0], j:]
            row = row * pow(int(row[0]), -1, MODULUS) % MODULUS
            table[rank + found[0]] = table[rank]
            table[:, j:] = (table[:, j:] - np.outer(table[:, j], row)) % MODULUS
            table[rank, j:] = row
            rank += 1
    return table
