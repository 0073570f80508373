"""Whether a domain has a point, and whether a function is an integral on it."""

from poissonsym._errors import UndecidedError, shorten
from poissonsym.algebra import Multivector, make_field
from poissonsym.scalars import Scalar, Scope, formulas, has_point, is_empty, node_to_text
from poissonsym.scalars.formulas import Node
from poissonsym.search._checks import solves


def is_inhabited(scope: Scope) -> bool:
    """``True`` if a point is found, and ``False`` if there is provably none."""
    conditions = scope.domain.conditions
    if conditions and is_empty(conditions):
        return False
    if not conditions or has_point(scope.domain):
        return True
    raise UndecidedError(
        f"cannot tell whether {shorten(node_to_text(formulas.joined('and', conditions)), 200)} "
        "holds anywhere; state the chart's where= in simpler terms"
    )


def where_positive(scope: Scope, node: Node) -> Scope:
    return scope | Scope(frozenset({formulas.compare("lt", formulas.ZERO, node)}))


def is_integral(field: Multivector, function: Scalar, scope: Scope) -> bool:
    """Whether it is real somewhere in the scope, and the field annihilates it wherever it is."""
    solution = make_field(Multivector, field.chart, 0, {(): function.with_scope(scope)}, scope)
    guards = formulas.domain_of(function.node)
    return (not guards or is_inhabited(scope | Scope(guards=guards))) and solves(field, solution)
