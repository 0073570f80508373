"""Darboux polynomials: those f that divide their own brackets, δf = fK.

The cofactor K = δ log f is a Poisson vector field. Take such fields K_a that are independent over
the functions. On the largest space of polynomials on which δf = Σ A_a(f) K_a with A_a(f) in that
space again, the A_a commute, and their common eigenvectors are the f. For a Lie algebra the K_a are
its characters, and the f are its semi-invariants.
"""

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.utilities.iterables import connected_components

from poissonsym.algebra import Multivector, components_of, make_field, schouten, scope_of
from poissonsym.scalars import Formula, Generators, Scalar, Scope, formulas, from_expr
from poissonsym.scalars.formulas import Node
from poissonsym.search._roots import coefficients, factors, roots
from poissonsym.search.linear import Combination, check_size, dependencies, linear_combination

Operator = list[Combination]
"""The image of each basis vector."""


def semi_invariants(
    bivector: Multivector, cofactors: Sequence[Multivector], basis: Sequence[Scalar], limit: int
) -> Iterator[tuple[Scalar, Multivector]]:
    """Combinations of the ``basis``, each with its cofactor.

    Eigenvalues of degree over 2 over the constants are passed over.
    """
    chart, scope = bivector.chart, scope_of(bivector)
    basis, operators = _invariant_space(bivector, cofactors, basis, limit)
    links = [(i, j) for operator in operators for i, image in enumerate(operator) for j in image]
    for block in connected_components((range(len(basis)), links)):
        spaces = [([{i: formulas.ONE} for i in sorted(block)], list[Scalar]())]
        for operator in operators:
            rates = _eigenvalues(operator, block, scope)
            spaces = [
                (eigenspace, [*earlier, rate])
                for space, earlier in spaces
                for rate in rates
                if (eigenspace := _eigenspace(operator, rate.node, space, scope, limit))
            ]
        for space, rates in spaces:
            zero = make_field(Multivector, chart, 1, {})
            cofactor = sum((K * rate for K, rate in zip(cofactors, rates, strict=True)), zero)
            ends = (
                vector
                for operator, rate in zip(operators, rates, strict=True)
                for vector in _ends_of_chains(operator, rate.node, space, block, scope, limit)
            )
            for vector in (*ends, *space):
                terms = ((c, basis[i].node) for i, c in vector.items())
                f = linear_combination(terms, chart.names)
                yield Generators([f], chart.names, scope).primitive(f), cofactor


def _invariant_space(
    bivector: Multivector, cofactors: Sequence[Multivector], basis: Sequence[Scalar], limit: int
) -> tuple[Sequence[Scalar], list[Operator]]:
    names = bivector.chart.names
    while True:
        size, start = len(basis), len(basis) * len(cofactors)
        check_size(10 * (size + start), limit, "unknowns, counted tenfold")
        fields = [
            *(K * f for K in cofactors for f in basis),
            *(schouten(bivector, f) for f in basis),
        ]
        kernel = dependencies(list(map(components_of, fields)), names, limit, scope_of(bivector))
        if len(kernel) == size:
            break
        basis = [
            linear_combination(
                ((c, basis[k - start].node) for k, c in v.items() if k >= start), names
            )
            for v in kernel
        ]
    return basis, [
        [{k % size: -c / v[max(v)] for k, c in v.items() if k // size == a} for v in kernel]
        for a in range(len(cofactors))
    ]


def _eigenvalues(operator: Operator, block: list[int], scope: Scope) -> list[Scalar]:
    rows = [[Formula(operator[i].get(j, formulas.ZERO)).expr for j in block] for i in block]
    if len(block) == 1:
        return [from_expr(rows[0][0])]
    polynomial = sp.Matrix(rows).charpoly(sp.Dummy())
    parts = (coefficients(f, polynomial.gen) for f in factors(polynomial.as_expr()))
    return [from_expr(root) for terms in parts for root in roots(terms, scope)]


def _eigenspace(
    operator: Operator, rate: Node, space: list[Combination], scope: Scope, limit: int
) -> list[Combination]:
    kernel = _relations([_image(operator, rate, vector) for vector in space], scope, limit)
    return [_sum([(c, space[k]) for k, c in combination.items()]) for combination in kernel]


def _ends_of_chains(
    operator: Operator,
    rate: Node,
    space: list[Combination],
    block: list[int],
    scope: Scope,
    limit: int,
) -> Iterator[Combination]:
    """Eigenvectors h = (A - rate) g, which a basis may pass over. They stand in exp(g/h)."""
    if 1 < len(space) < len(block):
        images = [_image(operator, rate, {i: formulas.ONE}) for i in block]
        for v in _relations([*images, *space], scope, limit):
            if max(v) >= len(block):
                yield _sum([(c, space[k - len(block)]) for k, c in v.items() if k >= len(block)])


def _image(operator: Operator, rate: Node, vector: Combination) -> Combination:
    return _sum([*((c, operator[i]) for i, c in vector.items()), (-rate, vector)])


def _relations(vectors: list[Combination], scope: Scope, limit: int) -> list[Combination]:
    return dependencies([{i: Formula(c) for i, c in v.items()} for v in vectors], (), limit, scope)


def _sum(terms: list[tuple[Node, Combination]]) -> Combination:
    total: Combination = {}
    for factor, vector in terms:
        for i, c in vector.items():
            total[i] = total.get(i, formulas.ZERO) + factor * c
    return total
