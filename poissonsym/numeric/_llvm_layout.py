"""Between memory, where a point's numbers are adjacent, and vectors, which hold one column each.

Memory is only touched by whole vectors. Narrow rows are rearranged in registers. Wide rows go
through scratch memory in a loop over square tiles, so the code does not grow with the width.
"""

from collections.abc import Sequence

from poissonsym.numeric._llvm_writer import Writer

WIDEST_IN_REGISTERS = 12


def load_narrow(w: Writer, source: str, dimension: int) -> list[str]:
    """The columns of the ``lanes`` rows at ``source``."""
    vectors = [w.load(source, i * w.lanes) for i in range(dimension)]
    places = [
        [divmod(r * dimension + j, w.lanes) for r in range(w.lanes)] for j in range(dimension)
    ]
    return [_gather(w, [(vectors[i], lane) for i, lane in column]) for column in places]


def store_narrow(w: Writer, columns: Sequence[str], target: str) -> None:
    for start in range(0, len(columns) * w.lanes, w.lanes):
        places = [divmod(start + lane, len(columns)) for lane in range(w.lanes)]
        w.store(_gather(w, [(columns[j], row) for row, j in places]), target, start)


def load_wide(w: Writer, source: str, dimension: int) -> None:
    """Put column j of the rows at ``source`` in slot j of the scratch memory."""
    with w.loop(dimension) as column:
        tile = w.offset(source, column)
        first = w.emit(f"mul i64 {column}, {w.lanes}")
        _prefetch(w, w.offset(source, first), dimension)
        slots = w.offset("%scratch", first)
        rows = [w.load(tile, row * dimension) for row in range(w.lanes)]
        for j, vector in enumerate(_transpose(w, rows)):
            w.store(vector, slots, j * w.lanes)


def store_wide(w: Writer, target: str, width: int) -> None:
    """Write rows whose column j is in the scratch memory at the offset ``table[j]``."""
    with w.loop(width) as column:
        _prefetch(w, w.offset(target, w.emit(f"mul i64 {column}, {w.lanes}")), width)
        entries = w.emit(f"getelementptr i64, i64* %table, i64 {column}")
        columns = []
        for j in range(w.lanes):
            entry = w.emit(f"getelementptr i64, i64* {entries}, i64 {j}")
            columns.append(w.load("%scratch", w.emit(f"load i64, i64* {entry}")))
        tile = w.offset(target, column)
        for row, vector in enumerate(_transpose(w, columns)):
            w.store(vector, tile, row * width)


def _prefetch(w: Writer, pointer: str, width: int) -> None:
    # Tiles are not visited in the order of their addresses, which defeats the hardware's guess.
    for line in range(0, w.lanes**2, 8):
        w.prefetch(pointer, width * w.lanes + line)


def _gather(w: Writer, picks: Sequence[tuple[str, int]]) -> str:
    """The vector with these (vector, lane) pairs, by one shuffle for each further source."""
    first, *others = dict.fromkeys(vector for vector, _ in picks)
    lanes = [lane if vector == first else None for vector, lane in picks]
    result = first
    for other in others or [first]:
        lanes = [
            w.lanes + lane if vector == other else lanes[i]
            for i, (vector, lane) in enumerate(picks)
        ]
        result = w.shuffle(result, other, lanes)
        lanes = [None if lane is None else i for i, lane in enumerate(lanes)]
    return result


def _transpose(w: Writer, vectors: list[str]) -> list[str]:
    """Each round swaps one bit of the vector's index with the same bit of the lane's."""
    n, bit = w.lanes, 1
    while bit < n:
        low = [n + lane - bit if lane & bit else lane for lane in range(n)]
        high = [n + lane if lane & bit else lane + bit for lane in range(n)]
        vectors = [
            w.shuffle(vectors[i & ~bit], vectors[i | bit], high if i & bit else low)
            for i in range(n)
        ]
        bit *= 2
    return vectors
