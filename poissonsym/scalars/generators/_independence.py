"""Show that monomials in the generators are linearly independent over the constants.

A search equates the coefficient of each monomial to zero. That loses solutions if the canonical
form has overlooked a relation, so the monomials must be shown to have none. For the plainest
generators this is a theorem. For any others it is shown at points of the domain, by a determinant
in ball arithmetic.
"""

import contextlib
import functools
import itertools
import math
import random
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import flint
from mpmath import libmp

from poissonsym._errors import UndecidedError, shorten
from poissonsym._interrupt import interruptible
from poissonsym.scalars._scalar import Formula
from poissonsym.scalars.canonical import UNIT, Element, Translator, generators_in, single
from poissonsym.scalars.canonical._algebra import Algebra, Generator
from poissonsym.scalars.canonical._elements import Frame, Monomial
from poissonsym.scalars.constants import components
from poissonsym.scalars.deciding import Sample, at_point, generic_points, has_no_equation
from poissonsym.scalars.formulas import (
    BRANCH,
    COMPLEX,
    KINK,
    UNKNOWN,
    Node,
    NoEnclosureError,
    Number,
    UndefinedError,
    difference,
    domain_of,
    factors,
    in_order,
    kinks,
    parts,
    variable,
    walk,
)

_BITS = (256, 1024, 4096)
_MOST_WORK = 10**11  # The cube of the size of a matrix, times its bits.
_CENTRES = 6
_LEAST_RADIUS = Fraction(1, 2**20)
_MOST_BRANCHES = 2
_PER_ROOT = 4


def is_regular(t: Translator, monomials: Iterable[Monomial]) -> bool:
    """Whether the generators have no relations but those that the canonical form knows.

    That holds, by the structure theorem of Risch (Amer. J. Math. 101, 1979) and Kummer theory, for
    exponentials and sines of linearly independent polynomials, for logarithms and roots of
    polynomials whose product is square-free, and for undefined functions of polynomials.
    """
    algebra, seen = t.algebra, set[tuple[int, bool]]()
    pending = {(g, bool(n % UNIT)) for monomial in monomials for g, n in monomial}
    radicands, logarithms = list[Element](), list[Element]()
    while pending:
        seen.add(pair := pending.pop())
        (g, is_root), generator = pair, algebra.generators[pair[0]]
        kind, arguments, node = generator.kind, generator.arguments, t.speller.generator(g)
        inner = {(h, bool(n % UNIT)) for u in arguments for m in u for h, n in m}
        if kind in ("symbol", "pi"):
            regular = algebra.orders[g] == math.inf
        elif kind in ("exp", "sin", "cos"):
            # Monomials without a denominator are linearly independent, with roots of primes too.
            inner = {(h, own) for h, own in inner if not _is_prime(algebra.generators[h])}
            regular = bool(node.names) and not algebra.poles(arguments[0])
            regular &= kind == "exp" or t.angles.are_independent
        elif kind == "base" or kind == "log":
            regular = bool(node.names) or not (is_root or kind == "log")
            (logarithms if kind == "log" else radicands if is_root else []).append(arguments[0])
        else:
            regular = node.op == "jet" and not any(map(algebra.poles, arguments))
        if is_root and kind not in ("base", "exp"):
            radicands.append(single(g))
        if not regular:
            return False
        pending |= inner - seen
    return _is_square_free(algebra, radicands) and _is_square_free(algebra, logarithms)


def _is_prime(generator: Generator) -> bool:
    value = generator.value or {}
    return generator.kind == "base" and not any(value) and flint.fmpz(value[()]).is_prime()


