"""Prove that equations have a solution next to a point, by Krawczyk's test."""

from collections.abc import Sequence
from fractions import Fraction

import mpmath
import numpy as np

from poissonsym.scalars import formulas
from poissonsym.scalars.formulas import ZERO, Enclosure, Node, Value
from verify._identity._slopes import Differentiator

ExactPoint = dict[str, Value]


class Surface:
    def __init__(self, equations: Sequence[Node], movable: Sequence[str]) -> None:
        self._equations, self._movable = equations, movable
        d = Differentiator(movable)
        self._jacobian = [[d.slopes(g).get(name, ZERO) for name in movable] for g in equations]

    def near(self, point: dict[str, Fraction], bits: int) -> ExactPoint | None:
        """The point if it is a solution, or else narrow intervals that hold one, if that is proved.

        With as many unknowns as equations and any matrix Y, let x - Y g(x) have a Lipschitz
        constant below 1/2 on a box, and move the centre by less than half of the radius. Then it
        has a fixed point in the box, and Y is invertible, so g is zero there.
        """
        try:
            at = Enclosure(point, bits)
            if all(at(g) == 0 for g in self._equations):
                return dict(point)
            return self._enclosed(dict(point), at, bits)
        except (formulas.NoEnclosureError, np.linalg.LinAlgError, OverflowError):
            return None

    def _enclosed(self, point: dict[str, Fraction], at: Enclosure, bits: int) -> ExactPoint | None:
        matrix = np.array([[float(middle(at(entry))) for entry in row] for row in self._jacobian])
        if (pivots := _pivots(matrix)) is None:
            return None
        names = [self._movable[k] for k in pivots]
        inverse = [list(map(Fraction, row)) for row in np.linalg.inv(matrix[:, pivots]).tolist()]
        steps = [formulas.add(zip(row, self._equations, strict=True)) for row in inverse]
        scale = max(abs(point[name]) for name in self._movable) or Fraction(1)
        radius, last = scale / 2 ** (bits - 64), scale / 10**6
        while True:
            moves = [at(step) for step in steps]
            if (size := max(map(_largest, moves))) < radius / 2:
                break
            if size > last:
                return None
            for name, move in zip(names, moves, strict=True):
                point[name] = middle(at.interval(point[name] - middle(move)))
            at, last = Enclosure(point, bits), size / 16
        box: ExactPoint = dict(point)
        for x in names:
            box[x] = at.interval(point[x] - radius)[0], at.interval(point[x] + radius)[1]
        over = Enclosure(box, bits)
        for g in self._equations:
            over(g)  # This raises an error at a jump or a pole.
        for i, row in enumerate(inverse):
            columns = ([slopes[k] for slopes in self._jacobian] for k in pivots)
            gaps = (
                formulas.add(zip(row, column, strict=True)) - int(i == j)
                for j, column in enumerate(columns)
            )
            if sum(_largest(over(gap)) for gap in gaps) >= formulas.HALF:
                return None
        return box


def _pivots(matrix: np.ndarray) -> list[int] | None:
    """Columns that make a well-conditioned square matrix, by elimination."""
    rest, found = matrix.copy(), []
    for row in rest:
        if not np.isfinite(row).all() or not row.any():
            return None
        found.append(k := int(np.abs(row).argmax()))
        rest -= np.outer(rest[:, k], row / row[k])
    return found


def ends(value: Value) -> tuple[Fraction, Fraction]:
    if not isinstance(value, tuple):
        return Fraction(value), Fraction(value)
    # An end such as exp(-10**9) would fill the memory. Rounding it outwards does no harm.
    if max(map(formulas.magnitude, value)) > 10**5:
        raise OverflowError
    low, high = (
        Fraction(*map(int, mpmath.libmp.to_rational(end)))
        if not end[1] or formulas.magnitude(end) > -(10**5)
        else Fraction(side, 2**10**5)
        for side, end in zip((-1, 1), value, strict=True)
    )
    return low, high


def middle(value: Value) -> Fraction:
    low, high = ends(value)
    return (low + high) / 2


def _largest(value: Value) -> Fraction:
    return max(map(abs, ends(value)))
