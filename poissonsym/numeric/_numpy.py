"""The NumPy back end: one ufunc call for each step, on blocks of rows that stay in the cache."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from poissonsym.numeric._memory import aligned
from poissonsym.numeric._program import CONDITIONS, LIBRARY, Program, operands, to_float

_CACHE_DOUBLES = 2**17
_MOST_DOUBLES = 2**22
_BLOCK_ROWS = (2048, 8192)  # Below, the calls cost more than the cache saves.


def _select(condition: Any, yes: Any, no: Any, out: Any = None) -> Any:
    chosen = np.where(condition, yes, no)
    if out is not None:
        out[...] = chosen
    return chosen


OPERATIONS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(np, "arc" + name[1:] if name[0] == "a" else name)
        for name in LIBRARY
        if name != "pow"
    },
    "pow": np.power,
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "sqrt": np.sqrt,
    "abs": np.absolute,
    "min": lambda x, y, out=None: np.minimum(x, y, out=out),
    "max": lambda x, y, out=None: np.maximum(x, y, out=out),
    "lt": np.less,
    "le": np.less_equal,
    "eq": np.equal,
    "and": np.logical_and,
    "or": np.logical_or,
    "select": _select,
}


def uniform_values(program: Program, values: Sequence[float]) -> dict[int, np.ndarray]:
    """The steps that are the same at every point. The caller silences NumPy's warnings."""
    results: dict[int, np.ndarray] = {}
    for index in program.uniform:
        operation, *arguments = program.steps[index]
        if operation == "constant":
            value = to_float(arguments[0])
        elif operation == "parameter":
            value = values[arguments[0]]
        else:
            value = OPERATIONS[operation](*[results[i] for i in arguments])
        results[index] = np.array(value)
    return results


class NumpyCode:
    """A program with a register, that is a row of working memory, assigned to each step."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._places: dict[int, list[int]] = defaultdict(list)
        for place, index in program.outputs:
            self._places[index].append(place)
        self._registers: dict[int, int] = {}
        self._count = 0
        last = program.last_uses()
        free: list[int] = []
        for index, step in enumerate(program.steps):
            if not program.varies[index]:
                continue
            dying = [i for i in set(operands(step)) if last[i] == index and program.varies[i]]
            # Working in place is fastest, but only safe between values of one type.
            in_place = step[0] not in CONDITIONS and step[0] != "select"
            if in_place:
                free += [self._registers[i] for i in dying]
            if not free:
                free.append(self._count)
                self._count += 1
            self._registers[index] = free.pop()
            if not in_place:
                free += [self._registers[i] for i in dying]
            if last[index] == index:
                free.append(self._registers[index])
        least, most = _BLOCK_ROWS
        fitting = _CACHE_DOUBLES // (self._count + program.dimension + program.width)
        affordable = _MOST_DOUBLES // (self._count + program.dimension)
        self._block = max(8, min(max(fitting, least), most, affordable) // 8 * 8)

    def run(
        self,
        read: Callable[[int, int], np.ndarray],
        values: Sequence[float],
        out: np.ndarray,
        threads: int | None,
    ) -> None:
        """Fill the matrix ``out``, on one thread whatever ``threads`` allows."""
        rows = len(out)
        block = min(self._block, rows)
        memory = aligned(self._count * block).reshape(self._count, block)
        sparse = len(self._program.outputs) < self._program.width
        with np.errstate(all="ignore"):
            calls = self._bind(memory, values)
            for start in range(0, rows, block):
                # The last block overlaps the one before, so that all have the same length.
                start = min(start, rows - block)
                source, target = read(start, start + block), out[start : start + block]
                if sparse:
                    target.fill(0.0)
                for function, arguments, value, places in calls:
                    if function is not None:
                        function(*arguments)
                    elif arguments is not None:
                        value[...] = source[:, arguments]
                    for place in places:
                        target[:, place] = value

    def _bind(self, memory: np.ndarray, values: Sequence[float]) -> list[tuple[Any, ...]]:
        """The work for one block: tuples (function, arguments, result, places to store it)."""
        registers = list(memory)
        results = uniform_values(self._program, values)
        calls: list[tuple[Any, ...]] = []
        for index, (operation, *arguments) in enumerate(self._program.steps):
            places = self._places.get(index, ())
            if index in results:
                if places:
                    calls.append((None, None, results[index], places))
                continue
            value = registers[self._registers[index]]
            if operation in CONDITIONS:
                value = value.view(np.bool_)[: len(value)]
            if operation == "coordinate":
                calls.append((None, arguments[0], value, places))
            else:
                bound = (*[results[i] for i in arguments], value)
                calls.append((OPERATIONS[operation], bound, value, places))
            results[index] = value
        return calls
