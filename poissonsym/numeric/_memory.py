"""Allocating results within the limits of the process, and checking an ``out=`` array."""

import math
import sys

import numpy as np

from poissonsym._errors import InputError, InputTypeError, TooLargeError, shorten
from poissonsym.numeric._limits import available_memory

_CACHE_LINE = 64
_HUGE_PAGE = 2**21
_ALIGNED_FROM = 2**16
_ALWAYS_FITS = 2**27
_MOST_AXES = 64 if np.lib.NumpyVersion(np.__version__) >= "2.0.0" else 32
_SMALLER_MESH = (
    "Use packed=True for the independent components only, out= with a numpy.memmap, "
    "or a Dask array as the mesh."
)


def aligned(count: int, boundary: int = _CACHE_LINE) -> np.ndarray:
    """``count`` unset doubles that start at a multiple of ``boundary`` bytes."""
    raw = np.empty(count + boundary // 8)
    start = -raw.ctypes.data % boundary // 8
    return raw[start : start + count]


def allocate(shape: tuple[int, ...], remedy: str = _SMALLER_MESH) -> np.ndarray:
    """An unset float64 result."""
    count = math.prod(shape)
    check_fits(shape, 8, remedy)
    if 8 * count < _ALIGNED_FROM:
        return np.empty(shape)
    # No vector store straddles two cache lines, and a large result starts on a huge page.
    boundary = _HUGE_PAGE if 8 * count >= 16 * _HUGE_PAGE else _CACHE_LINE
    try:
        return aligned(count, boundary).reshape(shape)
    except MemoryError:
        raise _too_large(shape, 8 * count, "more than the system grants", remedy) from None


def check_fits(shape: tuple[int, ...], itemsize: int, remedy: str = _SMALLER_MESH) -> None:
    """Refuse a result beyond the memory. The system would grant it, then kill the process."""
    if len(shape) > _MOST_AXES:
        raise TooLargeError(
            f"The result would have {len(shape)} axes, and NumPy allows {_MOST_AXES}. "
            "Use packed=True for the independent components only."
        )
    size = itemsize * math.prod(n or 1 for n in shape)
    if size > _ALWAYS_FITS and size > (limit := available_memory() if all(shape) else sys.maxsize):
        raise _too_large(shape, size, f"and {limit / 1e9:.3g} GB are available", remedy)


def check_out(out: object, shape: tuple[int, ...], dtype: type, mesh: np.ndarray) -> np.ndarray:
    """``out`` as a plain array, if the result can be written to it."""
    remedy = f"Pass numpy.empty({shape}, dtype={np.dtype(dtype).name!r}), or leave out= out."
    if not isinstance(out, np.ndarray) or isinstance(out, np.ma.MaskedArray):
        raise InputTypeError(f"out must be a NumPy array, not a {type(out).__name__}. {remedy}")
    if out.dtype != dtype:
        raise InputTypeError(f"out has type {out.dtype}. {remedy}")
    if out.shape != shape:
        raise InputError(f"out has shape {out.shape}, but the result has shape {shape}. {remedy}")
    if not out.flags.writeable:
        raise InputError(f"out is read-only. {remedy}")
    if not (out.flags.c_contiguous and out.flags.aligned):
        raise InputError(f"out is not aligned and contiguous in C order. {remedy}")
    if np.may_share_memory(out, mesh):
        raise InputError(f"out overlaps the mesh, which it would overwrite. {remedy}")
    return np.asarray(out)


def _too_large(shape: tuple[int, ...], size: int, reason: str, remedy: str) -> TooLargeError:
    return TooLargeError(
        f"A result of shape {shorten(shape)} takes {min(size, 10**300) / 1e9:.3g} GB, {reason}. "
        + remedy
    )
