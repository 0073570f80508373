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
    Formula,
    Scalar,
    ScalarLike,
    Scope,
    from_expr,
    name_of,
    never_zero,
    symbol,
    to_text,
    vanishes,
)
from poissonsym.search._independence import independent
from poissonsym.search._integrals import Integrals, simplest, variables
from poissonsym.search._results import Cases
from poissonsym.search._roots import coefficients, factors, roots
from poissonsym.search.linear import System
from poissonsym.search.unknowns import Functions, read_functions

Values = dict[sp.Symbol, sp.Expr]

_ELIMINATIONS = 3
_LEAST_COST = 100  # In unknowns, of one substitution.
_LARGEST_RESULTANT = 4000  # The product of the numbers of operations in the two polynomials.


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
                rank, equations = self._equations(search.system, names, values, scope)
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
            for equation in equations:
                pending += self._solutions(equation, names, values, scope)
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
        field = schouten(make_field(Multivector, chart, 2, components, scope), energy)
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

    def _equations(
        self, system: System, names: list[sp.Symbol], values: Values, scope: Scope
    ) -> tuple[int, list[sp.Expr]]:
        """The rank, and polynomials in the free names one of which is zero wherever it drops."""
        free, (matrix, read) = [x for x in names if x not in values], system.whole()
        if not (free and (ring := read.ring)):
            return matrix.rank() // read.width, []
        runs: list[set[sp.Expr]] = []

        def useful(found: Iterator[sp.Expr]) -> set[sp.Expr]:
            return {f for f in set(found) if f.has(*free) and not never_zero(from_expr(f), scope)}

        def is_linear(f: sp.Expr) -> bool:
            return any(len(coefficients(f, x)) == 2 for x in free)

        while len(runs) < _ELIMINATIONS:
            rank, divisors = matrix.divisors(len(runs))
            distinct = {str(d): d for d in divisors if any(d.degrees())}.values()
            nodes = {read.node(f) for d in distinct for f, _ in ring.factors(d)}
            runs.append(useful(_signless(Formula(node, final=True).expr) for node in nodes))
            if not runs[-1] or (len(free) > 1 and all(map(is_linear, runs[-1]))):
                return rank // read.width, list(sp.ordered(runs[-1]))
        found = set.intersection(*runs)
        if len(free) > 1:
            # Off the common factors, a case lies on a factor from each of the eliminations.
            found |= {f for run in runs for f in run if is_linear(f)}
            rest = [run - found for run in runs]
            for f in rest[0]:
                others = [run for run in rest if f not in run]
                shadows = [useful(_projections(f, run, free)) for run in others]
                found |= set.intersection(*([s for s in shadows if f not in s] or [{f}]))
        return rank // read.width, list(sp.ordered(found))

    def _solutions(
        self, equation: sp.Expr, names: list[sp.Symbol], values: Values, scope: Scope
    ) -> Iterator[Values]:
        """The real ways to make it zero as well."""
        options = [(terms, x) for x in names if len(terms := coefficients(equation, x)) in (2, 3)]
        if not options:
            numeric = len(equation.free_symbols) == 1 and equation.is_polynomial()
            if not (
                numeric
                and all(c.is_Rational for c in sp.Poly(equation).coeffs())
                and not sp.count_roots(equation)
            ):
                self._miss(values, equation)
            return
        terms, name = min(options, key=lambda option: (len(option[0]), not option[0][0].is_number))
        special = factors(terms[0])
        for root in roots(terms, scope):
            if root.has(sp.I):  # It is real where its imaginary part is zero.
                special += factors(
                    sp.im(root) if len(terms) == 2 else sp.discriminant(equation, name)
                )
                continue
            new = {x: sp.cancel(v.subs(name, root)) for x, v in values.items()} | {name: root}
            if not any(v.has(sp.I, sp.zoo, sp.nan) for v in new.values()):
                yield new
        for factor in dict.fromkeys(special):
            if factor.has(*names) and not never_zero(from_expr(factor), scope):
                yield from self._solutions(factor, names, values, scope)

    def _miss(self, values: Values, *equations: sp.Expr) -> None:
        parts = [f"{x} = {to_text(v)}" for x, v in values.items()]
        parts += [f"{to_text(equation)} = 0" for equation in equations]
        self.missed[f"where {shorten(' and '.join(parts), 400)}"] = None


def _signless(f: sp.Expr) -> sp.Expr:
    f = f.as_content_primitive()[1]
    return -f if f.could_extract_minus_sign() else f


def _projections(f: sp.Expr, others: set[sp.Expr], free: list[sp.Symbol]) -> Iterator[sp.Expr]:
    """Polynomials, without one of the names if possible, that cover where f meets the others."""
    name = next(x for x in free if f.has(x))
    for g in others:
        small = sp.count_ops(f) * sp.count_ops(g) <= _LARGEST_RESULTANT
        if small and f.is_polynomial(name) and g.is_polynomial(name):
            yield from map(_signless, factors(sp.resultant(f, g, name)))
        else:
            yield f


def _holds(equations: Values, values: Values) -> bool:
    """Whether the values meet the equations."""
    with contextlib.suppress(InputError):
        gaps = (
            sp.numer(sp.together(x - v)).subs(values, simultaneous=True)
            for x, v in equations.items()
        )
        return all(not gap.has(sp.zoo, sp.nan) and vanishes(from_expr(gap)) for gap in gaps)
    return False
