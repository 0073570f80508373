"""What a flow gives back."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from poissonsym import _pickles
from poissonsym.dynamics.methods import _problem as code

Array: TypeAlias = np.ndarray | Any
"""A NumPy array, or a Dask array if the starts were one."""

_NAMES = {
    code.DONE: "ok",
    code.STOPPED: "stopped",
    code.STUCK: "blow-up",
    code.STALLED: "blow-up",
    code.SLIDING: "sliding",
    code.STIFF: "stiff",
    code.UNSOLVED: "unsolved",
    code.OUTSIDE: "outside",
    code.SINGULAR: "singular",
    code.UNFINISHED: "unfinished",
    code.OUT_OF_RANGE: "range",
}
STATUS_NAMES = np.array([_NAMES.get(n, "") for n in range(max(_NAMES) + 1)])


@dataclass(frozen=True, eq=False, repr=False)
class Path:
    """Orbits at given times. The leading axes ``...`` are those of the batch of starts.

    >>> path = ps.flow(ps.Multivector(ps.Chart("x"), {"x": "x^2"}))([[-1], [1]], [0, 0.5, 3])
    >>> path.states[..., 0].round(12)
    array([[-1.        , -0.66666667, -0.25      ],
           [ 1.        ,  2.        ,         nan]])
    >>> path.status.tolist(), path.reached.round(12).tolist()
    (['ok', 'blow-up'], [3.0, 1.0])
    """

    coordinates: tuple[str, ...]
    """The names of the last axis of `states`."""
    times: np.ndarray
    """The times that were asked for: one row, or one for each start."""
    states: Array
    """Of shape ``(..., len(times), m)``, with ``nan`` once an orbit has ended."""
    status: Array
    """For each orbit ``"ok"``, or why it ended: see :doc:`flows`."""
    reached: Array
    """For each orbit, the time at which it ended."""
    _measure: Callable[[], dict[str, Array]] = field(compare=False)
    _last: Array | None = field(default=None, compare=False)

    @property
    def last(self) -> Array:
        """Of shape ``(..., m)``: the state at `reached`, whatever the status.

        >>> fall = ps.flow({"y": "v", "v": -2})
        >>> fall([9, 0], [0, 10], until="y").last.round(12)
        array([ 0., -6.])
        """
        # Pickles of release 0.2 know it only for the orbits that have reached the last time.
        return self.states[..., -1, :] if self._last is None else self._last

    @functools.cached_property
    def drift(self) -> dict[str, Array]:
        """For each orbit, the largest change of the energy and of each function in ``conserve``.

        The keys are ``"energy"`` and the functions as text. It is measured at `times`.

        >>> path = so3.flow("x1^2 + 2*x2^2")([1, 1, 1], range(100), conserve=["x1^2+x2^2+x3^2"])
        >>> {name: bool(change < 1e-14) for name, change in path.drift.items()}
        {'energy': True, 'x1^2+x2^2+x3^2': True}
        """
        return self._measure()

    def __repr__(self) -> str:
        return f"<Path with states of shape {self.states.shape}{_summary(self.status)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        arrays = self.times, self.states, self.status, self.reached
        return _pickles.reduced("Path", self.coordinates, *arrays, self.drift.copy, self._last)


@dataclass(frozen=True, eq=False, repr=False)
class Section:
    """The ``n`` crossings of all orbits, by their start and then in the order that they occur.

    >>> cut = so3.flow("x3").section([[1, 0, 0], [0, 1, 0]], "x1 - x2", time=7)
    >>> cut.start, (cut.times / np.pi).round(12)
    (array([0, 0, 1, 1]), array([0.25, 1.25, 0.75, 1.75]))
    """

    coordinates: tuple[str, ...]
    """The names of the last axis of `states`."""
    states: Array
    """Of shape ``(n, m)``."""
    times: Array
    """Of shape ``(n,)``."""
    start: Array
    """Of shape ``(n,)``: the number of each crossing's start, in the flattened batch."""
    status: Array
    """For each start, as in `Path`."""
    reached: Array
    """For each start, as in `Path`."""

    def __repr__(self) -> str:
        return f"<Section with states of shape {self.states.shape}{_summary(self.status)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.reduced("Section", *vars(self).values())


def _summary(status: Array) -> str:
    if not isinstance(status, np.ndarray | str):
        return ", lazy"
    counts = zip(*np.unique(status, return_counts=True), strict=True)
    return "".join(f", {count} {name}" for name, count in counts)
