"""Keeps pictures inside the domain."""

from collections.abc import Callable

import numpy as np

from poissonsym._errors import InputError, UnsupportedError, shorten
from poissonsym.algebra import Chart
from poissonsym.numeric import Kernel, Params
from poissonsym.scalars import Formula, Scope, formulas, name_of, node_to_text

Function = Callable[[np.ndarray], np.ndarray]


def confined(kernel: Kernel, chart: Chart, scope: Scope, params: Params) -> Function:
    """A kernel's values, which are nan outside the domain."""
    given = {*chart.names, *map(name_of, params or ())}
    conditions = []
    for condition in formulas.in_order(scope.stated | scope.guards):
        missing = sorted(condition.names - given)
        if missing and condition in scope.stated and not condition.names.isdisjoint(chart.names):
            raise InputError(
                f"the domain, {shorten(node_to_text(condition))}, depends on {missing[0]}; "
                "give it a value in params"
            )
        conditions += [] if missing or condition.traits & formulas.UNKNOWN else [condition]
    one = formulas.cases([(formulas.ONE, formulas.joined("and", conditions))])
    inside = Kernel({0: Formula(one, final=True)}, chart.names, ())

    def values(mesh: np.ndarray) -> np.ndarray:
        found = kernel(mesh, params)
        if np.iscomplexobj(found):
            raise UnsupportedError("a picture needs real coefficients; draw re(...) or im(...)")
        if not conditions:
            return found
        return found * np.reshape(
            inside(mesh, params), found.shape[: mesh.ndim - 1] + (1,) * len(kernel.shape)
        )

    return values
