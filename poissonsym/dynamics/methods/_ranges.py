"""Formulas in forms whose parts stay within the range of doubles where the whole does.

The largest exponential is taken out of each sum under a quotient or a logarithm, as in log-sum-exp.
So eᵘ/(1 + eᵘ) is worked out as 1/(e⁻ᵘ + 1) where u is positive. The maxima that this brings in are
no kinks, since each of their cases gives the same function. High powers in a product are taken
together, so that xⁿ/aⁿ is worked out as (x/a)ⁿ.
"""

import functools
from collections.abc import Sequence
from fractions import Fraction

from poissonsym.scalars import Formula, Polynomial, Scalar, formulas
from poissonsym.scalars.formulas import ONE, ZERO, Node, Number, call

_GROWING = frozenset(("exp", "sinh", "cosh", "sech", "csch"))
_FEW_CASES = 4
_HIGH_POWER = 16
_BITS_OF_A_LARGE_FACTOR = 200


def in_range(values: Sequence[Scalar], moving: frozenset[str]) -> Sequence[Scalar]:
    roots = [f.node for f in values if isinstance(f, Formula)]
    nodes = list(formulas.walk(roots, lambda part: part.traits))
    if any(node.op in _GROWING for node in nodes):
        forms = _Forms(moving)
        for node in nodes:  # Innermost first, which keeps the recursion shallow.
            forms.whole(node)
        values = [
            Formula(forms.whole(f.node), final=True) if isinstance(f, Formula) else f
            for f in values
        ]
    return [_with_grouped_powers(f) for f in values]


def _with_grouped_powers(value: Scalar) -> Scalar:
    terms = value.terms() if isinstance(value, Polynomial) else None
    if terms is not None and all(n < _HIGH_POWER for powers, _ in terms for _, n in powers):
        return value
    new: dict[Node, Node] = {}
    plain: dict[Node, Node] = {}  # With new arguments only.
    for node in formulas.walk([value.node]):
        args = tuple(new[arg] for arg in node.args)
        plain[node] = node if args == node.args else formulas.make(node.op, args, node.data)
        new[node] = _grouped(1, plain[node])
        if node.op == "add" and any(abs(_bits(c)) > _BITS_OF_A_LARGE_FACTOR for c in node.data):
            new[node] = formulas.add((1, _grouped(c, plain[x])) for c, x in formulas.terms(node))
    return value if new[value.node] is value.node else Formula(new[value.node], final=True)


def _grouped(factor: Number, term: Node) -> Node:
    """A term times a factor. The node of a power hides its base from the rules for products."""
    powers = list(formulas.factors(term)) if term.op == "mul" else []
    high = [(base, n) for base, n in powers if type(n) is int and abs(n) >= _HIGH_POWER]
    if len(high) + (abs(_bits(factor)) > _BITS_OF_A_LARGE_FACTOR) < 2:
        return term if factor == 1 else term * factor
    least = min(abs(n) for _, n in high)
    scale = Fraction(2) ** round(_bits(factor) / least)
    inner = {base: round(n / least) for base, n in high}
    power = formulas.make("pow", (formulas.product(inner.items(), scale), formulas.number(least)))
    rest = [(base, n - least * inner.get(base, 0)) for base, n in powers]
    return formulas.product([(power, 1), *rest], factor / scale**least)


def _bits(factor: Number) -> int:
    return abs(factor.numerator).bit_length() - factor.denominator.bit_length()


class _Forms:
    def __init__(self, moving: frozenset[str]) -> None:
        self._moving = moving
        self.whole, self._split = functools.cache(self._whole), functools.cache(self._parts)

    def _is_plain(self, node: Node) -> bool:
        return not node.traits or node.names.isdisjoint(self._moving)

    def _whole(self, node: Node) -> Node:
        if self._is_plain(node):
            return node
        if node.op == "log":
            rest, exponent = self._split(node.args[0])
            return call("log", rest) + exponent
        if node.op in ("sech", "csch") or (
            node.op == "mul"
            and any(
                n < 0 and self._split(base)[1] is not ZERO for base, n in formulas.factors(node)
            )
        ):
            rest, exponent = self._split(node)
            return rest * _exp(exponent)
        args = tuple(map(self.whole, node.args))
        return node if args == node.args else formulas.build(node.op, args, node.data)

    def _parts(self, node: Node) -> tuple[Node, Node]:
        """A factor of modest size, and the exponent of the other one."""
        if self._is_plain(node):
            return node, ZERO
        if node.op in _GROWING:
            u = self.whole(node.args[0])
            if node.op == "exp":
                return ONE, u
            size = call("max", u, -u)
            rest = (1 + call("exp", -2 * size)) / 2
            rest *= call("tanh", u) if node.op in ("sinh", "csch") else ONE
            return (rest, size) if node.op in ("sinh", "cosh") else (1 / rest, -size)
        if node.op == "mul":
            factors = [(*self._split(base), n) for base, n in formulas.factors(node)]
            rest = formulas.product((part**n, 1) for part, _, n in factors)
            return rest, formulas.add((n, exponent) for _, exponent, n in factors)
        if node.op == "add":
            terms = [(c, *self._split(term)) for c, term in formulas.terms(node)]
            top = call("max", *{exponent for _, _, exponent in terms})
            return formulas.add((c, rest * _exp(u - top)) for c, rest, u in terms), top
        return self.whole(node), ZERO


def _exp(u: Node) -> Node:
    """With u - max(u, v) as min(0, u - v), which cancels exactly."""
    maxima = [(c, term) for c, term in formulas.terms(u) if term.op == "max"]
    if len(maxima) == 1 and len(maxima[0][1].args) <= _FEW_CASES:
        ((c, top),) = maxima
        u = call("max" if c > 0 else "min", *(u + c * (case - top) for case in top.args))
    return call("exp", u)
