"""Exact elimination in a sparse matrix.

The shortest rows go first, as Markowitz proposed, and that finishes most systems. What is left once
the steps are dear falls into blocks, which FLINT takes as dense matrices.

Entries are integers, or belong to a field of constants, and then the results hold for generic
values of its parameters. Each pivot is shown not to vanish at true points of the domain.
"""

import functools
import heapq
import itertools
import math
import operator
import random
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from poissonsym._arguments import whole_number
from poissonsym._errors import TooLargeError
from poissonsym._interrupt import interruptible
from poissonsym._progress import Progress
from poissonsym.scalars import Constants
from poissonsym.search.linear._dense import (
    blocks_of,
    dense_echelon,
    may_take_long,
    over_numbers,
    over_rationals,
)
from poissonsym.search.linear._entries import (
    Echelon,
    Integers,
    Modular,
    Numbers,
    Polynomials,
    Row,
    entries_of,
)

Column = Mapping[Any, Any]
Vector = Row

DEFAULT_LIMIT = 100_000
"""The most unknowns in one problem."""

ENTRIES_PER_UNKNOWN = 100  # FLINT works on dense blocks.
_MANY_PARAMETERS = 5
_MOST_UNDETERMINED = 10_000
_DEAR_STEP = 60_000  # The length of a pivot row times the entries of the rows that it changes.
_WAITING = (-1, -1)


def check_size(count: int, limit: int, noun: str = "unknowns", weight: int = 1) -> None:
    """``weight`` of the things counted cost about as much as one unknown."""
    if count > whole_number(limit, "limit", 1) * weight:
        raise TooLargeError(
            f"the problem has {count} {noun}, and limit={limit} allows {limit * weight}; "
            f"make it smaller or sparser, or pass limit={-(-count // weight)}"
        )


def check_entries(count: int, limit: int, noun: str) -> None:
    check_size(count, limit, noun, ENTRIES_PER_UNKNOWN)


