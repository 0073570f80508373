"""The components of equations on parameters, each as a domain that can be sampled by itself.

Samples of a whole equation may miss a small or distant component, and one where it does not
change its sign.
"""

import functools
import math
from collections.abc import Iterator
from typing import Any

from poissonsym.scalars.canonical import ring
from poissonsym.scalars.deciding import is_empty
from poissonsym.scalars.formulas import (
    ZERO,
    Node,
    add,
    compare,
    conjuncts,
    difference,
    domain_of,
    factors,
    in_order,
    product,
    terms,
    walk,
)


@functools.lru_cache(maxsize=64)
def components(conditions: frozenset[Node], coordinates: tuple[str, ...]) -> list[frozenset[Node]]:
    """The conditions with one factor of an equation for the equation, unless that is empty.

    There are none if no equation splits. The result is shared, and not to be changed.
    """
    found: list[frozenset[Node]] = []
    for condition in in_order(conditions):
        if condition.names.isdisjoint(coordinates):
            rest = (conditions - {condition}) | domain_of(condition)
            found += (rest | way for way in _ways(condition) if way != {condition})
    return [own for own in dict.fromkeys(found) if not is_empty(own)]


def _ways(condition: Node) -> Iterator[frozenset[Node]]:
    """Sets of conditions with an equation among them, each of which implies the condition."""
    if condition.op == "or":
        for choice in condition.args:
            yield from _ways(choice)
    elif condition.op == "and":
        own = frozenset(conjuncts(condition))
        yield from ((own - {c}) | way for c in in_order(own) for way in _ways(c))
    elif condition.op == "eq":
        found = [f for f in _factors(difference(condition)) if f.names]
        for equation in [compare("eq", f, ZERO) for f in found] if found[1:] else [condition]:
            yield frozenset([equation])


def _factors(node: Node) -> Iterator[Node]:
    """As a polynomial in its names and functions. A repeated factor comes twice."""
    if node.op == "mul" or (node.op == "add" and len(node.args) == 1):
        ((_, term),) = terms(node)
        for base, n in factors(term):
            yield from list(_factors(base)) * (2 if n > 1 else n > 0)
        return
    if node.op != "add":
        yield node
        return
    steps = [u for u in walk([node], _is_operation) if _is_operation(u)]
    leaves = in_order({u for step in steps for u in step.args if not _is_operation(u)})
    meanings = {f"\0e{k}": u for k, u in enumerate(leaves)}
    own = ring(tuple(meanings))
    values: dict[Node, Any] = {
        u: own.constant(u.data) if u.op == "number" else own.generator(own.position[name])
        for name, u in meanings.items()
    }
    for u in steps:
        values[u] = (
            sum(own.constant(c) * values[term] for c, term in terms(u))
            if u.op == "add"
            else math.prod(values[base] ** n for base, n in factors(u))
        )
    for factor, n in own.factors(values[node]) if values[node] else ():
        summands = ((c, product((meanings[x], k) for x, k in m)) for m, c in own.terms(factor))
        yield from [add(summands)] * min(n, 2)


def _is_operation(node: Node) -> bool:
    if node.op == "mul":
        return all(type(n) is int and n > 0 for n in node.data)
    return node.op == "add"
