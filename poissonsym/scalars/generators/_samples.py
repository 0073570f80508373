"""Columns of elements at random points, modulo a prime. A linear relation survives that."""

import functools
import math
from collections.abc import Callable, Hashable, Mapping, Sequence

import numpy as np

from poissonsym.scalars.canonical import Element, exponent_of
from poissonsym.scalars.canonical._algebra import Algebra
from poissonsym.scalars.formulas import Number

MODULUS = 2_147_483_579
"""A product of two residues fits in 63 bits. It is a safe prime, so powers take many values."""

_SPARE_POINTS = 8


class _NoSampleError(Exception):
    """A root would be needed."""


def sampled(
    algebra: Algebra,
    columns: Sequence[Mapping[Hashable, Element]],
    tangled: set[int],
    is_constant: Callable[[int], bool],
) -> np.ndarray | None:
    """A row for each point, with the same values of the constants in all.

    A root that is not ``tangled``, by standing in a denominator's polynomial, may have any value.
    """
    random, count = np.random.default_rng(0), len(columns) + _SPARE_POINTS
    regular = np.ones(count, bool)

    @functools.cache
    def anything(name: Hashable, constant: bool = False) -> np.ndarray:
        return np.broadcast_to(random.integers(2, MODULUS, 1 if constant else count), count)

    def raised(values: np.ndarray, n: Number) -> np.ndarray:
        if n != int(n):
            raise _NoSampleError
        if n < 0:
            regular[values == 0] = False
        result = np.ones(count, np.int64)
        for bit in f"{int(n) % (MODULUS - 1):b}":
            result = result * result % MODULUS * (values if bit == "1" else 1) % MODULUS
        return result

    @functools.cache
    def power(g: int, n: Number) -> np.ndarray:
        generator, order = algebra.generators[g], algebra.orders[g]
        if generator.kind in ("sin", "cos"):  # By the tangent of half the angle.
            t = anything(g - (generator.kind == "cos"), is_constant(g))
            top = 2 * t if generator.kind == "sin" else 1 - t * t
            return raised(
                top % MODULUS * raised((1 + t * t) % MODULUS, -1) % MODULUS, exponent_of(n)
            )
        if order == math.inf:
            return raised(anything(g, is_constant(g)), n)
        whole, rest = divmod(n, order)
        if rest and (g in tangled or is_constant(g)):
            raise _NoSampleError
        root = anything((g, rest)) if rest else 1
        return raised(value(generator.value or {}), int(whole)) * root % MODULUS

    def value(element: Element) -> np.ndarray:
        total = np.zeros(count, np.int64)
        for monomial, c in element.items():
            if not c.denominator % MODULUS:
                raise _NoSampleError
            term = c.numerator * pow(c.denominator, -1, MODULUS) % MODULUS
            for g, n in monomial:
                term = term * power(g, n) % MODULUS
            total += term
        return total % MODULUS

    table = np.zeros((len(columns), count), np.int64)
    try:
        for own, column in zip(table, columns, strict=True):
            for key, element in column.items():
                own += value(element) * anything(("key", key)) % MODULUS
    except _NoSampleError:
        return None
    return table.T[regular] % MODULUS if regular.sum() >= len(columns) else None