class Matrix:
    """Each column maps row labels to non-zero integers, or to entries of a ``field``."""

    def __init__(
        self, columns: Sequence[Column], field: Constants | None = None, limit: int = DEFAULT_LIMIT
    ) -> None:
        self._columns, self._limit, self._entries = columns, limit, entries_of(field)

    def rank(self) -> int:
        return len(self._echelon(_rows(enumerate(self._columns)), self._entries))

    def pivots(self) -> list[int]:
        """The columns that are independent of those before them."""
        free = set(map(max, self.kernel()))
        return [k for k in range(len(self._columns)) if k not in free]

    def kernel(self) -> list[Vector]:
        """A reduced basis: each vector ends at its own free column, which no other one uses."""
        entries, columns = self._entries, dict(enumerate(self._columns))
        if type(entries) is Polynomials and entries.is_free:
            # Sample values show which columns matter, and can only enlarge the kernel.
            guess = self._some_basis(_samples(columns, entries), Modular(entries.prime))
            used = {k: columns[k] for k in sorted({k for vector in guess for k in vector})}
            vectors = self._of_low_degree(used, entries, len(guess))
            if len(vectors := vectors or self._some_basis(used, entries)) == len(guess):
                return _reduced(vectors, entries)
        return _reduced(self._some_basis(columns, entries), entries)

    def divisors(self, seed: int) -> tuple[int, list[Any]]:
        """The rank, and polynomials one of which is zero wherever it drops.

        Each seed takes other pivots, and so brings other needless polynomials.
        """
        columns = list(self._columns)
        random.Random(seed).shuffle(columns)
        met: list[Any] = []
        return len(_eliminate(_rows(enumerate(columns)), self._entries, met=met, seed=seed)), met

    def sparser(self, vectors: Sequence[Vector]) -> list[Vector]:
        """A basis of the same span. Each vector loses entries, while adding another one helps.

        No vector comes to end later than it did.
        """
        entries, found = self._entries, [dict(vector) for vector in vectors]
        ends, residue = list(map(max, vectors)), entries.residue
        inverses = [_inverses(vector, entries) for vector in found]
        for n, vector in enumerate(found):
            while len(vector) > 2:
                values, gain, move = {k: residue(c) for k, c in vector.items()}, 0, (0, 0)
                for m, other in enumerate(inverses):
                    shared = other.keys() & values.keys() if ends[m] < ends[n] else ()
                    ratios = defaultdict(list)
                    for k in shared if 2 * len(shared) - len(other) > gain else ():
                        ratios[values[k] * other[k] % entries.prime].append(k)
                    for places in ratios.values():
                        if (saved := len(places) + len(shared) - len(other)) > gain:
                            gain, move = saved, (m, places[0])
                shorter = dict(vector)
                if gain and entries.is_unit(found[move[0]][move[1]]):
                    entries.cancel(shorter, found[move[0]], move[1])
                if len(shorter) >= len(vector):
                    break
                vector = found[n] = entries.normalised(shorter)
                inverses[n] = _inverses(vector, entries)
        return found

    def _some_basis(self, columns: Mapping[int, Column], entries: Integers) -> list[Vector]:
        echelon = _cleared(self._echelon(_rows(columns.items()), entries), entries)
        users = defaultdict(list)
        for pivot, row in echelon.items():
            for k in row:
                users[k].append(pivot)
        vectors = []
        for free in (k for k in columns if k not in echelon):
            scale = entries.one
            for lead in (echelon[p][p] for p in users[free]):
                scale = scale * entries.divide(lead, entries.gcd((scale, lead)))
            rows = ((p, echelon[p]) for p in users[free])
            vector = {p: -row[free] * entries.divide(scale, row[p]) for p, row in rows}
            vectors.append({k: entries.reduced(c) for k, c in (vector | {free: scale}).items()})
        return vectors

    def _of_low_degree(
        self, columns: Mapping[int, Column], entries: Polynomials, wanted: int
    ) -> list[Vector] | None:
        """A basis of the kernel by undetermined coefficients, while those are few.

        With many parameters the entries swell in an elimination, even if the result is short.
        """
        ring = entries.ring
        if entries.field.relations or min(len(ring.names) ** 2, len(columns)) < _MANY_PARAMETERS**2:
            return None
        terms = {
            k: [(i, tuple(map(int, m)), c) for i, entry in column.items() for m, c in entry.terms()]
            for k, column in columns.items()
        }
        scale = math.lcm(*{int(c.denominator) for column in terms.values() for *_, c in column})
        shifts = {(0,) * len(ring.names)}
        while len(shifts) * len(columns) <= _MOST_UNDETERMINED:
            places = list(itertools.product(columns, sorted(shifts)))
            wide = {
                n: {(i, tuple(map(operator.add, m, shift))): int(c * scale) for i, m, c in terms[k]}
                for n, (k, shift) in enumerate(places)
            }
            found = []
            try:
                basis = self._some_basis(wide, Integers())
            except TooLargeError:
                return None
            for vector in basis:
                parts = defaultdict[int, dict[tuple[int, ...], Any]](dict)
                for n, c in vector.items():
                    parts[places[n][0]][places[n][1]] = c
                found.append({k: ring.from_exponents(part) for k, part in parts.items()})
            chosen = _eliminate(
                _rows(_samples(dict(enumerate(found)), entries).items()), Modular(entries.prime)
            )
            if len(chosen) == wanted:
                return [found[n] for n in chosen]
            shifts |= {(*s[:v], s[v] + 1, *s[v + 1 :]) for s in shifts for v in range(len(s))}
        return None

    def _echelon(self, rows: dict[int, Row], entries: Integers) -> Echelon:
        echelon = _eliminate(rows, entries, _DEAR_STEP)
        blocks = blocks_of(rows.values())
        shapes = [(len(block), len(set().union(*block))) for block in blocks]
        largest = max(map(math.prod, shapes), default=0)
        check_entries(largest, self._limit, "entries in one dense block")
        if type(entries) not in (Integers, Numbers):
            return echelon | _eliminate(rows, entries)

        tower = entries.field if isinstance(entries, Numbers) else None
        blocks = [over_rationals(block, tower) for block in blocks] if tower else blocks

        def solve() -> Echelon:
            found: Echelon = {}
            with Progress("exact linear algebra", sum(map(len, blocks))) as progress:
                for block in blocks:
                    found |= dense_echelon(block)
                    progress.advance(len(block))
            return found

        rest = interruptible(solve) if any(map(may_take_long, blocks)) else solve()
        return echelon | (over_numbers(rest, tower) if tower else rest)


