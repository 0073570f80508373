"""Reading the values of parameters."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from poissonsym._errors import InputError, InputTypeError, shorten
from poissonsym.numeric._mesh import is_real
from poissonsym.numeric.backends._frameworks import framework_of
from poissonsym.scalars import name_of

Params: TypeAlias = Mapping[Any, Any] | None
"""Values by the names or the symbols of parameters."""


def read_parameters(params: Any, names: tuple[str, ...], coordinates: tuple[str, ...]) -> list[Any]:
    """The values of ``names``, in order, as exact real numbers or as tensors."""
    if params is None:
        params = {}
    if not isinstance(params, Mapping) and not hasattr(params, "items"):
        raise InputTypeError(
            f"params must map names to numbers, such as {{'a': 2.0}}, not {shorten(repr(params))}."
        )
    given: dict[str, Any] = {}
    for key, value in params.items():
        if (name := name_of(key)) is None:
            raise InputTypeError(
                f"A key of params must be a name or a SymPy symbol, not {shorten(repr(key))}."
            )
        if name in coordinates:
            raise InputError(
                f"params gives a value to {name!r}, which is a coordinate. "
                "Put the value in the mesh, or fix the coordinate with subs."
            )
        if name in given:
            raise InputError(f"params gives {name!r} twice. Keep one of the two keys.")
        given[name] = value
    missing = [name for name in names if name not in given]
    if missing:
        raise InputError(
            f"No value is given for {shorten(', '.join(missing))}. "
            f"Pass params={{{missing[0]!r}: ...}} with a number for each parameter."
        )
    return [_value(name, given[name]) for name in names]


def _value(name: str, value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if type(value) is float or is_real(value):
        return value
    if framework_of(value) and tuple(value.shape) == () and "complex" not in str(value.dtype):
        return value
    raise InputTypeError(
        f"The parameter {name!r} must be one real number or a tensor of shape (), not "
        f"{shorten(repr(value))}. For a sweep, call the kernel once for each value."
    )
