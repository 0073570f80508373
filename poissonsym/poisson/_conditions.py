"""The conditions on its parameters under which a family of bivectors is Poisson."""

from collections import defaultdict
from fractions import Fraction

import sympy as sp

from poissonsym.algebra import Multivector, schouten
from poissonsym.poisson._ansatz import fraction_of
from poissonsym.scalars import Monomial, Polynomial


def jacobi_conditions(bivector: Multivector) -> list[sp.Expr]:
    chart, conditions = bivector.chart, set()
    coordinates = set(chart.names)
    for value in schouten(bivector, bivector)._components.values():
        groups: defaultdict[Monomial, dict[Monomial, Fraction]] = defaultdict(dict)
        for monomial, coefficient in fraction_of(value, chart)[0].terms():
            outer = tuple(power for power in monomial if power[0] in coordinates)
            groups[outer][tuple(power for power in monomial if power not in outer)] = coefficient
        for terms in groups.values():
            condition = Polynomial.from_terms(terms).expr.primitive()[1]
            conditions.add(-condition if condition.could_extract_minus_sign() else condition)
    return [sp.S.One] if sp.S.One in conditions else list(sp.ordered(conditions))
