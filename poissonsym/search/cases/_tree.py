"""The values of parameters at which a Hamiltonian has more integrals.

The rank of the linear system drops only where a pivot of its elimination is zero. Each factor of a
pivot is solved for a parameter, and the search starts anew with that value put in. So every case is
found on the substituted problem itself, and cases inside a needless factor are found too.
"""

import contextlib
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp

from poissonsym._errors import (
    InputError,
    InputTypeError,
    TooLargeError,
    UndecidedError,
    shorten,
    suggestion,
)
from poissonsym.algebra import (
    Multivector,
    check_not_empty,
    components_of,
    express,
    make_field,
    read_scalar,
    results,
    schouten,
    scope_of,
    substitution_on,
    without_zeros,
)
from poissonsym.scalars import (
    Scalar,
    ScalarLike,
    Scope,
    from_expr,
    name_of,
    symbol,
    to_text,
    vanishes,
    with_jumps,
)
from poissonsym.search._independence import independent
from poissonsym.search._integrals import Integrals, simplest, variables
from poissonsym.search._results import Cases
from poissonsym.search.cases._locus import equations, solutions
from poissonsym.search.unknowns import Functions, read_functions

Values = dict[sp.Symbol, sp.Expr]

_LEAST_COST = 100  # In unknowns, of one substitution.


class _Case(NamedTuple):
    values: Values
    integrals: int
    """How many are independent, with the Hamiltonian."""
    new: list[Scalar]


def integrable_cases(
    bivector: Multivector,
    h: ScalarLike,
    parameters: Sequence[str | sp.Symbol],
    degree: int,
    functions: Functions,
    limit: int,
) -> Cases:
    chart = bivector.chart
    energy, given = read_scalar(chart, h), read_functions(chart, functions)
    inputs = [*components_of(bivector).values(), energy]
    names = _read_names(parameters, {x for f in inputs for x in f.names}.difference(chart.names))
    atoms = variables([schouten(bivector, energy)], inputs, given)
    scope = scope_of(bivector, energy, *given)
    tree = _Tree(bivector, energy, atoms, scope, degree, limit)
    for name in names:
        if inside := next((f for f in atoms if name in f.names), None):
            tree.missed[f"at special values of {name}, which stands in {shorten(inside)}"] = None
    found = tree.cases(list(map(symbol, names)))
    pairs = (
        (
            {x: express(chart, from_expr(at[symbol(x)]), scope) for x in names if symbol(x) in at},
            results(chart, new, scope),
        )
        for at, _, new in found
    )
    return Cases(pairs, tree.missed)


def _read_names(parameters: object, present: set[str]) -> list[str]:
    if not isinstance(parameters, list | tuple) or not all(map(name_of, parameters)):
        raise InputTypeError(
            f"{shorten(repr(parameters))} does not list parameters; give names, as in ['a', 'b']"
        )
    names = list(dict.fromkeys(name_of(parameter) or "" for parameter in parameters))
    for name in (name for name in names if name not in present):
        advice = suggestion(name, sorted(present)) if present else "write one into the Hamiltonian"
        raise InputError(f"{name} is no parameter of the structure or the Hamiltonian; {advice}")
    return names


class _Tree:
    def __init__(
        self,
        bivector: Multivector,
        energy: Scalar,
        atoms: list[Scalar],
        scope: Scope,
        degree: int,
        limit: int,
    ) -> None:
        self._bivector, self._energy, self._atoms = bivector, energy, atoms
        self._chart, self._scope, self._degree, self._limit = bivector.chart, scope, degree, limit
        self._generic: list[Scalar] = []
        self.missed: dict[str, None] = {}

    def cases(self, names: list[sp.Symbol]) -> list[_Case]:
        """Fewest equations first. A case within another one is kept if it has more integrals."""
        pending, seen, found = deque[Values]([{}]), set[frozenset[object]](), list[_Case]()
        spent = least = 0
        while pending:
            values = pending.popleft()
            if (key := frozenset(values.items())) in seen:
                continue
            seen.add(key)
            if values and spent > self._limit:
                self.missed[f"at values that were not reached with limit={self._limit}"] = None
                break
            try:
                if not (problem := self._substituted(values)):
                    continue
                field, known, search, scope = problem
                free = [x for x in names if x not in values]
                rank, zeros = equations(search.system, free, scope)
                spent += max(len(search.unknowns), _LEAST_COST)
                if not values or len(search.unknowns) - rank != least:
                    found.append(self._case(values, field, known, search, scope))
            except (TooLargeError, UndecidedError):
                if not values:
                    raise
                self._miss(values)
                continue
            if not values:
                # With functions, the number of unknowns may change too.
                least = -1 if self._atoms else len(search.unknowns) - rank
            pending += self._narrower(values, zeros, free, scope)
        kept: list[_Case] = []
        for case in sorted(found, key=lambda case: len(case.values)):
            if not any(
                a.integrals >= case.integrals and _holds(a.values, case.values) for a in kept
            ):
                kept.append(case)
        return sorted(kept[1:], key=lambda case: (len(case.values), str(case.values)))

    def _substituted(
        self, values: Values
    ) -> tuple[Multivector, list[Scalar], Integrals, Scope] | None:
        """The motion, the known integrals, the search and the domain, if the values lie in it."""
        chart = self._chart
        try:
            put, _ = substitution_on(chart, {x.name: from_expr(v) for x, v in values.items()})
            check_not_empty(scope := put.scope(self._scope))
            components = without_zeros(
                (k, put(v)) for k, v in components_of(self._bivector).items()
            )
            energy, atoms = put(self._energy), list(map(put, self._atoms))
            known = [energy, *map(put, self._generic)]
        except TooLargeError:
            raise
        except InputError:
            return None
        field = schouten(make_field(Multivector, chart, 2, components, scope), with_jumps(energy))
        return field, known, Integrals([field], self._degree, scope, self._limit, atoms), scope

    def _case(
        self,
        values: Values,
        field: Multivector,
        known: list[Scalar],
        search: Integrals,
        scope: Scope,
    ) -> _Case:
        own = simplest(self._chart, [search.found(sparse=True)], scope)
        self._generic = self._generic if values else own
        places = independent(self._chart, [*known, *own], scope)
        new = [own[k - len(known)] for k in places if k >= len(known)]
        if not all(schouten(field, f).is_zero() for f in new):
            raise UndecidedError("an integral failed its check; please report this input")
        return _Case(values, len(places), new)

    def _narrower(
        self, values: Values, found: list[sp.Expr], free: list[sp.Symbol], scope: Scope
    ) -> Iterator[Values]:
        for solution in (s for equation in found for s in solutions(equation, free, scope)):
            if not isinstance(solution, tuple):
                self._miss(values, solution)
                continue
            new = {x: sp.cancel(v.subs(*solution)) for x, v in values.items()} | dict([solution])
            if not any(v.has(sp.I, sp.zoo, sp.nan) for v in new.values()):
                yield new

    def _miss(self, values: Values, *equations: sp.Expr) -> None:
        parts = [f"{x} = {to_text(v)}" for x, v in values.items()]
        parts += [f"{to_text(equation)} = 0" for equation in equations]
        self.missed[f"where {shorten(' and '.join(parts), 400)}"] = None


def _holds(wider: Values, values: Values) -> bool:
    """Whether the values meet the equations of a wider case."""
    with contextlib.suppress(InputError):
        gaps = (
            sp.numer(sp.together(x - v)).subs(values, simultaneous=True) for x, v in wider.items()
        )
        return all(not gap.has(sp.zoo, sp.nan) and vanishes(from_expr(gap)) for gap in gaps)
    return False
