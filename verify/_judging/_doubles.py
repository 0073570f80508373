"""The first pass: whole meshes in double precision. It can raise a doubt but never a failure."""

from typing import NamedTuple

import numpy as np

from poissonsym.scalars import Formula, Polynomial
from verify._identity import Identity
from verify._points._kernels import indicator, kernel, sizes
from verify._points._tables import regions

_TERMS_IN_A_BLOCK = 2**19
_SMALLEST_SIZE = 1e-290  # Below it, products lose digits to underflow.


class Sweep(NamedTuple):
    """One entry for each point."""

    residual: np.ndarray
    """The largest |Σ terms| / Σ |terms|, or nan if the input is undefined or overflows."""
    positive: np.ndarray
    """Whether the input that must be positive seems so."""
    region: np.ndarray
    """A label that is shared by the points on the same side of every kink and edge."""


class Doubles:
    def __init__(self, identity: Identity, columns: tuple[str, ...]) -> None:
        self._positive, self._beside = identity.positive, identity.beside
        self._values = kernel(identity.inputs, columns)
        self._jumps = kernel(identity.jumps, columns)
        self._defined = indicator(identity.scope.guards, columns)
        # The terms inside an input cancel too, so they count towards its size.
        inputs = list(enumerate(identity.inputs))
        sums = {
            k: _positive_terms(v) for k, v in inputs if isinstance(v, Polynomial) and len(v) > 1
        }
        others = {k: v.node for k, v in inputs if isinstance(v, Formula)}
        self._sums, self._sum_sizes = list(sums), kernel(list(sums.values()), columns)
        self._formulas, self._formula_sizes = list(others), kernel(sizes(others.values()), columns)
        terms = [term for group in identity.groups for term in group]
        self._signs, self._left, self._right = np.array(terms, dtype=int).reshape(-1, 3).T
        self._starts = np.cumsum([0, *map(len, identity.groups)])[:-1]
        self._rows = max(_TERMS_IN_A_BLOCK // (1 + len(terms) + len(identity.inputs)), 1)

    def __call__(self, table: np.ndarray) -> Sweep:
        starts = range(0, max(len(table), 1), self._rows)
        with np.errstate(all="ignore"):
            blocks = [self._block(table[start : start + self._rows]) for start in starts]
        return Sweep(*map(np.concatenate, zip(*blocks, strict=True)))

    def _block(self, table: np.ndarray) -> Sweep:
        values = self._values(table)
        sizes = np.abs(values)
        sizes[:, self._sums] = self._sum_sizes(np.abs(table))
        sizes[:, self._formulas] = self._formula_sizes(table)
        residual = np.zeros(len(table))
        if len(self._starts):
            terms = self._signs * values[:, self._left] * values[:, self._right]
            total = np.add.reduceat(terms, self._starts, axis=1)
            size = np.add.reduceat(
                sizes[:, self._left] * sizes[:, self._right], self._starts, axis=1
            )
            ratios = np.abs(total) / np.maximum(size, _SMALLEST_SIZE)
            residual = np.where(np.isfinite(size), ratios, np.nan).max(axis=1)
        jumps, defined = self._jumps(table), self._defined(table)
        residual[~np.isfinite(values).all(axis=1) | (defined != 1)] = np.nan
        if (level := jumps == 0).any():
            residual[(level & (self._jumps(self._beside(table)) != 0)).any(axis=1)] = np.nan
        positive = np.full(len(table), True)
        if self._positive is not None:
            positive = values[:, self._positive] > 0
        return Sweep(residual, positive, regions(np.column_stack([jumps, defined])))


def _positive_terms(value: Polynomial) -> Polynomial:
    return Polynomial.from_terms({m: abs(c) for m, c in value.terms()}, value.ring.names)
