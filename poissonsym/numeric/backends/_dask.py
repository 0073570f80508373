"""Dask arrays: one lazy task for each chunk of points."""

import functools
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from poissonsym.numeric._mesh import check_shape, not_real


def is_dask_array(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("dask.array"), "Array", ()))


def run(
    kernel: Callable[..., np.ndarray],
    mesh: Any,
    coordinates: tuple[str, ...],
    shape: tuple[int, ...],
    dtype: type,
    **options: Any,
) -> Any:
    """The lazy result of ``kernel(chunk, **options)``, with the mesh's chunks of points."""
    check_shape(mesh.shape, coordinates)
    if mesh.dtype.kind not in "fiubO":
        raise not_real(mesh.dtype)
    batch = "".join(chr(ord("A") + axis) for axis in range(mesh.ndim - 1))
    added = {chr(0x100 + axis): length for axis, length in enumerate(shape)}
    return sys.modules["dask.array"].blockwise(
        functools.partial(kernel, **options),
        batch + "".join(added),
        mesh.rechunk({mesh.ndim - 1: -1}) if mesh.numblocks[-1] > 1 else mesh,
        batch + "_",
        new_axes=added,
        concatenate=True,
        token="poissonsym",
        meta=np.empty((0,) * (len(batch) + len(shape)), dtype),
    )
