"""From a vector field and the functions that go with it to the problem that a method solves."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from poissonsym._errors import UnsupportedError, shorten
from poissonsym.dynamics._domain import Domain, Functions, relevant
from poissonsym.dynamics._kinks import kinks, slopes, smooth_pieces
from poissonsym.dynamics.methods._problem import Problem
from poissonsym.scalars import ZERO, Formula, Scalar, Scope, formulas, node_to_text
from poissonsym.scalars.formulas import Node

_HIGHEST_PRODUCT = 64


def check_numerical(values: Sequence[Scalar], coordinates: tuple[str, ...]) -> None:
    """Refuse what no method can follow."""
    roots = [value.node for value in values if isinstance(value, Formula)]
    for node in formulas.walk(roots, lambda part: part.traits):
        if node.op in ("jet", "foreign"):
            raise UnsupportedError(
                f"{shorten(node_to_text(node))} has no numerical value; "
                "replace it by a formula in elementary functions with subs"
            )
        if node.op == "delta" and not node.names.isdisjoint(coordinates):
            raise UnsupportedError(
                f"no method can follow the kick {shorten(node_to_text(node))}, which comes from "
                "the derivative of a jump; smooth the jump, for example with tanh"
            )
    if value := next((value for value in values if value.is_complex), None):
        raise UnsupportedError(
            f"a flow is real, and {shorten(value)} is complex; "
            "write the system in real and imaginary parts, with re(...) and im(...)"
        )


class System:
    """All scalars are tidy. ``whole`` has the exponents that parameters make whole, else -1."""

    def __init__(
        self,
        coordinates: tuple[str, ...],
        field: tuple[Scalar, ...],
        scope: Scope,
        invariants: tuple[Scalar, ...],
        project: bool,
        cut: Scalar | None,
        tangent: bool,
        whole: tuple[int, ...] = (),
    ) -> None:
        self._arguments = coordinates, field, scope, invariants, project, cut, tangent
        self.dimension, moving = len(coordinates), frozenset(coordinates)
        cuts = [] if cut is None else [cut]
        check_numerical([*field, *invariants, *cuts], coordinates)
        used = set().union(*(value.names for value in (*field, *invariants, *cuts)))
        conditions = relevant(scope, coordinates, used)
        self.parameters = tuple(sorted(used.union(*(c.names for c in conditions)) - moving))
        names = coordinates + self.parameters
        self.domain = Domain(conditions, scope, coordinates, names)
        self.invariants, self.cut = Functions(invariants, names), Functions(cuts, names)

        powers = [
            node
            for node in formulas.walk(f.node for f in field if isinstance(f, Formula))
            if node.op == "pow" and node.args[0].names & moving and not node.args[1].names & moving
        ]
        self._exponents = [Formula(node.args[1], final=True) for node in powers]
        self._exponent_values = Functions(self._exponents, names)
        if products := {node: n for node, n in zip(powers, whole, strict=False) if n >= 0}:
            field = tuple(_multiplied_out(f, products) for f in field)

        found = list(kinks([f.node for f in field if isinstance(f, Formula)], moving))
        self._kink = found[0] if found else None
        pieces = [piece for value in cuts for piece in smooth_pieces(value.node, moving)]
        self.cut_may_jump = len(pieces) > 1
        edges = [wall for wall in self.domain.walls if wall not in pieces]
        extended = _with_tangents(coordinates, field, scope) if tangent else (coordinates, field)
        self.problem = Problem(
            coordinates=extended[0],
            parameters=self.parameters,
            field=extended[1],
            walls=tuple(Formula(node, final=True) for node in (*edges, *pieces)),
            edges=len(edges),
            conserved=tuple(dict.fromkeys(invariants)) if project else (),
            frame=self.dimension * tangent,
            jumps=any(node.op not in ("abs", "max", "min") for node in found),
        )
        self.levels = Functions(self.problem.conserved, names)
        self.velocity = Functions(field, names)

    def variants(self, parameters: np.ndarray) -> list[tuple["System", np.ndarray | slice]]:
        """The systems to run, with their rows. A series of x^n passes 0 only as a product."""
        if not self._exponents or not len(parameters):
            return [(self, slice(None))]
        n = self._exponent_values(np.zeros((len(parameters), self.dimension)), parameters)
        n = np.where(np.isin(n, range(_HIGHEST_PRODUCT + 1)), n, -1).astype(int)
        return [
            (
                cached_system(*self._arguments, tuple(row.tolist())),
                np.flatnonzero((n == row).all(1)),
            )
            for row in np.unique(n, axis=0)
        ]

    def check_smooth(self) -> None:
        if self._kink is not None:
            raise UnsupportedError(
                f"the field has a kink or a jump in {shorten(node_to_text(self._kink))}, which a "
                "Taylor series would step across; pass method='gauss' with a step=, or keep the "
                "orbit on one side with the chart's where="
            )

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, self._arguments  # Only on its way to a worker of Dask.


cached_system = functools.lru_cache(maxsize=64)(System)


def _restored(*arguments: Any) -> System:
    return cached_system(*arguments)


def _multiplied_out(value: Scalar, exponents: dict[Node, int]) -> Scalar:
    def rule(node: Node, args: tuple[Node, ...]) -> Node | None:
        return args[0] ** exponents[node] if node in exponents else None

    return Formula(formulas.rewritten(value.node, rule), final=True)


def _with_tangents(
    coordinates: tuple[str, ...], field: tuple[Scalar, ...], scope: Scope
) -> tuple[tuple[str, ...], tuple[Scalar, ...]]:
    """The equations of the point, of m vectors v' = (∂f/∂x)v, and of m numbers that stay put."""
    m = len(coordinates)
    rows = [slopes(value, coordinates, scope) for value in field]
    check_numerical([slope for row in rows for slope in row.values()], coordinates)
    # No user's name starts with a space.
    names = [f" {n}" for n in range(m * m + m)]
    rates = [
        formulas.add((1, d.node * formulas.variable(names[k * m + j - 1])) for j, d in row.items())
        for k in range(m)
        for row in rows
    ]
    tangents = (Formula(node, final=True) for node in rates)
    return (*coordinates, *names), (*field, *tangents, *[ZERO] * m)
