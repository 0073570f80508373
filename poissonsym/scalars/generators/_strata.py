"""Split a domain at the kinks of some functions, so that they are smooth in each piece.

An equation holds on the domain if it holds in each open region between the kinks, and the
coefficient of each delta function is zero on its wall.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from poissonsym._errors import InputError, TooLargeError
from poissonsym.scalars._scalar import ZERO, Formula, Scalar
from poissonsym.scalars._scope import Scope
from poissonsym.scalars._verdicts import never_zero
from poissonsym.scalars.constants import conditions_of
from poissonsym.scalars.deciding import generic_points, is_empty
from poissonsym.scalars.formulas import (
    KINK,
    ONE,
    TRUE,
    Node,
    cases,
    compare,
    in_order,
    number,
    rewritten,
    terms,
    walk,
)
from poissonsym.scalars.formulas import ZERO as NOUGHT
from poissonsym.scalars.generators._equations import Equations

_MOST_REGIONS = 200


class Stratum(NamedTuple):
    generators: Equations
    variables: Sequence[Scalar]
    values: Sequence[Scalar]
    is_wall: bool


def strata(
    variables: Sequence[Scalar],
    values: Sequence[Scalar],
    coordinates: tuple[str, ...],
    scope: Scope,
    limit: int,
    relations: Sequence[Scalar] = (),
) -> Iterator[Stratum]:
    """For equations that are linear in the ``values``, and polynomial in the ``variables``."""
    kinked = [v.node for v in values if isinstance(v, Formula) and v.node.traits & KINK]
    deltas = (node for node in walk(kinked) if node.op == "delta")
    walls = {(_primitive(node.args[0])[1], node.data) for node in deltas}
    pieces = [(variables, [_on_wall(value, None) for value in values], relations, False)]
    for u, order in sorted(walls, key=lambda wall: (wall[0].rank, wall[1])):
        if not (u.names.isdisjoint(coordinates) or never_zero(Formula(u), scope)):
            spikes = [_on_wall(value, (u, order)) for value in values]
            steps = [_on_wall(value, None, steps=True) for value in variables]
            pieces.append((steps, spikes, [*relations, Formula(u ** (order + 1))], True))
    count = 0
    for own, others, zeros, is_wall in pieces:
        for generators in _regions([*own, *others], coordinates, scope, limit, zeros, is_wall):
            if (count := count + 1) > _MOST_REGIONS:
                raise TooLargeError(
                    f"the kinks of the input cut the domain into over {_MOST_REGIONS} pieces; "
                    "settle some of their signs in the chart's where="
                )
            yield Stratum(generators, own, others, is_wall)


def _regions(
    values: Sequence[Scalar],
    coordinates: tuple[str, ...],
    scope: Scope,
    limit: int,
    relations: Sequence[Scalar],
    may_be_empty: bool,
    asked: frozenset[Node] = frozenset(),
) -> Iterator[Equations]:
    try:
        generators = Equations(values, coordinates, scope, limit, relations, split_roots=True)
    except InputError as error:
        if may_be_empty and type(error) is InputError:
            return
        raise
    if not (tests := in_order(generators.tests() - asked)):
        yield generators
        return
    for side in ("gt", "lt"):
        part = scope | Scope(frozenset([compare(side, tests[0], NOUGHT)]))
        if _matters(*(conditions_of(own, coordinates) for own in (part, scope))):
            yield from _regions(
                values, coordinates, part, limit, relations, True, asked | {tests[0]}
            )


def _matters(part: frozenset[Node], whole: frozenset[Node]) -> bool:
    """Whether a part may have generic points. The negative side of x^a has none, for example."""
    if is_empty(part):
        return False
    if not any(node.op == "integer" for node in walk(part)):
        return True
    inner, outer = (next(generic_points([], own), (None,))[0] for own in (part, whole))
    return inner is not None or outer is None


def _primitive(u: Node) -> tuple[Fraction, Node]:
    c = Fraction(next(iter(terms(u)))[0])
    return c, u / c


def _on_wall(value: Scalar, wall: tuple[Node, int] | None, *, steps: bool = False) -> Scalar:
    """The coefficient of one delta function, or without a wall, the part that has none.

    A step on a wall becomes a choice between its two sides, so that both are tried.
    """
    if not (isinstance(value, Formula) and value.node.traits & KINK):
        return ZERO if wall else value

    def with_delta(size: int) -> Node:
        def rule(node: Node, args: tuple[Node, ...]) -> Node | None:
            if node.op == "delta":
                c, u = _primitive(node.args[0])
                return number(size / (abs(c) * c**node.data) if (u, node.data) == wall else 0)
            if node.op in ("sign", "heaviside") and (wall or steps):
                low = -ONE if node.op == "sign" else NOUGHT
                return cases([(ONE, compare("gt", args[0], NOUGHT)), (low, TRUE)])
            return None

        return rewritten(value.node, rule)

    node = with_delta(1) - with_delta(0) if wall else with_delta(0)
    return value if node is value.node else Formula(node, value.scope)
