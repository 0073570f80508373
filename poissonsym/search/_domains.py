"""Whether a domain has a point, and whether a function is an integral on it."""

from poissonsym.algebra import Multivector, schouten
from poissonsym.scalars import ONE, Scalar, Scope, formulas, is_empty, is_zero, with_jumps
from poissonsym.scalars.formulas import Node


def has_point(scope: Scope) -> bool:
    """``True`` if one is found, ``False`` if there is provably none, else `UndecidedError`."""
    conditions = scope.domain.conditions
    return not (conditions and (is_empty(conditions) or is_zero(ONE, scope)))


def where_positive(scope: Scope, node: Node) -> Scope:
    return scope | Scope(frozenset({formulas.compare("lt", formulas.ZERO, node)}))


def is_integral(field: Multivector, function: Scalar, scope: Scope) -> bool:
    """Whether it is real somewhere in the scope, and the field annihilates it wherever it is."""
    scope |= Scope(guards=formulas.domain_of(function.node))
    rate = schouten(field, with_jumps(function.with_scope(scope)))
    return has_point(scope) and rate.is_zero()
