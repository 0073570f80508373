"""Search for a point at which an expression is certainly not zero."""

import itertools
import random
from collections.abc import Iterator
from fractions import Fraction

import sympy as sp

from poissonsym.scalars._functions import JUMPS
from poissonsym.scalars._intervals import NoEnclosureError, enclose, interval_sign
from poissonsym.scalars._jets import names_in

Point = dict[str, Fraction]

_SCALES = (1, 4, Fraction(1, 8), 30, 1000, Fraction(1, 1000), 10**6)


def find_witness(expr: sp.Expr, *, thorough: bool) -> Point | None:
    """A rational point with a non-zero value, proved by interval arithmetic.

    The quick search stops at the first point where the expression is defined. The points are
    generic, so none lies on a jump, and they are the same in every run.
    """
    names = sorted(names_in(expr))
    plan = [(100, 200), (1000, 20), (10_000, 2)] if thorough else [(64, 4)]
    for bits, count in plan:
        for point in itertools.islice(_points(expr, names), count if names else 1):
            try:
                if interval_sign(enclose(expr, point, bits)):
                    return point
            except NoEnclosureError:
                continue
            if not thorough:
                return None
    return None


def may_vanish_together(exprs: list[sp.Expr]) -> bool:
    """Whether, at one of some generic points, all the expressions are zero to 100 bits."""
    whole = sp.Tuple(*exprs)
    for point in itertools.islice(_points(whole, sorted(names_in(whole))), 200):
        try:
            if not any(interval_sign(enclose(expr, point, 100)) for expr in exprs):
                return True
        except NoEnclosureError:
            continue
    return False


def thresholds(expr: sp.Expr) -> list[Fraction]:
    """The sizes of the numbers inside piecewise parts."""
    marks = {abs(n) for jump in expr.atoms(*JUMPS) for n in jump.atoms(sp.Rational)}
    return [Fraction(int(n.p), int(n.q)) for n in sorted(marks)]


def _points(expr: sp.Expr, names: list[str]) -> Iterator[Point]:
    rng = random.Random(0)

    def fraction() -> Fraction:
        return Fraction(rng.randrange(2**36, 2**40), 2**40)

    # Logarithms, roots and inverse sines are all real between 0 and 1.
    yield {name: fraction() for name in names}
    for scale in _SCALES[:2]:
        yield {name: rng.choice((-1, 1)) * scale * fraction() for name in names}
    # A defect may hide just past a threshold, as in Heaviside(x1 - 5000).
    centres = [Fraction(0)] * 2 + thresholds(expr)
    for turn in itertools.count():
        scales = _SCALES if turn % 2 else [rng.choice(_SCALES)]
        signs = (1,) if turn % 3 == 0 else (-1, 1)
        yield {
            name: rng.choice(signs) * (rng.choice(centres) + rng.choice(scales) * fraction())
            for name in names
        }
