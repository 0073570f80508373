"""Weights of the coordinates for which a polynomial bivector is homogeneous."""

import math
from collections.abc import Sequence
from typing import Literal, TypeAlias

import sympy as sp
from sympy.solvers.simplex import InfeasibleLPError, linprog

from poissonsym._arguments import whole_number
from poissonsym._errors import InputError, UnsupportedError, shorten
from poissonsym.algebra import Multivector, components_of, scope_of
from poissonsym.search._polynomials import exponents

Weights: TypeAlias = Sequence[int] | Literal["auto"] | None
"""A positive whole number for each coordinate. ``None`` stands for ones."""

Shape = tuple[int, ...]
"""The exponents of a term, less one for each ∂_i."""


def grading(bivector: Multivector, weights: Weights) -> tuple[tuple[int, ...], int]:
    """The weights, and the weight of the bivector."""
    dim, shapes = bivector.chart.dim, _shapes(bivector)
    automatic = isinstance(weights, str) and weights == "auto"
    given = (1,) * dim if weights is None or automatic else _read(weights, dim)
    if len(_totals(shapes, given)) > 1:
        found = _smallest(shapes)
        if found is None:
            raise UnsupportedError(
                f"{shorten(bivector)} is not homogeneous for any positive weights of these "
                "coordinates; use primitive() on single cocycles, or linearize() first"
            )
        if not automatic:
            raise UnsupportedError(
                f"{shorten(bivector)} is not homogeneous for the weights {shorten(given)}; "
                f"pass weights={found} or weights='auto'"
            )
        given = found
    return given, min(_totals(shapes, given), default=-1)


def _read(weights: object, dim: int) -> tuple[int, ...]:
    listed = weights.tolist() if hasattr(weights, "tolist") else weights
    if not isinstance(listed, list | tuple) or len(listed) != dim:
        raise InputError(
            f"weights cannot be {shorten(repr(weights))}; "
            f"give {dim} positive whole numbers, or 'auto'"
        )
    return tuple(whole_number(weight, "a weight", 1) for weight in listed)


def _shapes(bivector: Multivector) -> list[Shape]:
    chart, components = bivector.chart, components_of(bivector)
    found = exponents(chart, components.values(), scope_of(bivector))
    if found is None:
        raise UnsupportedError(
            f"{shorten(bivector)} is not a polynomial structure, so it has no polynomial "
            "cohomology; use primitive() on single cocycles, or linearize() first"
        )
    terms = (
        (key, dict(powers)) for key, own in zip(components, found, strict=True) for powers in own
    )
    return sorted(
        {tuple(n.get(v, 0) - (v + 1 in key) for v in range(chart.dim)) for key, n in terms}
    )


def _totals(shapes: list[Shape], weights: Sequence[int]) -> set[int]:
    return {sum(n * w for n, w in zip(shape, weights, strict=True)) for shape in shapes}


def _smallest(shapes: list[Shape]) -> tuple[int, ...] | None:
    """A whole multiple of the weights 1 + u, with u ≥ 0, that have the least sum."""
    gaps = sp.Matrix([[a - b for a, b in zip(s, shapes[0], strict=True)] for s in shapes[1:]])
    gaps = sp.Matrix.vstack(*gaps.rowspace())
    both, ones = gaps.col_join(-gaps), sp.ones(gaps.cols, 1)
    try:
        excess = linprog(ones.T, both, -both * ones)[1]
    except InfeasibleLPError:
        return None
    scale = math.lcm(*(int(sp.denom(u)) for u in excess))
    weights = tuple(int((1 + u) * scale) for u in excess)
    return weights if len(_totals(shapes, weights)) == 1 else None
