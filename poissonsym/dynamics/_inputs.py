"""Reading the arguments of a flow: starts with their parameters, times, and the method."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from poissonsym._arguments import whole_number
from poissonsym._errors import InputError, InputTypeError, shorten, suggestion
from poissonsym.dynamics.methods._gauss import HIGHEST_ORDER
from poissonsym.dynamics.methods._stepper import METHODS
from poissonsym.dynamics.methods._taylor import order_for
from poissonsym.numeric import (
    check_shape,
    is_dask_array,
    is_real,
    read_mesh,
    read_parameters,
    to_float,
)

_EPSILON = 2.0**-52
_TOLERANCES = 1e-20, 0.1
_GAUSS_ORDER = 8


@dataclass(frozen=True)
class Settings:
    method: str
    order: int
    tolerance: float
    step: float | None
    max_steps: int
    threads: int | None


def read_settings(
    span: float,
    method: str = "taylor",
    tol: float | None = None,
    step: float | None = None,
    order: int | None = None,
    max_steps: int = 10**8,
    threads: int | None = None,
    **unknown: Any,
) -> Settings:
    for name in unknown:
        known = ["conserve", "max_steps", "method", "order", "params", "step", "threads", "tol"]
        raise InputTypeError(f"there is no option {shorten(name)!r}; {suggestion(name, known)}")
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(
            f"there is no method {shorten(repr(method))}; {suggestion(str(method), METHODS)}"
        )
    limits = (
        min(whole_number(max_steps, "max_steps", 1), 2**52),
        None if threads is None else whole_number(threads, "threads", 1),
    )
    if method == "taylor":
        if step is not None or order is not None:
            raise InputError(
                "the Taylor method chooses its own step and order; give tol=, or method='gauss'"
            )
        tol = _EPSILON if tol is None else read_number(tol, "tol")
        if not _TOLERANCES[0] <= tol <= _TOLERANCES[1]:
            raise InputError(f"tol cannot be {tol:g}; give a number from 1e-20 to 0.1")
        return Settings(method, order_for(tol), tol, None, *limits)
    if tol is not None or step is None:
        raise InputError("method='gauss' has a fixed step; give step=, and no tol=")
    if (step := read_number(step, "step")) <= 0:
        raise InputError(
            f"step cannot be {step:g}; give a positive length, also to go backward in time"
        )
    order = _GAUSS_ORDER if order is None else whole_number(order, "order", 2)
    if order % 2 or order > HIGHEST_ORDER:
        raise InputError(f"order cannot be {order}; give an even number up to {HIGHEST_ORDER}")
    if abs(span) / step > limits[0]:
        raise InputError(
            f"step={step:g} needs {abs(span) / step:.3g} steps; "
            f"give a longer step, or raise max_steps={max_steps}"
        )
    return Settings(method, order, 0.0, step, *limits)


def read_number(value: Any, name: str) -> float:
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    advice = f"{name} cannot be {shorten(repr(value))}; give a finite real number"
    if isinstance(value, bool) or not is_real(value):
        raise InputTypeError(advice)
    if not math.isfinite(number := to_float(value)):
        raise InputError(advice)
    return number


def read_times(value: Any) -> np.ndarray:
    times = _reals(value, "times")
    if times.ndim != 1 or not len(times):
        raise InputError(
            f"times cannot be {shorten(repr(value))}; give a list that begins with the time of "
            "the start, such as [0, 10] or numpy.linspace(0, 10, 101)"
        )
    if not math.isfinite(span := float(times[-1]) - float(times[0])):
        raise InputError(f"times span {span}; give times that are less far apart")
    wrong = times[1:] < times[:-1] if span >= 0 else times[1:] > times[:-1]
    if wrong.any():
        n = wrong.argmax()
        raise InputError(
            f"times turn round, from {times[n]:g} to {times[n + 1]:g}; sort them, up or down"
        )
    return times


def read_starts(
    starts: Any, params: Any, coordinates: tuple[str, ...], names: tuple[str, ...]
) -> tuple[tuple[int, ...], Any, np.ndarray]:
    """The shape of the batch, and matrices of the starts and of their parameters."""
    if is_dask_array(starts):
        check_shape(starts.shape, coordinates)
        if math.isnan(starts.size):
            raise InputError(
                "the starts have an unknown length; call their compute_chunk_sizes() first"
            )
    else:
        starts = read_mesh(starts, coordinates)
    given = list(params.items()) if hasattr(params, "items") else []
    numbered = {key: n for n, (key, _) in enumerate(given)} if hasattr(params, "items") else params
    places = read_parameters(numbered, names, coordinates)
    values = [_reals(given[n][1], f"the parameter {x}") for x, n in zip(names, places, strict=True)]
    batch = starts.shape[:-1]
    if not batch and (shapes := [value.shape for value in values if value.ndim]):
        batch = max(shapes, key=math.prod)  # One start, for each of many parameters.
        starts = np.broadcast_to(starts, (*batch, len(coordinates)))
    shape = batch if any(value.ndim for value in values) else ()
    columns = np.empty((*shape, len(names)))
    for n, (name, value) in enumerate(zip(names, values, strict=True)):
        try:
            columns[..., n] = np.broadcast_to(value, shape)
        except ValueError:
            raise InputError(
                f"the parameter {name} has shape {value.shape}, and the batch has shape {batch}; "
                "give one number, or one for each start"
            ) from None
    count = math.prod(batch)
    rows = columns.reshape(math.prod(shape), len(names))
    if len(rows) != count:
        rows = np.broadcast_to(rows, (count, len(names)))
    return batch, starts.reshape(count, len(coordinates)), rows


def _reals(value: Any, name: str) -> np.ndarray:
    """A new array of finite doubles."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError, RuntimeError):
        array = np.array(None)
    if array.dtype.kind == "O" and all(map(is_real, array.flat)):
        array = np.reshape([to_float(x) for x in array.flat], array.shape)
    if array.dtype.kind not in "fiu" or np.ma.is_masked(value):
        raise InputTypeError(f"{name} cannot be {shorten(repr(value))}; give real numbers")
    if not (finite := np.isfinite(array)).all():
        raise InputError(f"{name} cannot hold {array[~finite][0]}; give finite numbers")
    return array.astype(np.float64)
