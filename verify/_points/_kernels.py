"""Formulas on tables, evaluated as they stand."""

import functools
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from poissonsym.numeric import Kernel
from poissonsym.scalars import Formula, Scalar, formulas
from poissonsym.scalars.formulas import ONE, TRUE, ZERO, Node

OnTables = Callable[[np.ndarray], np.ndarray]


def kernel(values: Sequence[Scalar | Node], columns: tuple[str, ...]) -> OnTables:
    """A function with one column for each value."""
    if not values:
        return lambda table: np.empty((len(table), 0))
    scalars = (Formula(v, final=True) if isinstance(v, Node) else v for v in values)
    return Kernel(dict(enumerate(scalars)), columns, (len(values),))


def indicator(conditions: Iterable[Node], columns: tuple[str, ...]) -> OnTables:
    """1 where all conditions hold, 0 where one fails, and nan where doubles cannot tell."""
    if (condition := formulas.joined("and", conditions)) is TRUE:
        return lambda table: np.ones(len(table))
    test = kernel([formulas.cases([(ONE, condition), (ZERO, TRUE)])], columns)
    return lambda table: test(table)[:, 0]


def sizes(roots: Iterable[Node]) -> list[Node]:
    """The formulas with each term of their outer sums and products made positive."""

    @functools.cache
    def size(node: Node) -> Node:
        if node.op == "add":
            return formulas.add((formulas.absolute(c), size(u)) for c, u in formulas.terms(node))
        if node.op == "mul":
            return formulas.product(
                (size(u) if n == 1 else formulas.call("abs", u**n), 1)
                for u, n in formulas.factors(node)
            )
        if node.op == "cases":
            return formulas.cases((size(u), condition) for u, condition in formulas.branches(node))
        return formulas.call("abs", node)

    return list(map(size, roots))
