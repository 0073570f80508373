"""Guess rational points where given functions vanish together. The caller checks each exactly."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from poissonsym.algebra import Chart
from poissonsym.numeric import Kernel
from poissonsym.scalars import Scalar

_STARTS = 12
_STEPS = 120
_LARGEST_DENOMINATOR = 60
_MOST_EQUATIONS = 200


def likely_zeros(chart: Chart, equations: Sequence[Scalar]) -> Iterator[tuple[Fraction, ...]]:
    """Gauss–Newton from seeded starts, with the ends rounded to simple fractions."""
    names, dim, equations = chart.names, chart.dim, equations[:_MOST_EQUATIONS]
    entries = {
        k * (dim + 1) + i: value
        for k, equation in enumerate(equations)
        for i, value in {0: equation, **equation.gradient(names)}.items()
    }
    kernel = Kernel(entries, names, (len(equations), dim + 1), backend="numpy")
    params = dict.fromkeys(kernel.parameters, 1)
    points = np.random.default_rng(0).integers(-4, 5, (_STARTS, dim)).astype(float)
    points[0] = 0
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):
            values = np.nan_to_num(kernel(points, params), posinf=0, neginf=0).clip(-1e100, 1e100)
            points -= (np.linalg.pinv(values[..., 1:]) @ values[..., :1])[..., 0]
            points = np.nan_to_num(points).clip(-1e6, 1e6)
    rounded = (
        tuple(Fraction(x).limit_denominator(_LARGEST_DENOMINATOR) for x in p) for p in points
    )
    yield from sorted(set(rounded), key=lambda p: [sum(abs(x) + x.denominator for x in p), p])
