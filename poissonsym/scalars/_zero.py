"""The zero test: a proof, a counterexample, or `UndecidedError`.

"Zero" means for all real values of coordinates, parameters and undefined functions at which the
expression is real.
"""

from collections.abc import Iterable, Sequence

import sympy as sp

from poissonsym._errors import UndecidedError, shorten
from poissonsym.scalars._printing import to_text
from poissonsym.scalars._prover import proves_zero
from poissonsym.scalars._scalar import Polynomial, Scalar
from poissonsym.scalars._witness import find_witness

_QUICK_SECONDS = 0.5
_THOROUGH_SECONDS = 10.0


def vanishes(value: Scalar) -> bool:
    """Whether a quick proof of zero exists. ``False`` shows nothing."""
    if isinstance(value, Polynomial) or not value:
        return not value
    return find_witness(value.expr, thorough=False) is None and proves_zero(
        value.expr, _QUICK_SECONDS
    )


def is_zero(value: Scalar, inputs: Iterable[Scalar] = ()) -> bool:
    """A counterexample must lie where the ``inputs`` that the value came from are real."""
    if isinstance(value, Polynomial) or not value:
        return not value
    if vanishes(value):
        return True
    formulas = [given.expr for given in inputs if not isinstance(given, Polynomial)]
    if find_witness(value.expr, thorough=True, inputs=formulas) is not None:
        return False
    if proves_zero(value.expr, _THOROUGH_SECONDS) or _is_algebraic_zero(value.expr):
        return True
    raise UndecidedError(
        f"found neither a proof that {shorten(to_text(value.expr), 200)} is zero nor a point where "
        "it is not; rewrite the input in simpler functions, or test it on meshes with verify"
    )


def first_non_zero(values: Iterable[Scalar], inputs: Sequence[Scalar] = ()) -> int | None:
    """The place of a value that is not zero. One counterexample outweighs any undecided value."""
    undecided = None
    for place, value in enumerate(values):
        try:
            if not is_zero(value, inputs):
                return place
        except UndecidedError as error:
            undecided = undecided or error
    if undecided:
        raise undecided
    return None


def _is_algebraic_zero(expr: sp.Expr) -> bool:
    """Nested radicals, such as sqrt(3 + 2*sqrt(2)) - 1 - sqrt(2), by their minimal polynomial."""
    roots = [power for power in expr.atoms(sp.Pow) if not power.exp.is_Integer]
    simple = all(root.exp.is_Rational for root in roots) and not expr.atoms(sp.Function)
    if not (expr.is_number and simple and sp.prod(root.exp.q for root in roots) <= 64):
        return False
    try:
        return bool(sp.minimal_polynomial(expr).is_Symbol)
    except (sp.polys.polyerrors.NotAlgebraic, NotImplementedError):
        return False
