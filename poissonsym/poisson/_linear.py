"""Exact linear algebra on sparse columns, one connected block at a time.

Entries are integers, or polynomials in the parameters. In the second case the results hold over the
field of rational functions, that is, for generic values.
"""

import functools
import itertools
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, TypeVar

import sympy as sp
from sympy.polys.matrices import DomainMatrix

from poissonsym._arguments import whole_number
from poissonsym._errors import TooLargeError
from poissonsym._interrupt import interruptible
from poissonsym._optional import find
from poissonsym._progress import Progress

T = TypeVar("T")
Column = Mapping[Any, Any]
Vector = dict[int, Any]

DEFAULT_LIMIT = 100_000
"""The most unknowns in one problem."""

_ENTRIES_PER_UNKNOWN = 100  # FLINT works on dense blocks.
_LONG_ELIMINATION = 100_000_000  # Steps times the bits of an entry: up to two seconds or so.


def check_size(count: int, limit: int, noun: str = "unknowns", weight: int = 1) -> None:
    """``weight`` of the things counted cost about as much as one unknown."""
    if count > whole_number(limit, "limit", 1) * weight:
        raise TooLargeError(
            f"the problem has {count} {noun}, and limit={limit} allows {limit * weight}; "
            f"make it smaller or sparser, or pass limit={-(-count // weight)}"
        )


class Matrix:
    """Each column maps row labels to non-zero elements of the SymPy ``domain``."""

    def __init__(
        self, columns: Sequence[Column], domain: Any = sp.ZZ, limit: int = DEFAULT_LIMIT
    ) -> None:
        self._columns = columns
        self._domain = domain
        self._limit = limit
        self._flint: Any = find("flint") if domain == sp.ZZ else None

    def rank(self) -> int:
        if self._flint:
            return sum(self._each(lambda block: self._dense(block).rank(), self._blocks()))
        return len(self.pivots())

    def pivots(self) -> list[int]:
        """The columns that are independent of those before them."""
        found = self._each(
            lambda block: [block[k] for k in self._echelon(block)[0]], self._blocks()
        )
        return sorted(itertools.chain(*found))

    def kernel(self) -> list[Vector]:
        """A reduced basis: each vector ends at its own free column, which no other one uses."""
        return sorted(itertools.chain(*self._each(self._block_kernel, self._blocks())), key=max)

    def last_dependency(self) -> Vector | None:
        """A kernel vector that uses the last column, if there is one."""
        last = len(self._columns) - 1
        (vectors,) = self._each(self._block_kernel, [b for b in self._blocks() if b[-1] == last])
        return vectors[-1] if vectors and last in vectors[-1] else None

    def _blocks(self) -> list[list[int]]:
        leader = list(range(len(self._columns)))

        def root(k: int) -> int:
            while leader[k] != k:
                leader[k] = leader[leader[k]]
                k = leader[k]
            return k

        owner: dict[Hashable, int] = {}
        for k, column in enumerate(self._columns):
            for other in {owner.setdefault(row, k) for row in column}:
                leader[root(other)] = root(k)
        blocks = defaultdict(list)
        for k in range(len(leader)):
            blocks[root(k)].append(k)
        return list(blocks.values())

    def _each(self, work: Callable[[list[int]], T], blocks: list[list[int]]) -> list[T]:
        """Work on each block, after a check of all their sizes."""
        sizes = [len(block) * len(self._rows(block)) for block in blocks]
        check_size(max(sizes, default=0), self._limit, "entries in one block", _ENTRIES_PER_UNKNOWN)

        def solve() -> list[T]:
            results = []
            with Progress("exact linear algebra", sum(sizes)) as progress:
                for block, size in zip(blocks, sizes, strict=True):
                    results.append(work(block))
                    progress.advance(size)
            return results

        if self._flint and any(map(self._may_take_long, blocks, sizes)):
            return interruptible(solve)
        return solve()

    def _may_take_long(self, block: list[int], size: int) -> bool:
        steps = size * min(len(block), size // len(block))
        entries = itertools.chain.from_iterable(self._columns[k].values() for k in block)
        return steps * int(max(map(abs, entries), default=0)).bit_length() > _LONG_ELIMINATION

    def _rows(self, block: list[int]) -> dict[Hashable, int]:
        labels = dict.fromkeys(row for k in block for row in self._columns[k])
        return {row: i for i, row in enumerate(labels)}

    def _dense(self, block: list[int]) -> Any:
        rows = self._rows(block)
        matrix = self._flint.fmpz_mat(len(rows), len(block))
        for j, k in enumerate(block):
            for row, entry in self._columns[k].items():
                matrix[rows[row], j] = entry
        return matrix

    def _echelon(self, block: list[int]) -> tuple[list[int], list[Vector], Any]:
        """The pivots, the non-zero rows of the reduced echelon form, and their denominator."""
        if self._flint:
            reduced, denominator, rank = self._dense(block).rref()
            width = range(len(block))
            rows = [{j: int(c) for j in width if (c := reduced[i, j])} for i in range(rank)]
            return [min(row) for row in rows], rows, int(denominator)
        place, entries = self._rows(block), defaultdict(dict)  # type: ignore[var-annotated]
        for j, k in enumerate(block):
            for row, entry in self._columns[k].items():
                entries[place[row]][j] = self._domain.convert(entry)
        matrix = DomainMatrix(dict(entries), (len(place), len(block)), self._domain)
        reduced, denominator, pivots = matrix.rref_den(method="GJ")
        table = reduced.to_dod()
        return list(pivots), [table[i] for i in range(len(pivots))], denominator

    def _block_kernel(self, block: list[int]) -> list[Vector]:
        pivots, rows, denominator = self._echelon(block)
        domain, vectors = self._domain, []
        for free in sorted(set(range(len(block))).difference(pivots)):
            vector = {
                block[p]: -row[free] for p, row in zip(pivots, rows, strict=True) if free in row
            }
            vector[block[free]] = denominator
            common = functools.reduce(domain.gcd, map(domain.convert, vector.values()))
            if domain.is_negative(denominator) != domain.is_negative(common):
                common = -common
            vectors.append({k: entry // common for k, entry in vector.items()})
        return vectors
