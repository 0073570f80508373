"""Remainders by a Gröbner basis, over the field of the constants."""

import functools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import sympy as sp
from sympy.polys.groebnertools import groebner
from sympy.polys.rings import PolyRing

from poissonsym._errors import InputError
from poissonsym.scalars.canonical import Element, generators_in, minus, shifted
from poissonsym.scalars.canonical._algebra import Algebra
from poissonsym.scalars.canonical._elements import Frame
from poissonsym.scalars.generators._coefficients import clearing


def remainders(
    algebra: Algebra,
    relations: Sequence[Element],
    elements: Sequence[Element],
    is_constant: Callable[[int], bool],
) -> list[Element]:
    """The normal forms of polynomials, all times one constant.

    The generators' own relations join the given ones. Constants are generic, unless a relation
    holds nothing else. The order is by degree first, and functions count as larger than names.
    """
    relations = list(relations)
    pending = sorted({g for element in (*relations, *elements) for g in generators_in(element)})
    for g in pending:
        if (order := algebra.orders[g]) != math.inf:
            own = minus({((g, order),): 1}, algebra.generators[g].value or {})  # type: ignore[dict-item]
            relations.append(shifted(own, clearing(set(own))))
            pending += sorted(generators_in(own).difference(pending))
    bound = {g for g in pending if not is_constant(g) or algebra.orders[g] != math.inf}
    for present in map(generators_in, relations):
        if all(map(is_constant, present)) and all(algebra.orders[g] == math.inf for g in present):
            bound |= present
    frame, order_of = Frame([*relations, *elements]), sorted(pending, reverse=True)
    inner = [k for k, g in enumerate(order_of) if g in bound]
    outer = [k for k, g in enumerate(order_of) if g not in bound]
    field = sp.QQ.frac_field(*sp.symbols(f"c:{len(outer)}")) if outer else sp.QQ
    ring = PolyRing(sp.symbols(f"v:{max(len(inner), 1)}"), field, "grevlex")

    def enter(element: Element) -> Any:
        terms: dict[tuple[int, ...], Any] = {}
        for row, c in frame.rows(element).items():
            value = sp.QQ(c.numerator, c.denominator)
            if outer:
                value = field.field(field.field.ring({tuple(row[k] for k in outer): value}))
            monomial = tuple(row[k] for k in inner) or (0,)
            terms[monomial] = terms.get(monomial, 0) + value
        return ring.from_dict(terms)

    basis = list(_basis(tuple(filter(None, map(enter, relations))), ring))
    if basis == [1]:
        raise InputError("the relations contradict each other; correct them")
    reduced = [enter(element).rem(basis) for element in elements]
    below = {c.denom for r in reduced for c in r.values()} if outer else ()
    scale: Any = (
        functools.reduce(lambda a, b: a.lcm(b), below, field.field.ring.one) if outer else 1
    )
    places = sorted(range(len(order_of)), key=(inner + outer).__getitem__)

    def leave(remainder: Any) -> Element:
        rows = []
        for monomial, c in remainder.items():
            for powers, d in (c.numer * scale.exquo(c.denom)).items() if outer else [((), c)]:
                row = monomial[: len(inner)] + powers
                rows.append(
                    ([row[k] for k in places], Fraction(int(d.numerator), int(d.denominator)))
                )
        return frame.leave(rows)

    return list(map(leave, reduced))


@functools.lru_cache(maxsize=16)
def _basis(relations: tuple[Any, ...], ring: PolyRing) -> tuple[Any, ...]:
    return tuple(groebner(list(relations), ring))
