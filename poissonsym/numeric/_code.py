"""The forms of one program, each made when it is first needed, and a bounded cache of them."""

import functools
import math
from typing import TYPE_CHECKING

from poissonsym.numeric.backends._numpy import NumpyCode
from poissonsym.numeric.backends._point import PointFunction, point_function
from poissonsym.numeric.llvm import building, can_compile
from poissonsym.numeric.program._lower import lower
from poissonsym.numeric.program._steps import Program
from poissonsym.scalars import Scalar

if TYPE_CHECKING:
    from poissonsym.numeric.llvm._native import NativeCode

Entries = tuple[tuple[int, int, Scalar], ...]  # Triples (place in the result, sign, scalar).

CACHED_PROGRAMS = 128
# Compiling and NumPy's run both take time in proportion to the program, so only the mesh counts.
# What is already compiled does not, so that the same call always gives the same bits.
COMPILE_FROM_ROWS = 50_000
_LONGEST_POINT_FUNCTION = 20_000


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
        if backend == "llvm" or (backend == "auto" and rows >= COMPILE_FROM_ROWS and can_compile()):
            return self._native or self._compile()
        if self._numpy is None:
            self._numpy = NumpyCode(self.program)
        return self._numpy

    def _compile(self) -> "NativeCode":
        with building:
            if self._native is None:
                from poissonsym.numeric.llvm._native import NativeCode

                self._native = NativeCode(self.program)
            return self._native


cached_code = functools.lru_cache(maxsize=CACHED_PROGRAMS)(Code)
