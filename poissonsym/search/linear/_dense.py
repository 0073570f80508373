"""Dense elimination in FLINT, over Q, and over a number field by restriction of scalars."""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

import flint

from poissonsym.scalars import Constants
from poissonsym.search.linear._entries import Echelon, Integers, Row

_LONG_ELIMINATION = 100_000_000  # Steps times the bits of an entry: up to two seconds or so.


def blocks_of(rows: Iterable[Row]) -> list[list[Row]]:
    """Groups of rows that share no column."""
    rows, leader = list(rows), dict[int, int]()

    def root(k: int) -> int:
        while (up := leader.setdefault(k, k)) != k:
            leader[k], k = leader[up], up
        return k

    for row in rows:
        first, *others = {root(k) for k in {leader.get(k, k) for k in row}}
        leader.update(dict.fromkeys(others, first))
    blocks = defaultdict(list)
    for row in rows:
        blocks[root(next(iter(row)))].append(row)
    return list(blocks.values())


def may_take_long(block: list[Row]) -> bool:
    shape = len(block), len(set().union(*block))
    bits = max(max(map(abs, row.values())) for row in block).bit_length()
    return math.prod(shape) * min(shape) * bits > _LONG_ELIMINATION


def dense_echelon(block: list[Row]) -> Echelon:
    columns = sorted(set().union(*block))
    places = {k: j for j, k in enumerate(columns)}
    matrix = flint.fmpz_mat(len(block), len(columns))
    for i, row in enumerate(block):
        for k, entry in row.items():
            matrix[i, places[k]] = entry
    reduced, _, rank = matrix.rref()
    pivots, free = list[int](), list[int]()
    for j in range(len(columns)):
        (pivots if len(pivots) < rank and reduced[len(pivots), j] else free).append(j)
    echelon = {}
    for i, p in enumerate(pivots):
        row = echelon[columns[p]] = {columns[j]: int(c) for j in (p, *free) if (c := reduced[i, j])}
        Integers().shrink(row)
    return echelon


def over_rationals(block: list[Row], field: Constants) -> list[Row]:
    """The products of the rows with a basis of the field, in a column for each of its members."""
    basis, found = field.basis(), []
    places = {exponents: j for j, exponents in enumerate(basis)}
    members = [field.ring.from_exponents({exponents: 1}) for exponents in basis]
    for row in block:
        for member in members:
            parts = {
                k * len(basis) + places[tuple(map(int, exponents))]: c
                for k, entry in row.items()
                for exponents, c in field.reduced(entry * member).terms()
            }
            scale = math.lcm(*(int(c.q) for c in parts.values()))
            found.append({k: int((c * scale).p) for k, c in parts.items()})
    return found


def over_numbers(echelon: Echelon, field: Constants) -> Echelon:
    """Back from `over_rationals`. The rows whose pivot is the member 1 are a basis of the rest."""
    basis, found = field.basis(), {}
    for pivot, row in echelon.items():
        if not any(basis[pivot % len(basis)]):
            parts = defaultdict[int, dict[tuple[int, ...], Fraction]](dict)
            for k, c in row.items():
                parts[k // len(basis)][basis[k % len(basis)]] = Fraction(c, row[pivot])
            found[pivot // len(basis)] = {k: field.ring.from_exponents(p) for k, p in parts.items()}
    return found
