"""Lists of results that show as mathematics in a notebook."""

from collections.abc import Iterable

import sympy as sp

from poissonsym.algebra._chart import Chart, express
from poissonsym.scalars import Scalar, Scope, to_latex


class Results(list[sp.Expr]):
    """A list of SymPy expressions."""

    def _repr_latex_(self) -> str:
        items = r",\ ".join(map(to_latex, self))
        return rf"$\displaystyle \left[{items}\right]$"


def results(chart: Chart, values: Iterable[Scalar], scope: Scope) -> Results:
    return Results(express(chart, value, scope) for value in values)
