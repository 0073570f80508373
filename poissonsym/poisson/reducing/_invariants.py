"""Reduction by polynomial invariants."""

import itertools
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import sympy as sp

from poissonsym import _pickles
from poissonsym._arguments import whole_number
from poissonsym._errors import InputError, InputTypeError, UnsupportedError, shorten
from poissonsym.algebra import (
    Chart,
    Multivector,
    Results,
    domain_of_chart,
    make_field,
    read_scalar,
    results,
    scope_of,
    with_domain,
    without_zeros,
)
from poissonsym.poisson._operations import bracket, check_jacobi, is_cocycle
from poissonsym.poisson.reducing._subalgebra import Subalgebra
from poissonsym.scalars import (
    Formula,
    Scalar,
    ScalarLike,
    Scope,
    formulas,
    from_expr,
    on_zeros_of,
    symbol,
    to_latex,
    to_text,
)

if TYPE_CHECKING:
    from poissonsym.poisson._structure import PoissonStructure


class Reduction:
    """What `PoissonStructure.reduce` returns.

    >>> plane = ps.PoissonStructure(ps.Chart("x p"), {(1, 2): 1})
    >>> plane.reduce({"a": "x^2", "b": "x*p", "c": "p^2"})
    2*a ∂a∧∂b + 4*b ∂a∧∂c + 2*c ∂b∧∂c, where -a*c + b**2 = 0
    """

    __slots__ = ("_relations", "_structure")

    def __init__(self, structure: "PoissonStructure", relations: list[sp.Expr]) -> None:
        self._structure, self._relations = structure, tuple(relations)

    @property
    def structure(self) -> "PoissonStructure":
        """The bracket, with the invariants as coordinates.

        If it obeys the Jacobi identity only where the relations hold, they are its chart's domain.
        """
        return self._structure

    @property
    def relations(self) -> list[sp.Expr]:
        """Polynomials that generate all those which are zero on the invariants."""
        return Results(self._relations)

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.reduced("Reduction", self._structure, list(self._relations))

    def __repr__(self) -> str:
        equations = " and ".join(f"{to_text(relation)} = 0" for relation in self._relations)
        return f"{self._structure}, where {equations}" if equations else repr(self._structure)

    def _repr_latex_(self) -> str:
        equations = "".join(rf", \quad {to_latex(relation)} = 0" for relation in self._relations)
        return rf"$\displaystyle {self._structure._latex()}{equations}$"


def reduce(
    bivector: Multivector,
    invariants: Mapping[Any, ScalarLike],
    wrap: Callable[[Multivector], "PoissonStructure"],
    limit: int,
) -> Reduction:
    if not isinstance(invariants, Mapping) or not invariants:
        raise InputTypeError(
            f"{shorten(repr(invariants))} names no invariants; "
            "give a dictionary such as {'a': 'x^2 + y^2'}"
        )
    old, chart, limit = bivector.chart, Chart(list(invariants)), whole_number(limit, "limit", 1)
    functions = [read_scalar(old, value) for value in invariants.values()]
    whole = scope_of(bivector, *functions)
    parameters = whole.names.union(bivector.parameters, *(f.names for f in functions))
    if clash := parameters.difference(old.names).intersection(chart.names):
        raise InputError(
            f"{min(clash)} names both an invariant and a parameter; rename one of them, and write "
            f"each invariant in the coordinates of {old}"
        )
    scope = whole.without(old.names)
    brackets, relations, where = _closure(bivector, functions, chart, limit)
    chart = with_domain(chart, where | domain_of_chart(old, explicit=True).without(old.names))
    components = without_zeros((key, value.within(scope)) for key, value in brackets.items())
    reduced = make_field(Multivector, chart, 2, components, scope)
    shown = results(chart, relations, scope)
    if not is_cocycle(reduced, reduced):
        check_jacobi(bivector)
        where = scope_of(domain_of_chart(chart, explicit=True), *map(on_zeros_of, relations))
        reduced = make_field(Multivector, with_domain(chart, where), 2, components, scope)
    return Reduction(wrap(reduced), shown)


def _closure(
    bivector: Multivector, functions: list[Scalar], chart: Chart, limit: int
) -> tuple[dict[tuple[int, ...], Scalar], list[Scalar], Scope]:
    """The brackets, the relations, and the stated conditions that the functions can express."""
    coordinates = list(map(symbol, bivector.chart.names))

    def polynomial(value: Scalar) -> sp.Expr | None:
        forms = (value.expr, Formula(value.node, value.scope).expr)
        return next((form for form in forms if form.is_polynomial(*coordinates)), None)

    def missing(pair: tuple[int, int]) -> InputError:
        first, second = (chart.names[k - 1] for k in pair)
        return InputError(
            f"the invariants do not close: {{{first}, {second}}} = {shorten(brackets[pair], 200)} "
            "is no polynomial in them; add it as an invariant, or the part of it that is new"
        )

    generators = list(map(polynomial, functions))
    if None in generators:
        k = generators.index(None)
        raise UnsupportedError(
            f"the invariant {chart.names[k]} = {shorten(functions[k])} is not a polynomial; "
            "change to coordinates in which it is one"
        )
    pairs = itertools.combinations(enumerate(functions, 1), 2)
    brackets = {(a, b): bracket(bivector, f, g) for (a, f), (b, g) in pairs}
    candidates = list(map(polynomial, brackets.values()))
    if None in candidates:
        raise missing(list(brackets)[candidates.index(None)])
    stated = formulas.in_order(scope_of(bivector, *functions).stated)
    tests = [
        (condition.op, test)
        for condition in stated
        if condition.op in formulas.COMPARISONS
        and not condition.names.isdisjoint(bivector.chart.names)
        and (test := polynomial(Formula(formulas.difference(condition)))) is not None
    ]
    candidates += [test for _, test in tests]
    algebra = Subalgebra(generators, candidates, coordinates, list(map(symbol, chart.names)), limit)
    members, bounds = algebra.members[: len(brackets)], algebra.members[len(brackets) :]
    if None in members:
        raise missing(list(brackets)[members.index(None)])
    conditions = frozenset(
        formulas.compare(op, from_expr(bound).node, formulas.ZERO)
        for (op, _), bound in zip(tests, bounds, strict=True)
        if bound is not None
    )
    return (
        {
            pair: from_expr(member, chart.names)
            for pair, member in zip(brackets, members, strict=True)
        },
        [from_expr(relation, chart.names, final=True) for relation in algebra.relations],
        Scope(conditions),
    )
