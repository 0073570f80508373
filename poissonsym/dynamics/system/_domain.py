"""A domain in floats: which points are in it, and why the others are not."""

import functools
from collections.abc import Iterable, Sequence

import numpy as np

from poissonsym._errors import InputError, UnsupportedError, shorten
from poissonsym.dynamics.machine._routine import outputs
from poissonsym.dynamics.methods._problem import OUTSIDE, RUNNING, SINGULAR
from poissonsym.dynamics.methods._ranges import in_range
from poissonsym.dynamics.methods._rounding import Arrays, beyond_range, noise
from poissonsym.dynamics.system._kinks import smooth_pieces
from poissonsym.numeric import Kernel, Program, lower
from poissonsym.scalars import Formula, Scalar, Scope, formulas, node_to_text
from poissonsym.scalars.formulas import Node


class Functions:
    """Scalars as one function of states and parameters, with a row for each point."""

    def __init__(self, values: Sequence[Scalar], names: tuple[str, ...]) -> None:
        self._values, self._names = values, names
        self._is_rational = not any(isinstance(f, Formula) and f.node.traits for f in values)

    @functools.cached_property
    def _kernel(self) -> Kernel:
        values = in_range(self._values, frozenset(self._names))
        return Kernel(dict(enumerate(values)), self._names, (len(values),), backend="numpy")

    @functools.cached_property
    def _program(self) -> Program:
        values = in_range(self._values, frozenset(self._names))
        return lower([(n, 1, f) for n, f in enumerate(values)], self._names, (), len(values))

    def with_noise(self, states: np.ndarray, parameters: np.ndarray) -> list[list[np.ndarray]]:
        """Each function's values, and their rounding as a multiple of that of one number."""
        program = self._program
        values = Arrays.steps(program, [*states.T, *parameters.T], ())
        roundings = noise(Arrays, program, values, states.shape[1])
        pairs = zip(outputs(program, values), roundings, strict=True)
        return [[np.full(len(states), x) for x in pair] for pair in pairs]

    def beyond_range(self, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """For one function, the points at which doubles cannot hold its value."""
        values = Arrays.steps(self._program, [*states.T, *parameters.T], ())
        (roundings,) = noise(Arrays, self._program, values, states.shape[1])
        return np.full(len(states), beyond_range(self._program, values, roundings))

    def __call__(self, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        points = np.concatenate([states, parameters], axis=-1)[..., : len(self._names)]
        if len(points) == 1 and self._is_rational:  # Quicker, and for these it has the same bits.
            return self._kernel(points[0])[None]
        return self._kernel(points)


def relevant(scope: Scope, coordinates: Iterable[str], used: set[str]) -> list[Node]:
    """The conditions, without those on parameters that play no part."""
    conditions = formulas.in_order(scope.stated | scope.guards)
    moving = [c for c in conditions if not c.names.isdisjoint(coordinates)]
    used = used.union(*(c.names for c in moving))
    return [c for c in conditions if c.names <= used]


def without_poles(conditions: list[Node], scope: Scope) -> list[Node]:
    """The same, except that the formulas' divisors may vanish."""

    def loosened(condition: Node) -> Node:
        if condition.op in ("and", "or"):
            return formulas.joined(condition.op, map(loosened, condition.args))
        return formulas.TRUE if condition.op == "ne" else condition

    loose = (c if c in scope.stated else loosened(c) for c in conditions)
    return [c for c in loose if c is not formulas.TRUE]


class Domain:
    """Each comparison is decided by the sign of a *difference* of its two sides."""

    def __init__(
        self, conditions: list[Node], scope: Scope, coordinates: tuple[str, ...], names: tuple
    ) -> None:
        moving = frozenset(coordinates)
        self._names, self._dimension = names, len(coordinates)
        self._fixed = [c for c in conditions if not c.names & moving]
        self._moving = [c for c in conditions if c.names & moving]
        for condition in self._moving:
            if condition.op == "eq":
                raise UnsupportedError(
                    f"rounding would leave a domain with {shorten(node_to_text(condition))} at "
                    "once; take the equation out of where=, and hold it with conserve="
                )
        self._poles = {c for c in scope.guards - scope.stated if is_pole(c)}
        self._moving.sort(key=lambda condition: condition not in self._poles)  # The last one wins.
        tests = {part: _difference(part) for c in conditions for part in formulas.comparisons(c)}
        distinct = {node: n for n, node in enumerate(dict.fromkeys(tests.values()))}
        self._columns = {part: distinct[node] for part, node in tests.items()}
        self.differences = Functions([Formula(node, final=True) for node in distinct], names)
        edges = (node for part, node in tests.items() if part.op != "integer")
        self.walls = list(dict.fromkeys(w for node in edges for w in smooth_pieces(node, moving)))
        """Smooth functions, one of which is zero wherever an orbit leaves."""

    def check_parameters(self, values: np.ndarray) -> None:
        if not self._fixed:
            return
        differences = self.differences(np.zeros((len(values), self._dimension)), values)
        for condition in self._fixed:
            if not (holds := self._holds(condition, differences)).all():
                row = zip(self._names[self._dimension :], values[holds.argmin()], strict=True)
                given = ", ".join(f"{name} = {x:g}" for name, x in row if name in condition.names)
                raise InputError(
                    f"the field is not defined for {shorten(given)}; "
                    f"give parameters with {shorten(node_to_text(condition))}"
                )

    def status(self, states: np.ndarray, parameters: np.ndarray) -> np.ndarray:
        """``RUNNING`` for the points of the domain."""
        inside = self.verdict(self.differences(states, parameters)) if self._moving else RUNNING
        return np.where(np.isfinite(states).all(axis=1), inside, OUTSIDE)

    def verdict(self, differences: np.ndarray) -> np.ndarray:
        status = np.full(len(differences), RUNNING)
        for condition in self._moving:
            reason = SINGULAR if condition in self._poles else OUTSIDE
            status[~self._holds(condition, differences)] = reason
        return status

    def passage(self, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        """The verdict on a way along which at most one wall is crossed."""
        on_wall = self.verdict(np.where(np.sign(before) * np.sign(after) < 0, 0.0, after))
        beyond = self.verdict(after)
        return np.where(beyond == RUNNING, on_wall, beyond)

    def _holds(self, condition: Node, differences: np.ndarray) -> np.ndarray:
        if condition.op in ("and", "or"):
            join = np.logical_and if condition.op == "and" else np.logical_or
            parts = (self._holds(part, differences) for part in condition.args)
            return functools.reduce(join, parts, np.full(len(differences), condition.op == "and"))
        x = differences[:, self._columns[condition]]
        if condition.op == "integer":
            return x == np.round(x)
        return np.asarray(formulas.COMPARISONS[condition.op](x, 0) & (x == x))


def _difference(comparison: Node) -> Node:
    return comparison.args[0] if comparison.op == "integer" else formulas.difference(comparison)


def is_pole(condition: Node) -> bool:
    """Whether it excludes only the zeros of something."""
    return all(part.op == "ne" for part in formulas.comparisons(condition))
