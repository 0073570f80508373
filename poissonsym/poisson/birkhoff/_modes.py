"""The normal modes of the linearised motion on a leaf.

A covector lists the coefficients of a linear function of the coordinates. Only those coordinates
occur that parametrise the leaf, so that a function which vanishes on it has the covector zero.
"""

import itertools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from poissonsym._errors import InputError, UnsupportedError
from poissonsym.poisson.birkhoff._exact import Constants
from poissonsym.poisson.birkhoff._tower import Value
from poissonsym.scalars.formulas import HALF

Vector = list[Value]


class Mode(NamedTuple):
    """Functions with {z, w} = 1 and z' = -iωz, where z = √norm (Q + iP) and J = -izw."""

    z: Vector
    w: Vector
    frequency: Value
    norm: Value


class Tangent:
    """The tangent space of a leaf, from the matrix of the structure at a point."""

    def __init__(self, field: Constants, matrix: list[Vector]) -> None:
        self.field, self._matrix = field, matrix
        size = len(matrix)
        units = [[field.one if i == j else field.zero for j in range(size)] for i in range(size)]
        self.pairs: list[tuple[Vector, Vector]] = []
        """A canonical basis."""
        used: list[int] = []
        rest = dict(enumerate(units))
        while pivot := self._pivot(rest):
            i, j, value = pivot
            pair = rest.pop(i), _scaled(rest.pop(j), value.inverse)
            rest = dict(zip(rest, self.without(rest.values(), *pair), strict=True))
            self.pairs.append(pair)
            used += i, j
        self.basis = [units[k] for k in sorted(used)]

    def _pivot(self, rest: dict[int, Vector]) -> tuple[int, int, Value] | None:
        for i, f in rest.items():
            column = self.flow(f)
            values = [(i, j, -self.field.dot(column, g)) for j, g in rest.items() if j > i]
            if found := [entry for entry in values if not self.field.is_zero(entry[2])]:
                return min(found, key=lambda entry: len(entry[2]))
        return None

    def flow(self, f: Vector) -> Vector:
        """The brackets {x, f} of the coordinates."""
        return [self.field.dot(row, f) for row in self._matrix]

    def without(self, vectors: Iterable[Vector], q: Vector, p: Vector) -> list[Vector]:
        """The parts of covectors that commute with a canonical pair."""
        dot, by_q, by_p = self.field.dot, self.flow(q), self.flow(p)
        return [_plus(_plus(f, q, -dot(f, by_p)), p, dot(f, by_q)) for f in vectors]

    def coordinates(self, pairs: list[tuple[Vector, Vector]]) -> list[Vector]:
        """Each coordinate on the tangent space, as a combination of all q and then all p."""
        columns = [self.flow(p) for _, p in pairs] + [[-c for c in self.flow(q)] for q, _ in pairs]
        return [list(row) for row in zip(*columns, strict=True)]


def normal_modes(tangent: Tangent, slopes: list[Vector]) -> list[Mode]:
    """``slopes`` has the differential of the velocity of each coordinate."""
    field = tangent.field
    covectors = [q for q, _ in tangent.pairs] + [p for _, p in tangent.pairs]
    on_leaf = _product(
        field, _product(field, slopes, tangent.coordinates(tangent.pairs)), covectors
    )
    motion = [list(column) for column in zip(*on_leaf, strict=True)]
    modes: list[Mode] = []
    rest = tangent.basis
    while len(modes) < len(tangent.pairs):
        # Where equal frequencies have opposite signs, a covector may have no norm. Then a sum has.
        sums = (_plus(f, g, field.one) for f, g in itertools.combinations(rest, 2))
        for f in itertools.chain(rest, sums):
            parts = _oscillations(field, motion, f)
            if found := [mode for z, omega in parts if (mode := _mode(tangent, z, omega))]:
                break
        else:
            raise _not_semisimple()
        modes += found
        for mode in found:
            rest = tangent.without(rest, mode.z, mode.w)
        rest = [[c.halves(1)[0] for c in f] for f in rest if not all(map(field.is_zero, f))]
    return modes


