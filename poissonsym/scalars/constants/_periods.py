"""Constants whose values recur along a discrete domain, so that a few samples may miss one."""

from collections.abc import Iterator, Sequence

from poissonsym.scalars.formulas import CIRCULAR, Node, difference, factors, parts, terms, walk


def is_periodic(node: Node, conditions: Sequence[Node]) -> bool:
    """As cos(2πn/3) is for whole n, and anything in a is where sin(a) = 0.

    Samples tell even numbers from odd ones, so cos(πn) does not count.
    """
    whole = {x for c in conditions if c.op == "integer" for x in c.names}
    sides = (difference(c) for c in walk(conditions) if c.op == "eq")
    if any(side.names & node.names and _has_angles_only(side) for side in sides):
        return True
    return bool(whole & node.names) and any(
        c.denominator != 1
        and term.names
        and term.names <= whole
        and all(n > 0 for u, n in factors(term) if u.names)
        and any(u.op == "pi" for u, _ in factors(term))
        for angle in _angles(node)
        for c, term in terms(angle)
    )


def _angles(node: Node) -> Iterator[Node]:
    return (f.args[0] for f in walk(parts(node)) if f.op in CIRCULAR)


def _has_angles_only(node: Node) -> bool:
    """Whether each of its names stands in the argument of a circular function."""
    return node.names <= {x for angle in _angles(node) for x in angle.names}
