"""The forms of one program, each made when it is first needed, and a bounded cache of them."""

import functools
import math
from typing import TYPE_CHECKING

from poissonsym._optional import find, require
from poissonsym.numeric._lower import lower
from poissonsym.numeric._numpy import NumpyCode
from poissonsym.numeric._point import PointFunction, point_function
from poissonsym.numeric._program import Program
from poissonsym.numeric._threads import fork_safe_lock
from poissonsym.scalars import Scalar

if TYPE_CHECKING:
    from poissonsym.numeric._llvm import NativeCode

Entries = tuple[tuple[int, int, Scalar], ...]  # Triples (place in the result, sign, scalar).

CACHED_PROGRAMS = 128
# The choice depends on the mesh and the program only, so the same call gives the same bits.
COMPILE_FROM_ROWS = 50_000
_ROWS_FOR_EACH_STEP = 25
_LONGEST_POINT_FUNCTION = 20_000

_building = fork_safe_lock()


class Code:
    """A program and what has been compiled from it. Kernels with equal entries share one."""

    def __init__(self, entries: Entries, coordinates: tuple[str, ...], shape: tuple[int, ...]):
        self.entries, self.coordinates, self.shape = entries, coordinates, shape
        names = {name for _, _, value in entries for name in value.names}
        self.parameters = tuple(sorted(names.difference(coordinates)))
        self.program = lower(entries, coordinates, self.parameters, math.prod(shape))
        self._guarded: Program | None = None
        self._numpy: NumpyCode | None = None
        self._native: NativeCode | None = None
        self._point: PointFunction | None = None

    def guarded(self) -> Program:
        """The program for frameworks that differentiate it."""
        if self._guarded is None and all(step[0] != "select" for step in self.program.steps):
            self._guarded = self.program
        if self._guarded is None:
            width = self.program.width
            self._guarded = lower(
                self.entries, self.coordinates, self.parameters, width, guarded=True
            )
        return self._guarded

    def point(self) -> PointFunction | None:
        """The function of one point, unless the program is too long for that to pay."""
        size = max(len(self.program.steps), self.program.width)
        if self._point is None and size <= _LONGEST_POINT_FUNCTION:
            self._point = point_function(self.program, self.shape)
        return self._point

    def for_mesh(self, backend: str, rows: int) -> "NumpyCode | NativeCode":
        if backend == "llvm" or (backend == "auto" and self._pays_to_compile(rows)):
            return self._native or self._compile()
        if self._numpy is None:
            self._numpy = NumpyCode(self.program)
        return self._numpy

    def _pays_to_compile(self, rows: int) -> bool:
        least = max(COMPILE_FROM_ROWS, min(_ROWS_FOR_EACH_STEP * len(self.program.steps), 200_000))
        return rows >= least and find("llvmlite.binding") is not None

    def _compile(self) -> "NativeCode":
        with _building:
            if self._native is None:
                require_llvm()
                from poissonsym.numeric._llvm import NativeCode

                self._native = NativeCode(self.program)
            return self._native


def require_llvm() -> None:
    require("llvmlite.binding", "fast", "backend='llvm'")


cached_code = functools.lru_cache(maxsize=CACHED_PROGRAMS)(Code)
