"""Show that monomials in the generators are linearly independent over the constants.

A search equates the coefficient of each monomial to zero. That loses solutions if the canonical
form has overlooked a relation, so the monomials must be shown to have none. For the plainest
generators this is a theorem. For any others it is shown at points of the domain, by a determinant
in ball arithmetic.
"""

import contextlib
import itertools
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import flint

from poissonsym._errors import UndecidedError, shorten
from poissonsym._interrupt import interruptible
from poissonsym.scalars._scalar import Formula
from poissonsym.scalars.canonical import UNIT, Element, Translator, primitive
from poissonsym.scalars.canonical._elements import Monomial
from poissonsym.scalars.deciding import Sample, generic_points
from poissonsym.scalars.formulas import (
    KINK,
    Node,
    NoEnclosureError,
    Number,
    domain_of,
    factors,
    in_order,
    parts,
)

_BITS = (256, 1024, 4096)
_MOST_WORK = 10**11  # The cube of the size of a matrix, times its bits.
_CENTRES = 6


def is_regular(t: Translator, monomials: Iterable[Monomial]) -> bool:
    """Whether the generators have no relations but those that the canonical form knows.

    That holds, by the structure theorem of Risch (Amer. J. Math. 101, 1979) and Kummer theory, for
    logarithms and roots of distinct irreducible polynomials in free names, for undefined functions
    of polynomials, and for exponentials and sines of linearly independent polynomials in all these.
    """
    algebra, seen = t.algebra, set[tuple[int, bool]]()
    pending = {(g, bool(n % UNIT)) for monomial in monomials for g, n in monomial}

    def is_polynomial(element: Element) -> bool:
        return any(element) and all(
            algebra.generators[g].kind in ("symbol", "pi")
            and algebra.orders[g] == math.inf
            and not n % UNIT
            for monomial in element
            for g, n in monomial
        )

    while pending:
        seen.add(pair := pending.pop())
        generator, is_root = algebra.generators[pair[0]], pair[1]
        kind, arguments = generator.kind, generator.arguments
        if kind in ("symbol", "pi"):
            regular = algebra.orders[pair[0]] == math.inf
        elif kind == "base" and not is_root:
            pending |= {(g, bool(n % UNIT)) for m in arguments[0] for g, n in m} - seen
            regular = True
        elif kind in ("exp", "sin", "cos"):
            # Monomials without a denominator are linearly independent, as their factors are.
            pending |= {(g, bool(n % UNIT)) for m in arguments[0] for g, n in m} - seen
            regular = not algebra.poles(arguments[0]) and bool(t.speller.generator(pair[0]).names)
            regular &= kind == "exp" or t.angles.are_independent
        elif not (arguments and all(map(is_polynomial, arguments))):
            regular = False
        elif kind in ("base", "log"):
            regular = algebra.pieces(arguments[0])[1] == [(primitive(arguments[0])[1], 1)]
        else:
            regular = generator.node is not None and generator.node.op == "jet"
        if not regular:
            return False
    return True


def check_independent(
    functions: Sequence[Node], coordinates: Sequence[str], conditions: frozenset[Node]
) -> None:
    """Raise `UndecidedError` unless their values at some points of the domain have full rank."""
    size = len(functions)
    bases = in_order({base for f in functions for base, _ in factors(f)})
    conditions = conditions.union(*map(domain_of, functions))
    count = size + size // 2 + 4
    samples = list(itertools.islice(_samples(bases, coordinates, conditions), count))
    for bits in _BITS if len(samples) >= size else ():
        work = size**3 * bits
        if work <= _MOST_WORK and (
            interruptible(lambda b=bits: _has_full_rank(functions, samples, b))
            if work > _MOST_WORK // 100
            else _has_full_rank(functions, samples, bits)
        ):
            return
    atoms = {u ** Fraction(1, n.denominator) for f in functions for u, n in factors(f)}
    named = ", ".join(shorten(Formula(f, final=True), 60) for f in in_order(atoms) if f.traits)
    raise UndecidedError(
        f"cannot show that the products of {shorten(named, 400)} have no relation on the domain, "
        "so the search might miss a result; write related functions in terms of each other, "
        "settle the signs of their arguments in where=, or lower the degree"
    )


def _samples(
    nodes: list[Node], coordinates: Sequence[str], conditions: frozenset[Node]
) -> Iterator[Sample]:
    """Points that differ in the coordinates alone, near a few generic ones."""
    kinked = any(node.traits & KINK for node in nodes)
    points = (sample for _, sample in generic_points(nodes, conditions))
    if not (found := list(itertools.islice(points, _CENTRES * (1 + 3 * kinked)))):
        return
    rng, own = random.Random(0), [x for x in coordinates if x in found[0].point]
    varying = [c for c in in_order(conditions) if not c.names.isdisjoint(own)]
    for centre in itertools.islice(itertools.cycle(found), 100_000):
        middle = {x: v for x in own if isinstance(v := centre.point[x], int | Fraction)}
        for radius in (2, 1, Fraction(1, 4), Fraction(1, 64), Fraction(1, 2**12), 0):
            steps = (Fraction(rng.randrange(-(2**30), 2**30), 2**30) * radius for _ in middle)
            values = {x: v + step for (x, v), step in zip(middle.items(), steps, strict=True)}
            if (sample := found[0].moved(values)).meets(varying):
                yield sample
                break


def _has_full_rank(functions: Sequence[Node], samples: list[Sample], bits: int) -> bool:
    with flint.ctx.workprec(bits):
        rows = []
        for sample in samples:
            with contextlib.suppress(NoEnclosureError):
                rows.append(_values(functions, sample, bits))
        if len(rows) < len(functions):
            return False
        # Any combinations of the rows will do, and random ones keep the rank.
        rng = random.Random(0)
        mixer = [[rng.randrange(-999, 1000) for _ in rows] for _ in functions]
        return not (flint.acb_mat(mixer) * flint.acb_mat(rows)).det().contains(0)


def _values(functions: Sequence[Node], sample: Sample, bits: int) -> list[Any]:
    """Scaled alike, so that no point outweighs the others."""
    enclosure, balls = sample.enclosure(bits), {}

    def ball(node: Node) -> Any:
        if node not in balls:
            ends = (enclosure.interval(enclosure(half)) for half in parts(node))
            balls[node] = flint.acb(*(_exactly(low).union(_exactly(high)) for low, high in ends))
        return balls[node]

    def power(u: Node, n: Number) -> Any:
        return ball(u ** Fraction(1, n.denominator)) ** n.numerator

    row = [math.prod(itertools.starmap(power, factors(f)), start=flint.acb(1)) for f in functions]
    largest = max(value.abs_upper() for value in row)
    if not largest.is_finite() or largest == 0:
        raise NoEnclosureError
    return [value / largest for value in row]


def _exactly(number: Any) -> Any:
    sign, mantissa, exponent, size = number
    if size < 0:
        raise NoEnclosureError
    return flint.arb((int(-mantissa if sign else mantissa), int(exponent)))
