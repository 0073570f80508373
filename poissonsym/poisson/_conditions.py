"""The conditions on its parameters under which a family of bivectors is Poisson."""

from collections import defaultdict
from fractions import Fraction

import sympy as sp

from poissonsym.algebra import Multivector, components_of, results, schouten, scope_of
from poissonsym.poisson._ansatz import fraction_of
from poissonsym.scalars import Formula, Monomial, Polynomial, formulas, from_expr


def jacobi_conditions(bivector: Multivector) -> list[sp.Expr]:
    chart, conditions = bivector.chart, set()
    coordinates = set(chart.names)
    jacobiator = components_of(schouten(bivector, bivector)).values()
    # Parameters are real, so both parts of a complex component must vanish.
    for value in (
        half
        for v in jacobiator
        for half in ([Formula(h, v.scope) for h in formulas.parts(v.node)] if v.is_complex else [v])
    ):
        groups: defaultdict[Monomial, dict[Monomial, Fraction]] = defaultdict(dict)
        for monomial, coefficient in fraction_of(value, chart)[0].terms():
            outer = tuple(power for power in monomial if power[0] in coordinates)
            groups[outer][tuple(power for power in monomial if power not in outer)] = coefficient
        for terms in groups.values():
            condition = Polynomial.from_terms(terms).expr.primitive()[1]
            conditions.add(-condition if condition.could_extract_minus_sign() else condition)
    found = [sp.S.One] if sp.S.One in conditions else sp.ordered(conditions)
    return results(chart, map(from_expr, found), scope_of(bivector))
