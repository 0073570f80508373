"""From a vector field and the functions that go with it to the problem that a method solves."""

import functools
from collections.abc import Sequence
from typing import Any

from poissonsym._errors import UnsupportedError, shorten
from poissonsym.dynamics._domain import Domain, Functions, relevant
from poissonsym.dynamics._kinks import kinks, smooth_pieces
from poissonsym.dynamics.methods._problem import Problem
from poissonsym.scalars import ZERO, Formula, Scalar, Scope, formulas, node_to_text, with_jumps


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
    """All scalars are tidy. A *row* holds a state, and then the values of `parameters`."""

    def __init__(
        self,
        coordinates: tuple[str, ...],
        field: tuple[Scalar, ...],
        scope: Scope,
        invariants: tuple[Scalar, ...],
        project: bool,
        cut: Scalar | None,
        tangent: bool,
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
        self.cut_may_jump = any(any(kinks([value.node], moving)) for value in cuts)

        found = list(kinks([f.node for f in field if isinstance(f, Formula)], moving))
        self._kink = found[0] if found else None
        pieces = [piece for value in cuts for piece in smooth_pieces(value.node, moving)]
        edges = [wall for wall in self.domain.walls if wall not in pieces]
        extended = _with_tangents(coordinates, field) if tangent else (coordinates, field)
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


def _with_tangents(
    coordinates: tuple[str, ...], field: tuple[Scalar, ...]
) -> tuple[tuple[str, ...], tuple[Scalar, ...]]:
    """The equations of the point, of m vectors v' = (∂f/∂x)v, and of m numbers that stay put."""
    m = len(coordinates)
    rows = [{j: d.tidy for j, d in with_jumps(f).gradient(coordinates).items()} for f in field]
    check_numerical([slope for row in rows for slope in row.values()], coordinates)
    # No user's name starts with a space.
    names = [f" {n}" for n in range(m * m + m)]
    slopes = [
        formulas.add((1, d.node * formulas.variable(names[k * m + j - 1])) for j, d in row.items())
        for k in range(m)
        for row in rows
    ]
    tangents = (Formula(node, final=True) for node in slopes)
    return (*coordinates, *names), (*field, *tangents, *[ZERO] * m)
