"""Reading the options that say where a claim is tested."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from poissonsym._errors import InputError, InputTypeError, shorten
from poissonsym.algebra import Chart, position, read_scalar, read_where
from poissonsym.scalars import ConditionLike, ScalarLike, name_of, scalar
from poissonsym.scalars.formulas import Node

Range = tuple[float, float]
RangeLike: TypeAlias = Sequence[float | Fraction | Decimal | sp.Expr] | np.ndarray
Box: TypeAlias = RangeLike | Sequence[RangeLike] | Mapping[int | str | sp.Expr, RangeLike]
Parameters: TypeAlias = Mapping[str | sp.Expr, ScalarLike | RangeLike]
Predicate: TypeAlias = Callable[[np.ndarray], bool | np.bool_]
Where: TypeAlias = ConditionLike | Predicate

ALL_REALS = (-math.inf, math.inf)


def read_box(chart: Chart, box: Box | None) -> list[Range]:
    """One range for all coordinates, a range for each, or some by name."""
    if box is None:
        return [ALL_REALS] * chart.dim
    if isinstance(box, Mapping):
        given = {position(chart, key): _read_range(pair, repr(key)) for key, pair in box.items()}
        return [given.get(i, ALL_REALS) for i in range(1, chart.dim + 1)]
    if not _is_list(box) or not all(map(_is_list, box)):
        return [_read_range(box, "the box")] * chart.dim
    if len(box) != chart.dim:
        raise InputError(f"the box has {len(box)} range(s); give one for each of {chart}")
    return [_read_range(pair, repr(name)) for pair, name in zip(box, chart.names, strict=True)]


def read_params(
    chart: Chart, params: Parameters | None
) -> tuple[dict[str, Node], dict[str, Range]]:
    """The parameters with an exact value, and those with a range."""
    values, ranges = {}, {}
    for name, given in by_name(params).items():
        if name in chart.names:
            raise InputError(f"{name!r} is a coordinate; give its range in the box")
        if _is_list(given) and len(given) == 2 and _is_real(given[0]) and given[0] == given[1]:
            given = given[0]
        if _is_list(given):
            ranges[name] = _read_range(given, repr(name))
            continue
        values[name] = read_scalar(chart, given, bare=True).node
        if values[name].names:
            raise InputError(
                f"the parameter {name!r} cannot be {shorten(given)}; give a number or a range"
            )
    return values, ranges


def read_predicate(chart: Chart, where: Where | None) -> tuple[frozenset[Node], Predicate | None]:
    """The conditions that ``where`` states, or the function that it is."""
    if where is None or (callable(where) and not isinstance(where, sp.Basic)):
        return frozenset(), where
    scope = read_where(chart, where)
    return scope.stated | scope.guards, None


def by_name(params: Mapping[Any, Any] | None) -> dict[str, Any]:
    if not isinstance(params, Mapping | None):
        raise InputTypeError(
            f"params cannot be {shorten(repr(params))}; give a dictionary such as "
            "{'a': 2, 'b': (0, 1)}"
        )
    named: dict[str, Any] = {}
    for key, value in (params or {}).items():
        if (name := name_of(key)) is None:
            raise InputTypeError(f"{shorten(repr(key))} is no parameter; give a name or a symbol")
        if name in named:
            raise InputError(f"the parameter {name!r} is given twice; keep one of the two keys")
        named[name] = value
    return named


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