def _samples(columns: Mapping[int, Column], entries: Integers) -> dict[int, Column]:
    return {
        k: {i: r for i, c in column.items() if (r := entries.residue(c))}
        for k, column in columns.items()
    }


def _rows(columns: Iterable[tuple[int, Column]]) -> dict[int, Row]:
    rows: defaultdict[Hashable, Row] = defaultdict(dict)
    for k, column in columns:
        for label, entry in column.items():
            rows[label][k] = entry
    return dict(enumerate(rows.values()))


def _eliminate(
    rows: dict[int, Row],
    entries: Integers,
    dearest: float = math.inf,
    met: list[Any] | None = None,
    seed: int = 0,
) -> Echelon:
    """Take pivot rows out of ``rows``, until the next step would cost more than ``dearest``.

    ``met`` receives the pivots, and what their rows were divided by.
    """
    holders, divisors = defaultdict(set), defaultdict[int, list[Any]](list)
    for i, row in rows.items():
        for k in row:
            holders[k].add(i)
    costs = {i: entries.row_cost(row) for i, row in rows.items()}
    queue = sorted((cost, i) for i, cost in costs.items())
    echelon, generator = {}, random.Random(seed)
    with Progress("exact linear algebra", len(holders)) as progress:
        while queue:
            cost, i = heapq.heappop(queue)
            if i not in rows or costs[i] != cost:
                continue
            if seed and cost[0] and generator.random() < 0.5:
                i, other = generator.choice(list(rows)), i
                heapq.heappush(queue, (cost, other))
            choices = ((entries.cost(c), len(holders[k]), k) for k, c in rows[i].items())
            if entries.is_free:
                column = min(choices)[2]
            elif (unit := _first_unit(rows[i], sorted(choices), entries)) is not None:
                column = unit
            else:
                # The row waits until the other pivots have changed it.
                for k in [k for k, c in rows[i].items() if entries.is_zero(c)]:
                    del rows[i][k]
                    holders[k].remove(i)
                costs[i] = _WAITING
                if not rows[i]:
                    del rows[i]
                continue
            if (len(rows[i]) - 1) * sum(len(rows[j]) for j in holders[column] if j != i) > dearest:
                break
            row = rows.pop(i)
            for k in row:
                holders[k].remove(i)
            pivot = echelon[column] = entries.as_pivot(row, column)
            if met is not None:
                met += [row[column], *divisors[i]]
            for j in list(holders[column]):
                row = rows[j]
                for k in pivot.keys() - row.keys():
                    holders[k].add(j)
                divisor = entries.cancel(row, pivot, column)
                for k in pivot.keys() - row.keys():
                    holders[k].remove(j)
                if met is not None:
                    divisors[j].append(divisor)
                if not row:
                    del rows[j]
                elif (cost := entries.row_cost(row)) != costs[j]:
                    costs[j] = cost
                    heapq.heappush(queue, (cost, j))
            progress.advance()
        else:
            for row in rows.values():
                entries.check_unit(min(row.values(), key=entries.cost))
    return echelon


def _first_unit(row: Row, choices: Iterable[tuple[int, int, int]], entries: Integers) -> int | None:
    return next((k for *_, k in choices if entries.is_unit(row[k])), None)


def _cleared(echelon: Echelon, entries: Integers) -> Echelon:
    """Clear each pivot from the earlier rows too."""
    for pivot, row in reversed(echelon.items()):
        for later in [k for k in row if k != pivot and k in echelon]:
            entries.cancel(row, echelon[later], later)
    return echelon


def _reduced(vectors: list[Vector], entries: Integers) -> list[Vector]:
    """The one basis of their span in which each vector alone uses its last place."""
    echelon: Echelon = {}
    for vector in sorted(vectors, key=len):
        while (last := max(vector)) in echelon or entries.is_zero(vector[last]):
            if last in echelon:
                entries.cancel(vector, echelon[last], last)
            else:
                del vector[last]
        entries.check_unit(vector[last])
        echelon[last] = vector
    echelon = _cleared(dict(sorted(echelon.items(), reverse=True)), entries)
    return [entries.normalised(vector) for vector in reversed(echelon.values())]


def _inverses(vector: Vector, entries: Integers) -> dict[int, int]:
    inverse = functools.cache(lambda r: pow(r, -1, entries.prime) if r else 0)
    return {k: inverse(entries.residue(c)) for k, c in vector.items()}
