"""Where a claim is tested: a box, a predicate, and the ranges of the parameters."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from poissonsym._errors import InputError, InputTypeError, shorten
from poissonsym.algebra import Chart, position, read_scalar, read_where
from poissonsym.numeric import Kernel
from poissonsym.scalars import Formula, Scalar, Substitution, formulas, scalar

Range = tuple[float, float]
Box = Sequence[Any] | Mapping[Any, Any]
Predicate: TypeAlias = Callable[[np.ndarray], Any] | str | sp.Basic

ALL_REALS = (-math.inf, math.inf)


def read_box(chart: Chart, box: Box | None) -> list[Range]:
    """One range for all coordinates, a range for each, or some by name."""
    if box is None:
        return [ALL_REALS] * chart.dim
    if isinstance(box, Mapping):
        given = {position(chart, key): _read_range(pair, key) for key, pair in box.items()}
        return [given.get(i, ALL_REALS) for i in range(1, chart.dim + 1)]
    if not _is_list(box) or not all(map(_is_list, box)):
        return [_read_range(box, "the box")] * chart.dim
    if len(box) != chart.dim:
        raise InputError(f"the box has {len(box)} range(s); give one for each of {chart}")
    return [_read_range(pair, name) for pair, name in zip(box, chart.names, strict=True)]


def read_params(
    chart: Chart, params: Mapping[Any, Any] | None
) -> tuple[dict[str, Scalar], dict[str, Range]]:
    """The parameters with an exact value, and those with a range."""
    if not isinstance(params, Mapping | None):
        raise InputTypeError(
            f"params cannot be {shorten(repr(params))}; give a dictionary such as "
            "{'a': 2, 'b': (0, 1)}"
        )
    values, ranges = {}, {}
    for key, given in (params or {}).items():
        name = str(key)
        if name in chart.names:
            raise InputError(f"{name} is a coordinate; give its range in the box")
        if _is_list(given) and len(given) == 2 and _is_real(given[0]) and given[0] == given[1]:
            given = given[0]
        if _is_list(given):
            ranges[name] = _read_range(given, name)
            continue
        values[name] = read_scalar(chart, given)
        if values[name].names:
            raise InputError(
                f"the parameter {name} cannot be {shorten(given)}; give a number or a range"
            )
    return values, ranges


def indicator(chart: Chart, where: object) -> Scalar:
    condition = formulas.joined("and", read_where(chart, where).stated)
    return Formula(
        formulas.cases([(formulas.ONE, condition), (formulas.ZERO, formulas.TRUE)]), final=True
    )


class Domain:
    """Points are rows of coordinates followed by free parameters."""

    def __init__(
        self,
        chart: Chart,
        parameters: tuple[str, ...],
        box: Box | None,
        where: Predicate | None,
        values: Mapping[str, Scalar],
        ranges: Mapping[str, Range],
    ) -> None:
        self.ranges = read_box(chart, box) + [ranges.get(name, ALL_REALS) for name in parameters]
        self._dim = chart.dim
        self._kernel: Kernel | None = None
        self._predicate: Callable[[np.ndarray], Any] | None = None
        if isinstance(where, str | sp.logic.boolalg.Boolean):
            test = Substitution(values, chart.names)(indicator(chart, where))
            if unknown := test.names.difference(chart.names, parameters):
                raise InputError(
                    f"the condition uses {min(unknown)}, which the claim does not; "
                    "give it a value in the parameters"
                )
            self._kernel = Kernel({0: test}, chart.names + parameters, ())
        elif callable(where):
            self._predicate = where
        elif where is not None:
            raise InputTypeError(
                f"where cannot be {shorten(repr(where))}; give a condition such as 'x1 > 0', "
                "or a function of one point"
            )

    def contains(self, table: np.ndarray) -> np.ndarray:
        low, high = np.array(self.ranges).T
        inside = ((low <= table) & (table <= high)).all(axis=1)
        if self._kernel is not None:
            inside &= self._kernel(table) == 1
        if self._predicate is not None:
            inside[inside] = [self._ask(self._predicate, row) for row in table[inside]]
        return inside

    def _ask(self, predicate: Callable[[np.ndarray], Any], row: np.ndarray) -> bool:
        answer = predicate(row[: self._dim])
        if not isinstance(answer, bool | np.bool_):
            raise InputTypeError(
                f"where returned {shorten(repr(answer))}; for each point, an array of "
                f"{self._dim} coordinates, it must return True or False"
            )
        return bool(answer)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _read_range(pair: Any, name: object) -> Range:
    if _is_list(pair) and len(pair) == 2 and all(map(_is_real, pair)):
        low, high = _inwards(pair[0], 1), _inwards(pair[1], -1)
        if low <= high and low < math.inf and high > -math.inf:
            return low, high
        if pair[0] == pair[1]:
            raise InputError(f"no float equals {pair[0]}; give {name} a range of some width")
    raise InputError(
        f"the range of {name} cannot be {shorten(pair)}; give two numbers, the lower one first"
    )


def _inwards(end: Any, side: int) -> float:
    """The nearest float inside the range. As everywhere, the end 0.1 means 1/10."""
    nearest = float(sp.Float(end) if isinstance(end, int) else end)
    if math.isfinite(nearest) and (sp.Rational(nearest) - scalar(end, ()).expr) * side < 0:
        return math.nextafter(nearest, side * math.inf)
    return nearest


def _is_real(value: object) -> bool:
    if isinstance(value, sp.Expr):
        return bool(value.is_number and value.is_extended_real)
    if isinstance(value, Decimal):
        return not value.is_nan()
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
