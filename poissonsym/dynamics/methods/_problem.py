"""What a method is given, and the slots in which an orbit lasts from one run to the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

from poissonsym.dynamics.machine._routine import Real, Value
from poissonsym.numeric import Program, lower
from poissonsym.scalars import Scalar

(
    STATUS,
    TIME,  # Since the start, so it grows in either direction.
    TIME_CARRY,  # What rounding has dropped from it.
    END,
    SENSE,  # 1 forward, -1 backward.
    STEP,  # The fixed step, or the last one.
    TOLERANCE,
    CURSOR,  # The place of the next output time in `times`. The last is followed by inf.
    OUTPUT,  # The place of the next output in `states`.
    NOTE,  # The place of the next note in `notes`, or -1 if none is wanted.
    NOTES_END,
    COUNT,  # Of steps so far.
    PAUSE,  # The count at which the run returns.
    STATE,
) = range(14)

# A routine sets the first four.
RUNNING, DONE, STALLED, UNSOLVED, OUTSIDE, SINGULAR, UNFINISHED = range(7)


@dataclass(frozen=True)
class Problem:
    coordinates: tuple[str, ...]
    parameters: tuple[str, ...]
    field: tuple[Scalar, ...]
    walls: tuple[Scalar, ...] = ()
    """Smooth functions. A step in which one may vanish is noted."""
    edges: int = 0
    """How many of the first walls only bound the domain."""
    conserved: tuple[Scalar, ...] = ()
    """Their levels follow the parameters."""
    frame: int = 0
    """If not 0, the state is a point, so many tangent vectors, and the logs of their growth."""
    jumps: bool = False

    @property
    def dimension(self) -> int:
        return len(self.coordinates)

    @property
    def first_parameter(self) -> int:
        """Its slot. The state and its carries come before it."""
        return STATE + 2 * self.dimension

    @property
    def kept(self) -> int:
        return self.first_parameter + len(self.parameters) + len(self.conserved)

    def program(self, values: Sequence[Scalar]) -> Program:
        entries = [(place, 1, value) for place, value in enumerate(values) if value]
        return lower(entries, self.coordinates, self.parameters, len(values))


class Method(Protocol):
    """Its constructor writes what has to be done once for each run."""

    operations: int
    """About how many one step takes."""

    def prepare(self) -> Value:
        """The length of the next step."""

    def move(self, length: Value, changes: int) -> Value | None:
        """Put the change of the state over at most that length in slots. Tell if it was found."""

    def walls(self, length: Value, end: int) -> tuple[list[list[Real]], Real]:
        """The walls as polynomials on [0, x], and x. The step ends on the state in ``end``."""
