"""Allocating results within the limits of the process, and checking an ``out=`` array."""

import contextlib
import itertools
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from poissonsym._errors import InputError, InputTypeError, TooLargeError, shorten

_CACHE_LINE = 64
_HUGE_PAGE = 2**21
_ALIGNED_FROM = 2**16
_ALWAYS_FITS = 2**27
_MOST_AXES = 64 if np.lib.NumpyVersion(np.__version__) >= "2.0.0" else 32
_PROC = Path("/proc")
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
    if size > _ALWAYS_FITS and size > (limit := _available() if all(shape) else sys.maxsize):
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


def _available() -> int:
    """The least of the memory limits that the system reports, in bytes."""
    limits = [sys.maxsize]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    if free := _figures(_PROC, "meminfo").get("MemAvailable:"):
        limits.append(1024 * free)
    for group in control_groups("memory"):
        stat = _figures(group, "memory.stat")
        # Version 1 reports the limits of groups that a container cannot see, and sums as total_.
        ceilings = _numbers(group, "memory.max", "memory.limit_in_bytes")
        ceiling = min([*ceilings, stat.get("hierarchical_memory_limit", sys.maxsize)])
        used = sum(_numbers(group, "memory.current", "memory.usage_in_bytes"))
        caches = "active_file", "inactive_file", "slab_reclaimable"  # Given up on demand.
        cached = sum(stat.get(f"total_{name}", stat.get(name, 0)) for name in caches)
        limits.append(max(ceiling - max(used - cached, 0), 1))
    return min(limit for limit in limits if limit > 0)


def control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's control group and of those above it, in versions 1 and 2.

    Containers, Slurm and systemd set their limits there, and that of each group holds.
    """
    paths = {}
    for line in _read(_PROC / "self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = Path(path)
    mounts = r"^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S* (\S+)$"
    for *places, kind, options in re.findall(mounts, _read(_PROC / "self/mountinfo"), re.MULTILINE):
        if kind in paths and (kind == "cgroup2" or controller in options.split(",")):
            root, top = (re.sub(r"\\([0-7]{3})", lambda m: chr(int(m[1], 8)), p) for p in places)
            # A container's mount starts at its own group, which may go by another name inside.
            inner = paths[kind].relative_to(root) if paths[kind].is_relative_to(root) else Path()
            yield from (Path(top, folder) for folder in (inner, *inner.parents))


def read_words(folder: Path, *names: str) -> list[str]:
    """The words in those of the files that exist."""
    return [word for name in names for word in _read(folder / name).split()]


def _numbers(folder: Path, *names: str) -> list[int]:
    return [int(word) for word in read_words(folder, *names) if word.isdecimal()]


def _figures(folder: Path, name: str) -> dict[str, int]:
    pairs = itertools.pairwise(read_words(folder, name))
    return {key: int(value) for key, value in pairs if value.isdecimal()}


def _read(path: Path) -> str:
    try:
        return os.fsdecode(path.read_bytes())
    except OSError:
        return ""
