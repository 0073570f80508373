"""Reading meshes: arrays, nested lists and tables whose last axis holds the coordinates."""

import decimal
import numbers
import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
import sympy
from numpy.typing import ArrayLike

from poissonsym._errors import InputError, InputTypeError, shorten
from poissonsym.numeric.program._steps import to_float
from poissonsym.scalars import loose, name_of

MeshLike: TypeAlias = ArrayLike | Any
"""An array, a list of points, a data frame, a tensor or a Dask array, of shape ``(..., m)``."""


def read_mesh(mesh: Any, coordinates: tuple[str, ...]) -> np.ndarray:
    """The mesh as a float64 array of shape ``(..., m)``. It is copied only if it has to be.

    >>> read_mesh([[1, 2], [3, 4]], ("q", "p"))
    array([[1., 2.],
           [3., 4.]])
    """
    return real_array(mesh, coordinates).astype(np.float64, copy=False)


def real_array(mesh: Any, coordinates: tuple[str, ...]) -> np.ndarray:
    """The mesh in its own real type, so that a large one can be converted block by block."""
    array = _array(mesh, coordinates, None)
    if array.dtype.kind != "O":
        return array
    floats = [to_float(_entry(value)) for value in array.flat]
    return np.array(floats, dtype=np.float64).reshape(array.shape)


def exact_array(mesh: Any, coordinates: tuple[str, ...]) -> np.ndarray:
    """The mesh with no entry rounded."""
    array = _array(mesh, coordinates, object if isinstance(mesh, list | tuple) else None)
    if array.dtype.kind == "O":
        for value in array.flat:
            _entry(value)
    return array


def is_real(value: object) -> bool:
    """Whether this is a real number of Python, NumPy, mpmath or SymPy."""
    if isinstance(value, sympy.Expr):
        return bool(value.is_number and (value.is_extended_real or value is sympy.nan))
    return isinstance(value, numbers.Real | decimal.Decimal | np.bool_)


def check_shape(shape: tuple[Any, ...], coordinates: tuple[str, ...]) -> None:
    m = len(coordinates)
    if shape and shape[-1] == m:
        return
    remedy = f"Pass shape (k, {m}) for k points, or ({m},) for one."
    if len(shape) == 2 and shape[0] == m:
        remedy = "If each column is a point, pass mesh.T."
    raise InputError(
        f"The mesh has shape {shape}, but its last axis must have length {m}, for the "
        f"coordinates {shorten(', '.join(coordinates))}. {remedy}"
    )


def not_real(dtype: object) -> InputTypeError:
    remedy = "Pass mesh.real if that is meant." if "complex" in str(dtype) else "Convert it first."
    return InputTypeError(f"The mesh must hold real numbers, but its type is {dtype}. {remedy}")


def row_reader(array: np.ndarray) -> Callable[[int, int], np.ndarray]:
    """A function that gives a range of the points as a matrix, and never copies the rest."""
    batch = array.shape[:-1]
    if array.ndim == 2:
        return lambda start, stop: array[start:stop]
    axes = [(n, stride) for n, stride in zip(batch, array.strides, strict=False) if n != 1]
    if all(axes[i - 1][1] == axes[i][0] * axes[i][1] for i in range(1, len(axes))):
        return row_reader(array.reshape(-1, array.shape[-1]))
    return lambda start, stop: array[np.unravel_index(np.arange(start, stop), batch)]


def _array(mesh: Any, coordinates: tuple[str, ...], dtype: type | None) -> np.ndarray:
    if type(mesh) is not np.ndarray or mesh.dtype.names:
        mesh = _convert(mesh, coordinates, dtype)
    if mesh.dtype.kind not in "fiubO":
        raise not_real(mesh.dtype)
    if mesh.shape == (0,):
        return mesh.reshape(0, len(coordinates))
    check_shape(mesh.shape, coordinates)
    return mesh


def _convert(mesh: Any, coordinates: tuple[str, ...], dtype: type | None) -> np.ndarray:
    if mesh is None or isinstance(mesh, str | bytes | Mapping | set) or hasattr(mesh, "__next__"):
        raise InputTypeError(
            f"The mesh must be an array, a list of points or a data frame, not "
            f"{shorten(repr(mesh))}. Each point lists {shorten(', '.join(coordinates))} in order."
        )
    if isinstance(mesh, np.ma.MaskedArray) and mesh.dtype.kind in "fiub":
        return np.asarray(np.ma.filled(mesh.astype(np.float64), np.nan))
    if isinstance(mesh, np.ndarray) and mesh.dtype.names:
        fields = _columns(list(mesh.dtype.names), coordinates) or mesh.dtype.names
        return np.stack([mesh[name] for name in fields], axis=-1)
    if hasattr(mesh, "columns") or hasattr(mesh, "iloc"):  # A data frame, or one of its rows.
        labels = list(mesh.columns if hasattr(mesh, "columns") else mesh.index)
        chosen = _columns(labels, coordinates)
        if chosen and chosen != labels:
            mesh = mesh[chosen]
    try:
        return np.asarray(mesh, dtype=dtype)
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"The mesh cannot be read as an array ({shorten(error, 160)}). "
            f"Give each point exactly {len(coordinates)} real numbers."
        ) from error


def _columns(labels: list[Any], coordinates: tuple[str, ...]) -> list[Any]:
    """The labels that name the coordinates, in order; none if the table goes by position."""
    names = [name_of(label) or str(label) for label in labels]
    chosen = []
    for coordinate in coordinates:
        matches = [label for label, name in zip(labels, names, strict=True) if name == coordinate]
        if len(matches) > 1:
            raise InputError(
                f"The table has {len(matches)} columns {coordinate}. Keep one of them."
            )
        chosen += matches
    if len(chosen) == len(coordinates):
        return chosen
    missing = [name for name in coordinates if name not in names]
    spellings = {_bare(name): name for name in coordinates}
    near = [
        (name, spellings[_bare(name)])
        for name in names
        if _bare(name) in spellings and name not in coordinates
    ]
    if chosen or near:
        hint = f" Is {near[0][0]!r} meant for {near[0][1]}?" if near else ""
        raise InputError(
            f"The table names some coordinates but has no column {shorten(', '.join(missing))}."
            f"{hint} Rename its columns, or pass a plain array to use them by position."
        )
    return []


def _bare(label: str) -> str:
    """Without a unit or a time in brackets, either."""
    return loose(re.sub(r"(?<=.)[(\[].*", "", label)).strip("\"'")


def _entry(value: object) -> object:
    if not is_real(value):
        raise InputTypeError(
            f"The mesh holds {shorten(repr(value))}, which is not a real number. "
            "Give every point one real number for each coordinate."
        )
    return value