def _is_square_free(algebra: Algebra, polynomials: list[Element]) -> bool:
    """Of their product. On a circle it is that of their norms, with cos² as one more factor."""
    cosines = {
        g for f in polynomials for g in generators_in(f) if algebra.generators[g].kind == "cos"
    }
    cosines |= {
        g + 1 for f in polynomials for g in generators_in(f) if algebra.generators[g].kind == "sin"
    }
    norms = [algebra.generators[g].value or {} for g in cosines]
    for f in polynomials:
        if any(
            n < 0 or (algebra.orders[g] != math.inf and (g not in cosines or n % UNIT))
            for m in f
            for g, n in m
        ):
            return False
        if all(algebra.generators[g].kind == "exp" for g, _ in next(iter(f))) and len(f) == 1:
            return False
        for g in generators_in(f) & cosines:
            f = algebra.multiply(f, {m: -c if g in dict(m) else c for m, c in f.items()})
        norms.append(f)
    frame = Frame(norms)
    entered = list(map(frame.enter, norms))
    pairs = itertools.combinations(entered, 2)
    return all(n == 1 for f in entered for _, n in f.factor_squarefree()[1]) and all(
        frame.ring.gcd(f, g).is_constant() for f, g in pairs
    )


@functools.lru_cache(maxsize=16)
def check_independent(
    functions: tuple[Node, ...],
    coordinates: tuple[str, ...],
    conditions: frozenset[Node],
    surface: frozenset[Node] = frozenset(),
) -> None:
    """Raise `UndecidedError` unless their values at some points of the domain have full rank.

    That is asked in each part of the parameters' domain. The points also meet the equations of
    the ``surface``.
    """
    if (size := len(functions)) < (1 if surface else 2):
        return
    bases = in_order({base for f in functions for base, _ in factors(f)})
    conditions = conditions.union(*map(domain_of, functions))
    count = size + size // 2 + 4
    draw = _samples_on_surface if surface else _samples
    problem = bases, coordinates, conditions | surface

    def is_shown(first: Sample) -> bool:
        samples = list(itertools.islice(draw(first, *problem), count))
        for bits in _BITS if len(samples) >= size else ():
            work = size**3 * bits
            if work <= _MOST_WORK and (
                interruptible(lambda b=bits: _has_full_rank(functions, samples, b))
                if work > _MOST_WORK // 100
                else _has_full_rank(functions, samples, bits)
            ):
                return True
        return False

    if (starts := _starts(*problem)) and all(map(is_shown, starts)):
        return
    if surface:
        named = " and ".join(shorten(Formula(difference(c), final=True)) for c in in_order(surface))
        raise UndecidedError(
            f"cannot tell which functions vanish with {named}, so the search might miss a result; "
            "solve that for a coordinate, as in x - 1 for log(x), or lower the degree"
        )
    atoms = {u ** Fraction(1, n.denominator) for f in functions for u, n in factors(f)}
    named = ", ".join(shorten(Formula(f, final=True), 60) for f in in_order(atoms) if f.traits)
    raise UndecidedError(
        f"cannot show that the products of {shorten(named, 400)} have no relation on the domain, "
        "so the search might miss a result; write related functions in terms of each other, "
        "settle the signs of their arguments in where=, or lower the degree"
    )


def points_in_each_part(
    nodes: list[Node], coordinates: Sequence[str], conditions: frozenset[Node]
) -> list[Iterator[Sample]]:
    """For each part of the parameters' domain, points that differ in the coordinates alone.

    The list is empty if no point is found in some part.
    """
    problem = nodes, coordinates, conditions.union(*map(domain_of, nodes))
    return [_samples(first, *problem) for first in _starts(*problem)]