def _oscillations(field: Constants, motion: list[Vector], f: Vector) -> list[tuple[Vector, Value]]:
    """The parts z of a real covector with z' = -iωz, up to factors, each with its ω."""

    def moved(g: Vector) -> Vector:
        return [field.dot(row, g) for row in motion]

    def iterates(g: Vector) -> Iterator[Vector]:
        while True:
            yield g
            g = [-c for c in moved(moved(g))]

    squares = field.solutions(_first_relation(field, iterates(f)))
    if squares is None:
        raise _not_elliptic("eigenvalues off both axes, so it is unstable")
    if any(map(field.is_zero, squares)):
        raise _not_elliptic("the eigenvalue 0")
    if not all(map(field.has_root, squares)):
        raise _not_elliptic("a real eigenvalue, so it is unstable")
    if any(field.is_zero(a - b) for a, b in itertools.combinations(squares, 2)):
        raise _not_semisimple()
    parts = []
    for square in squares:
        g, omega = f, field.root(square)
        for other in squares:
            g = g if other is square else _plus(moved(moved(g)), g, other)
        parts.append((_plus(moved(g), g, -field.i * omega), omega))
    return parts


def _first_relation(field: Constants, vectors: Iterator[Vector]) -> Vector:
    """The coefficients of the first linear relation in an endless sequence."""
    rows: list[tuple[int, Vector]] = []
    while True:
        size = len(vector := next(vectors))
        row = vector + [field.one if k == len(rows) else field.zero for k in range(size + 1)]
        for pivot, earlier in rows:
            row = _plus(row, earlier, -row[pivot] / earlier[pivot])
        if not (live := [k for k in range(size) if not field.is_zero(row[k])]):
            return row[size : size + len(rows) + 1]
        rows.append((min(live, key=lambda k: len(row[k])), row))


def _mode(tangent: Tangent, z: Vector, omega: Value) -> Mode | None:
    """The sign of the norm decides between z and its conjugate, and so the sign of ω."""
    field = tangent.field
    norms = []
    for c in (c for c in z if not field.is_zero(c)):
        # A sign that hides in one scaling may be evident in another.
        unit = _scaled(z, c.inverse)
        conjugate = [c.flipped(1) for c in unit]
        norm = (field.dot(unit, tangent.flow(conjugate)) * field.i * HALF).halves(1)[0]
        if field.is_zero(norm):
            return None
        if sign := field.sign(norm):
            if sign < 0:
                unit, conjugate, omega, norm = conjugate, unit, -omega, -norm
            return Mode(unit, _scaled(conjugate, field.i / (norm * 2)), omega, norm)
        norms.append(norm)
    if not norms:
        return None
    raise field.undecided("the sign of a frequency", min(norms, key=len))


def _product(field: Constants, left: list[Vector], right: list[Vector]) -> list[Vector]:
    columns = list(zip(*right, strict=True))
    return [[field.dot(row, column) for column in columns] for row in left]


def _scaled(f: Vector, c: Value) -> Vector:
    return [x * c for x in f]


def _plus(f: Vector, g: Vector, c: Value) -> Vector:
    pairs = zip(f, g, strict=True)
    return [c.tower.total([(1, x, None), (1, y, c)]) if y and c else x for x, y in pairs]


def _not_elliptic(reason: str) -> InputError:
    return InputError(
        f"the equilibrium is not elliptic: on its leaf the linearised motion has {reason}; "
        "give one at which all eigenvalues are imaginary and not zero"
    )


def _not_semisimple() -> UnsupportedError:
    return UnsupportedError(
        "the equilibrium is not elliptic: two frequencies collide, and the linearised motion is "
        "not semisimple; move the parameters off the collision"
    )
