"""A program as LLVM modules: a loop over rows and, for a long program, the pieces that it calls.

LLVM's time grows faster than the length of a function, and Ctrl-C cannot reach it, so a long
program is cut up. Values pass between the pieces through slots of scratch memory.
"""

import numpy as np

from poissonsym.numeric.llvm import _layout as layout
from poissonsym.numeric.llvm._target import Target
from poissonsym.numeric.llvm._writer import Writer
from poissonsym.numeric.program._steps import CONDITIONS, Program, operands, to_float

ENTRY = "evaluate"
STEPS_IN_A_PIECE = 600

_SHARED = "double* noalias %scratch, double* noalias %uniform"
_ARGUMENTS = f"double* %mesh, double* %out, i64 %rows, i64 %stream, {_SHARED}, i64* %table"


class Translation:
    """The modules of a program, and the memory that ``evaluate`` expects.

    That is ``scratch`` doubles for each thread, the values of the steps in ``uniform``, and
    ``table``. There must be at least ``target.lanes`` rows, and ``stream`` is 0 or 1.
    """

    def __init__(self, program: Program, target: Target) -> None:
        self._program, self._target = program, target
        steps, varies = program.steps, program.varies
        self._wide_in = program.dimension > layout.WIDEST_IN_REGISTERS
        self._wide_out = program.width > layout.WIDEST_IN_REGISTERS
        self._coordinates = {i: step[1] for i, step in enumerate(steps) if step[0] == "coordinate"}
        work = [i for i in range(len(steps)) if varies[i] and i not in self._coordinates]
        size = STEPS_IN_A_PIECE
        # The last piece is part of the loop itself.
        self._pieces = [work[i : i + size] for i in range(0, len(work), size)] or [[]]
        self.uniform: dict[int, int] = {}
        self._slots = dict(self._coordinates) if self._wide_in else {}
        self._count = program.dimension + 1  # The slot after the coordinates' holds zeros.

        inline = len(self._pieces) - 1
        home = {index: n for n, piece in enumerate(self._pieces) for index in piece}
        for index, n in home.items():
            for operand in operands(steps[index]):
                if varies[operand] and home.get(operand, inline) != n:
                    self._reserve(operand)
        for _, index in program.outputs:
            if self._wide_out or home.get(index, inline) != inline:
                self._reserve(index)
        self.table = np.full(program.width, program.dimension * target.lanes, dtype=np.int64)
        if self._wide_out:
            for place, index in program.outputs:
                self.table[place] = self._slots[index] * target.lanes
        self.scratch = self._count * target.lanes

        # Prefetches are spread evenly among the steps, so that memory works while the core does.
        lines = [("%source", at) for at in layout.lines_ahead(program.dimension, target.lanes)]
        if self._wide_out:
            lines += [("%target", at) for at in layout.lines_ahead(program.width, target.lanes)]
        self._prefetches: dict[int | None, list[tuple[str, int]]] = {}
        for n, line in enumerate(lines):
            before = work[n * len(work) // len(lines)] if work else None
            self._prefetches.setdefault(before, []).append(line)
        self.modules = [*map(self._piece, range(inline)), self._main()]

    def _reserve(self, index: int) -> None:
        if index not in self._slots:
            self._slots[index] = self._count
            self._count += 1

    def _piece(self, number: int) -> str:
        w = Writer(self._target)
        self._compute(w, {}, self._pieces[number])
        return w.module(f"piece{number}", f"double* %source, double* %target, {_SHARED}")

    def _main(self) -> str:
        program, w = self._program, Writer(self._target)
        known: dict[int, str] = {}
        if self._wide_out:
            w.store(w.constant(0), "%scratch", program.dimension * w.lanes)
            for index in dict.fromkeys(i for _, i in program.outputs if not program.varies[i]):
                self._keep(w, {}, index, self._get(w, {}, index))
        with w.loop("%rows") as row:
            source = w.offset("%mesh", w.emit(f"mul i64 {row}, {program.dimension}"), "%source")
            target = w.offset("%out", w.emit(f"mul i64 {row}, {program.width}"), "%target")
            for line in self._prefetches.get(None, ()):
                w.prefetch(*line)
            if not self._wide_in:
                columns = layout.load_narrow(w, source, program.dimension)
                for index, column in self._coordinates.items():
                    self._keep(w, known, index, columns[column])
            elif self._coordinates:
                layout.load_wide(w, source, program.dimension)
            for number in range(len(self._pieces) - 1):
                pointers = source, target, "%scratch", "%uniform"
                w.call("void", f"piece{number}", [("double*", pointer) for pointer in pointers])
            self._compute(w, known, self._pieces[-1])
            if self._wide_out:
                layout.store_wide(w, target, program.width)
            else:
                columns = [w.constant(0)] * program.width
                for place, index in program.outputs:
                    columns[place] = self._get(w, known, index)
                layout.store_narrow(w, columns, target)
        w.fence()
        return w.module(ENTRY, _ARGUMENTS)

    def _compute(self, w: Writer, known: dict[int, str], piece: list[int]) -> None:
        for index in piece:
            for line in self._prefetches.get(index, ()):
                w.prefetch(*line)
            operation, *arguments = self._program.steps[index]
            values = [self._get(w, known, operand) for operand in arguments]
            self._keep(w, known, index, w.operation(operation, values))

    def _keep(self, w: Writer, known: dict[int, str], index: int, value: str) -> None:
        known[index] = value
        if index in self._slots:
            number = w.to_number(value) if self._program.steps[index][0] in CONDITIONS else value
            w.store(number, "%scratch", self._slots[index] * w.lanes)

    def _get(self, w: Writer, known: dict[int, str], index: int) -> str:
        if index not in known:
            step = self._program.steps[index]
            if step[0] == "constant":
                value = w.constant(to_float(step[1]))
            elif self._program.varies[index]:
                value = w.load("%scratch", self._slots[index] * w.lanes)
            else:
                value = w.broadcast("%uniform", self.uniform.setdefault(index, len(self.uniform)))
            known[index] = w.to_condition(value) if step[0] in CONDITIONS else value
        return known[index]