def _starts(
    nodes: list[Node], coordinates: Sequence[str], conditions: frozenset[Node]
) -> list[Sample]:
    """A point in each part of the parameters' domain, as exp(|a|x) is exp(-ax) in one of them."""
    constants = [u for u in walk(nodes) if u.names and u.names.isdisjoint(coordinates)]
    names = sorted({x for u in constants for x in u.names})
    tests = [test for test in kinks(constants) if test.names]
    whole = {x for c in conditions if c.op == "integer" for x in c.names}
    branched = {x for u in constants if u.traits & (BRANCH | KINK) for x in u.names}
    tests += map(variable, sorted(branched - whole))
    alternating = sorted(whole & {x for u in constants if u.traits for x in u.names})
    own = (c for c in conditions if c.names.isdisjoint(coordinates))
    is_tied = any(c.names.intersection(names) and not has_no_equation(c) for c in own)
    points = generic_points(nodes, conditions)
    if not (tests or alternating or is_tied):
        return [sample for _, sample in itertools.islice(points, 1)]
    for piece in components(conditions, tuple(coordinates)) if is_tied else ():
        if not (labelled := [((piece, key), s) for key, s in generic_points(nodes, piece)]):
            return []
        points = itertools.chain(points, labelled)
    found: dict[Any, list[Sample]] = {}
    for label, sample in sorted(points, key=lambda pair: not pair[1].is_moderate):
        part = (*map(sample.sign, tests), *(sample.point[x] % 2 for x in alternating))
        known = found.setdefault((part, label if is_tied else None), [])
        # The roots of an equation change places from point to point.
        if not known or (is_tied and sample.is_moderate and len(known) < _PER_ROOT):
            known.append(sample)
    samples = [sample for known in found.values() for sample in known]
    return list({tuple(map(s.point.get, names)): s for s in reversed(samples)}.values())


def _samples(
    first: Sample, nodes: list[Node], coordinates: Sequence[str], conditions: frozenset[Node]
) -> Iterator[Sample]:
    """Points that differ from the first in the coordinates alone, near a few generic ones."""
    kinked = any(node.traits & KINK for node in nodes)
    points = (sample for _, sample in generic_points(nodes, conditions))
    found = [first, *itertools.islice(points, 1, _CENTRES * (1 + 3 * kinked))]
    rng, own = random.Random(0), [x for x in coordinates if x in first.point]
    varying = [c for c in in_order(conditions) if not c.names.isdisjoint(own)]
    for centre in itertools.islice(itertools.cycle(found), 100_000):
        middle = {x: v for x in own if isinstance(v := centre.point[x], int | Fraction)}
        for radius in (2, 1, Fraction(1, 4), Fraction(1, 64), Fraction(1, 2**12), 0):
            steps = (Fraction(rng.randrange(-(2**30), 2**30), 2**30) * radius for _ in middle)
            values = {x: v + step for (x, v), step in zip(middle.items(), steps, strict=True)}
            if (sample := first.moved(values)).meets(varying):
                yield sample
                break


def _samples_on_surface(
    first: Sample, nodes: list[Node], coordinates: Sequence[str], conditions: frozenset[Node]
) -> Iterator[Sample]:
    """Points that meet some equations, and differ from the first in the coordinates alone."""
    if any(c.op == "eq" and c.traits & UNKNOWN for c in conditions):
        return
    enclosure, rng = first.enclosure(_BITS[0]), random.Random(0)
    middle = {
        x: v if isinstance(v, int | Fraction) else _near(enclosure.interval(enclosure(variable(x))))
        for x, v in first.point.items()
    }
    fixed = {x: v for x, v in middle.items() if x not in coordinates}
    own = [x for x in coordinates if x in middle]
    # Each slice leaves a coordinate to be solved for in each equation.
    count = len(own) - sum(c.op == "eq" and not c.names.isdisjoint(own) for c in conditions)
    radius = Fraction(1)
    while radius > _LEAST_RADIUS:
        moved, found = rng.sample(own, max(count, 0)), {}
        steps = {x: Fraction(rng.randrange(-(2**20), 2**20), 2**20) * radius for x in moved}
        values = fixed | {x: middle[x] + step for x, step in steps.items()}
        with contextlib.suppress(UndefinedError):
            left = frozenset(at_point(c, values) for c in conditions)
            points = generic_points([at_point(node, values) for node in nodes], left)
            found = dict(itertools.islice(points, _MOST_BRANCHES if moved else None))
        yield from (first.moved({**sample.point, **values}) for sample in found.values())
        if not moved:
            return
        radius /= 1 if found else 4


def _near(interval: Any) -> Fraction:
    return Fraction(libmp.to_float(interval[0])).limit_denominator(2**20)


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
        if not any(f.traits & COMPLEX for f in functions):
            real = flint.arb_mat([[value.real for value in row] for row in rows])
            return not (flint.arb_mat(mixer) * real).det().contains(0)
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
