"""Search for a point at which an expression is certainly not zero."""

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction

import sympy as sp

from poissonsym.scalars._functions import JUMPS
from poissonsym.scalars._intervals import NoEnclosureError, enclose, interval_sign
from poissonsym.scalars._jets import names_in

Point = dict[str, Fraction]

_RESTRICTED = (sp.log, sp.asin, sp.acos, sp.asec, sp.acsc, sp.acosh, sp.atanh, sp.acoth, sp.asech)
_SCALES = (1, 4, Fraction(1, 8), 30, 1000, Fraction(1, 1000), 10**6)


def find_witness(expr: sp.Expr, *, thorough: bool, inputs: Sequence[sp.Expr] = ()) -> Point | None:
    """A rational point with a non-zero value, proved by interval arithmetic.

    The ``inputs`` that the expression was derived from must be real there too.

    The quick search stops at the first point where the expression is defined. The points are
    generic, so none lies on a jump, and they are the same in every run.
    """
    restricted = [part for given in inputs for part in _restricted_parts(given)]
    whole = sp.Tuple(expr, *restricted)
    names = sorted(names_in(whole))
    plan = [(100, 200), (1000, 20), (10_000, 2)] if thorough else [(64, 4)]
    for bits, count in plan:
        for point in itertools.islice(_points(whole, names), count if names else 1):
            try:
                if interval_sign(enclose(expr, point, bits)):
                    for part in restricted:
                        enclose(part, point, bits)
                    return point
            except NoEnclosureError:
                continue
            if not thorough:
                return None
    return None


def _restricted_parts(expr: sp.Expr) -> Iterator[sp.Expr]:
    """The outermost parts that are real on only some of the line."""
    if isinstance(expr, _RESTRICTED) or (expr.is_Pow and not expr.exp.is_Integer):
        yield expr
    elif isinstance(expr, sp.Expr) and not isinstance(expr, sp.Derivative | sp.Subs):
        for arg in expr.args:
            yield from _restricted_parts(arg)


def may_vanish_together(exprs: list[sp.Expr]) -> bool:
    """Whether all are zero, to 1000 bits, at one of the smallest generic points of their domain."""
    whole, tried = sp.Tuple(*exprs), 0
    points = itertools.islice(_points(whole, sorted(names_in(whole))), 200)
    # Far out, a wrong term such as exp(-x) would be lost in rounding.
    for point in sorted(points, key=lambda p: abs(math.log(max(map(abs, p.values()), default=1)))):
        try:
            if not any(interval_sign(enclose(expr, point, 1000)) for expr in exprs):
                return True
        except NoEnclosureError:
            continue
        if (tried := tried + 1) == 20:
            break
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
