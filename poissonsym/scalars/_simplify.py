"""The shortest form that more work than the default can find."""

import contextlib

import sympy as sp

from poissonsym._errors import PoissonError
from poissonsym.scalars._read import from_expr
from poissonsym.scalars._scalar import Formula, Scalar, from_graph
from poissonsym.scalars._verdicts import implies, vanishes
from poissonsym.scalars.canonical import Lengths, tidied
from poissonsym.scalars.formulas import domain_of, walk

_EFFORT = 30
_LONGEST_FOR_SYMPY = 150


def simplified(value: Scalar, coordinates: tuple[str, ...]) -> Scalar:
    """SymPy is asked only where two functions are left that an identity might join.

    Its answer counts if it is shorter, proved equal, and defined on the whole domain.
    """
    value = value if isinstance(value, Formula) else Formula(value.node, value.scope)
    node, length = tidied(value.node, value.facts, _EFFORT), Lengths()
    best = from_graph(node, coordinates, value.scope, final=True)
    calls = [part for part in walk([node]) if part.args and part.op not in ("add", "mul", "jet")]
    if len(calls) > 1 and length(node) <= _LONGEST_FOR_SYMPY:
        with contextlib.suppress(PoissonError, TypeError, ValueError):
            other = from_expr(sp.simplify(best.expr), coordinates)
            known = value.scope.interior.conditions | domain_of(node)
            if (
                length(other.node) < length(node)
                and vanishes(other - best)
                and all(implies(known, guard) for guard in domain_of(other.node))
            ):
                return from_graph(other.node, coordinates, value.scope, final=True)
    return best
