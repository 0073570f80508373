"""Gradings from linear vector fields. What such a field annihilates has charge zero.

A diagonal field gives each coordinate a weight. If only the square of its matrix A is diagonal, as
for a rotation, then half a turn exp(tA) changes the signs of some coordinates.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction

from poissonsym.algebra import Chart
from poissonsym.scalars import Polynomial, Scalar

Charge = tuple[int, int]
"""All weights packed into one integer, which add, and a bit for each sign."""

Entries = dict[int, dict[int, Fraction]]

_ROOM = 2**48  # For the degree of a monomial.


def charges(chart: Chart, fields: Sequence[Mapping[int, Scalar]]) -> list[Charge]:
    """The charge of each coordinate."""
    weights, signs = [0] * chart.dim, [0] * chart.dim
    places, unit = {name: k for k, name in enumerate(chart.names)}, 1
    for bit, field in enumerate(fields):
        if not (matrix := _matrix(field, places)):
            continue
        if diagonal := _diagonal(matrix):
            scale = math.lcm(*(c.denominator for c in diagonal.values()))
            for k, c in diagonal.items():
                weights[k] += unit * int(c * scale)
            unit *= _ROOM * int(max(map(abs, diagonal.values())) * scale)
        else:
            for k in _turned(matrix):
                signs[k] |= 1 << bit
    return list(zip(weights, signs, strict=True))


def _matrix(field: Mapping[int, Scalar], places: Mapping[str, int]) -> Entries | None:
    matrix: Entries = defaultdict(dict)
    for index, value in field.items():
        if not isinstance(value, Polynomial) or len(value) > len(places):
            return None
        for monomial, c in value.terms():
            if len(monomial) != 1 or monomial[0][1] != 1 or monomial[0][0] not in places:
                return None
            matrix[index - 1][places[monomial[0][0]]] = c
    return dict(matrix)


def _diagonal(matrix: Entries) -> dict[int, Fraction] | None:
    """Its diagonal, if that is all that there is, with no zero in a row that is listed."""
    if all([k for k, c in row.items() if c] == [i] for i, row in matrix.items()):
        return {i: row[i] for i, row in matrix.items()}
    return None


def _turned(matrix: Entries) -> list[int]:
    """The coordinates that change sign, if the frequencies are whole multiples of one."""
    square: Entries = {}
    for i, row in matrix.items():
        square[i] = defaultdict(Fraction)
        for j, c in row.items():
            if j not in matrix:  # Then A has a nilpotent part, or its square is not diagonal.
                return []
            for k, d in matrix[j].items():
                square[i][k] += c * d
        if not _diagonal({i: square[i]}):
            return []
    first = next(row[i] for i, row in square.items())
    ratios = {i: row[i] / first for i, row in square.items()}
    scale = math.lcm(*(ratio.denominator for ratio in ratios.values())) ** 2
    roots = {i: math.isqrt(int(abs(ratio) * scale)) for i, ratio in ratios.items()}
    if any(n * n != ratios[i] * scale for i, n in roots.items()):
        return []
    common = math.gcd(*roots.values())
    return [i for i, n in roots.items() if n // common % 2]
