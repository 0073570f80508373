"""Each claim as sums of products of its inputs and their first derivatives.

The index formulas here share no code with the Schouten bracket, and nothing is cancelled before it
is evaluated. So a check also tests the symbolic layer.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from poissonsym.algebra import (
    Field,
    Form,
    Key,
    Multivector,
    components_of,
    permutation_sign,
    read_scalar,
)
from poissonsym.scalars import Formula, Scalar, formulas, has_kinks

Term = tuple[Key, int, Scalar, Scalar]
"""Indices in any order, a sign, and two factors."""


@dataclass(frozen=True)
class Identity:
    """The claim that, for each key, Σ sign · inputs[a] · inputs[b] is zero."""

    coordinates: tuple[str, ...]
    inputs: list[Scalar]
    sums: dict[Key, list[tuple[int, int, int]]]
    jumps: list[Scalar]
    """Where one of these is zero, but not at the point `beside`, a derivative may not exist."""
    positive: int | None
    """An input that must be positive as well."""

    @property
    def parameters(self) -> tuple[str, ...]:
        names = {name for value in self.inputs for name in value.names}
        return tuple(sorted(names.difference(self.coordinates)))

    def beside(self, table: np.ndarray) -> np.ndarray:
        """Each row with its coordinates moved a little, in no special direction."""
        dim, moved = len(self.coordinates), np.array(table, dtype=float)
        direction = np.random.default_rng(0).uniform(0.5, 1, dim)
        moved[..., :dim] += 1e-7 * direction * (1e-3 + np.abs(moved[..., :dim]))
        return moved


def coboundary(bivector: Multivector, field: Multivector, sign: int = 1) -> Identity:
    """Lichnerowicz's formula, with (δA)^{i₀…i_p} equal to

    Σ_k (-1)^k Π^{i_k l} ∂_l A^{…î_k…} + Σ_{k<n} (-1)^{k+n} ∂_l Π^{i_k i_n} A^{l…î_k…î_n…}.
    """
    names, columns = bivector.chart.names, _columns(bivector)
    leading = defaultdict(list)
    for key, value in components_of(field).items():
        for place, index in enumerate(key):
            leading[index].append((key[:place] + key[place + 1 :], (-1) ** place, value))

    def terms() -> Iterator[Term]:
        for key, value in components_of(field).items():
            for l, partial in value.gradient(names).items():
                for i, side, entry in columns[l]:
                    yield (i, *key), sign * side, entry, partial
        for pair, entry in components_of(bivector).items():
            for l, partial in entry.gradient(names).items():
                for rest, side, value in leading[l]:
                    yield pair + rest, -sign * side, partial, value

    return _identity([bivector, field], terms())


def sharp(bivector: Multivector, form: Form) -> Identity:
    """(Π♯α)^j = -Σ_l Π^{jl} α_l."""
    columns = _columns(bivector)
    terms = (
        ((j,), -side, entry, value)
        for (l,), value in components_of(form).items()
        for j, side, entry in columns[l]
    )
    return _identity([bivector, form], terms)


def divergence(bivector: Multivector, density: Scalar) -> Identity:
    """ρ Z^i = Σ_l ρ ∂_l Π^{il} + Π^{il} ∂_l ρ."""
    names, terms = bivector.chart.names, []
    for l, column in _columns(bivector).items():
        for i, side, entry in column:
            for first, second in ((density, entry), (entry, density)):
                if l in second.gradient(names):
                    terms.append(((i,), side, first, second.gradient(names)[l]))
    return _identity([bivector], terms, density)


def bracket(bivector: Multivector, f: Multivector, g: Multivector) -> Identity:
    """{f, g} = Σ (Π^{il} ∂_i f) ∂_l g."""
    chart, columns = bivector.chart, _columns(bivector)
    df, dg = (read_scalar(chart, function).gradient(chart.names) for function in (f, g))
    terms: list[Term] = [
        ((), side, Formula(entry.node * df[i].node), partial)
        for l, partial in dg.items()
        for i, side, entry in columns[l]
        if i in df
    ]
    return _identity([bivector, f, g], terms)


def _columns(bivector: Multivector) -> defaultdict[int, list[tuple[int, int, Scalar]]]:
    """For each l, the i with Π^{il} = sign · entry."""
    columns = defaultdict(list)
    for (i, j), entry in components_of(bivector).items():
        columns[j].append((i, 1, entry))
        columns[i].append((j, -1, entry))
    return columns


def _identity(
    fields: list[Field], terms: Iterable[Term], positive: Scalar | None = None
) -> Identity:
    # The fields themselves are inputs even if no term uses them: where they are undefined, the
    # claim is not tested.
    given = [value for field in fields for value in components_of(field).values()]
    given = given if positive is None else [positive, *given]
    places = {value: place for place, value in enumerate(dict.fromkeys(given))}
    sums = defaultdict(list)
    for key, sign, *factors in terms:
        if order := permutation_sign(key):
            a, b = (places.setdefault(factor, len(places)) for factor in factors)
            sums[tuple(sorted(key))].append((sign * order, a, b))
    jumps: list[Scalar] = [
        Formula(test, final=True)
        for test in dict.fromkeys(formulas.kinks(value.node for value in given if has_kinks(value)))
    ]
    names = fields[0].chart.names
    place = None if positive is None else 0
    return Identity(
        names, [_off_the_jumps(value) for value in places], dict(sorted(sums.items())), jumps, place
    )


def _off_the_jumps(value: Scalar) -> Scalar:
    if not isinstance(value, Formula):
        return value
    node = formulas.rewritten(
        value.node, lambda part, _: formulas.ZERO if part.op == "delta" else None
    )
    return Formula(node, final=True)
