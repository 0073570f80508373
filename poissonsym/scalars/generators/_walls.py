"""The walls on which functions jump, and the coefficient of each one's delta function."""

import contextlib
from collections.abc import Sequence
from fractions import Fraction

from poissonsym._errors import InputError, UndecidedError
from poissonsym.scalars import formulas
from poissonsym.scalars._scalar import ZERO, Formula, Scalar
from poissonsym.scalars._scope import Scope
from poissonsym.scalars._verdicts import has_kinks, is_zero, never_zero, on_zeros_of
from poissonsym.scalars.deciding import Domain, has_point
from poissonsym.scalars.formulas import ONE, TRUE, Node, compare
from poissonsym.scalars.generators._generators import Generators

Wall = tuple[Node, int]
"""A function that is zero on it, and the order of the derivative of its delta function."""


class Walls:
    """``weights`` has each wall, with the share that each delta function has in it."""

    def __init__(
        self, values: Sequence[Scalar], coordinates: tuple[str, ...], scope: Scope
    ) -> None:
        self._coordinates, self._scope = coordinates, scope
        self.weights: dict[Wall, dict[Node, Node]] = {}
        for delta in formulas.walk(value.node for value in values if has_kinks(value)):
            for f, weight in self._shares(delta) if delta.op == "delta" else ():
                if not (f.names.isdisjoint(coordinates) or never_zero(Formula(f), scope)):
                    self.weights.setdefault((f, delta.data), {})[delta] = weight

    def is_sure(self, wall: Wall) -> bool:
        """Whether a coefficient that is zero on it must be a multiple of its function."""
        f, order = wall
        if order or not is_real_radical([Formula(f)], self._coordinates, self._scope):
            return False
        # Distinct irreducible polynomials over Q share no wall.
        others = (g for g, _ in self.weights if g is not f and (f.traits or g.traits))
        with contextlib.suppress(UndecidedError):
            return not any(
                is_zero(Formula(g), self._scope | on_zeros_of(Formula(f))) for g in others
            )
        return False

    def _shares(self, delta: Node) -> list[tuple[Node, Node]]:
        """δ(fg) is δ(f)/|g| where f is zero, if that is a simple zero."""
        u = Formula(delta.args[0])
        with contextlib.suppress(InputError):
            generators = Generators([u], self._coordinates, self._scope)
            if not delta.data and (found := generators.simple_factors(u)) is not None:
                return [(f.node, 1 / formulas.call("abs", rest.node)) for f, rest in found]
        c = Fraction(next(iter(formulas.terms(u.node)))[0])
        return [(u.node / c, formulas.number(1 / (abs(c) * c**delta.data)))]


def is_real_radical(
    relations: Sequence[Scalar], coordinates: tuple[str, ...], scope: Scope
) -> bool:
    """Whether the relations are shown to generate all that vanishes on their zeros in the domain.

    Affine ones do. So does one irreducible polynomial that changes its sign there.
    """
    generators = Generators(relations, coordinates, scope.without(coordinates))
    terms = [term for relation in relations for term in generators.terms(relation)]
    if not all(generators.is_constant(rest) for _, rest, _ in terms):
        return False
    if all(sum(n for _, n in powers) < 2 for powers, _, _ in terms):
        return True
    f, *others = relations
    if others or f.node.traits or len(generators.simple_factors(f) or ()) != 1:
        return False
    sides = (compare(side, f.node, formulas.ZERO) for side in ("lt", "gt"))
    return all(has_point(Domain(scope.interior.conditions | {side})) for side in sides)


def without_deltas(value: Scalar) -> Scalar:
    return _with_deltas(value, {}, steps=False)


def beside_a_wall(value: Scalar) -> Scalar:
    """A step becomes a choice between its two sides, so that both are tried."""
    return _with_deltas(value, {}, steps=True)


def on_wall(value: Scalar, weights: dict[Node, Node]) -> Scalar:
    """The coefficient of a wall's delta function."""
    if not has_kinks(value):
        return ZERO
    return Formula(
        _with_deltas(value, weights, steps=True).node - beside_a_wall(value).node, value.scope
    )


def _with_deltas(value: Scalar, weights: dict[Node, Node], *, steps: bool) -> Scalar:
    def rule(node: Node, args: tuple[Node, ...]) -> Node | None:
        if node.op == "delta":
            return weights.get(node, formulas.ZERO)
        if steps and node.op in ("sign", "heaviside"):
            low = -ONE if node.op == "sign" else formulas.ZERO
            return formulas.cases([(ONE, compare("gt", args[0], formulas.ZERO)), (low, TRUE)])
        return None

    if not has_kinks(value) or (node := formulas.rewritten(value.node, rule)) is value.node:
        return value
    return Formula(node, value.scope)
