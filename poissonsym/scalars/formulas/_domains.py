"""Where a formula is real, where it has kinks, and the signs that can be read off its shape."""

import functools
import itertools
from collections.abc import Iterable, Iterator

from poissonsym.scalars.formulas._complex import squared_size
from poissonsym.scalars.formulas._conditions import (
    FALSE,
    TRUE,
    compare,
    comparisons,
    conjuncts,
    difference,
    is_integer,
    joined,
    negation,
)
from poissonsym.scalars.formulas._functions import call
from poissonsym.scalars.formulas._graph import (
    COMPLEX,
    KINK,
    ONE,
    ZERO,
    Node,
    Number,
    factors,
    scaled,
    terms,
    walk,
)

# A set of possible signs is a sum of these.
NEGATIVE, NULL, POSITIVE = 1, 2, 4
ANY_SIGN = NEGATIVE | NULL | POSITIVE
NON_NEGATIVE, NON_POSITIVE, NON_ZERO = POSITIVE | NULL, NEGATIVE | NULL, NEGATIVE | POSITIVE

ALLOWED = {"lt": NEGATIVE, "le": NON_POSITIVE, "eq": NULL, "ne": NON_ZERO}
"""The signs of the `difference` for which a comparison holds."""

_OWN_SIGNS = {
    **dict.fromkeys(("pi", "exp", "cosh", "sech"), POSITIVE),
    **dict.fromkeys(("acos", "asec", "acosh", "asech"), NON_NEGATIVE),
}
_KEEPS_SIGN = ("sinh", "tanh", "coth", "csch", "asin", "atan", "asinh", "atanh", "sign")


def sign_of(value: Number) -> int:
    return POSITIVE if value > 0 else NEGATIVE if value else NULL


def opposite(signs: int) -> int:
    return signs & NULL | (signs & NEGATIVE) << 2 | (signs & POSITIVE) >> 2


def signs_of_product(first: int, second: int) -> int:
    same = second if first & POSITIVE else 0
    return same | (opposite(second) if first & NEGATIVE else 0) | first & NULL


def signs_of_sum(first: int, second: int) -> int:
    both = (first | second) & NON_ZERO
    return ANY_SIGN if both == NON_ZERO else both | first & second & NULL


def signs_of_power(signs: int, exponent: Number) -> int:
    """Wherever the power is defined."""
    if exponent.denominator != 1 or exponent % 2 == 0:
        signs = signs & NULL | (POSITIVE if signs & NON_ZERO else 0)
    return signs & NON_ZERO or ANY_SIGN if exponent < 0 else signs


def evident_signs(root: Node) -> int:
    """The signs that a real formula can have, as in a sum of squares."""
    if not root.signs:
        for node in walk([root], lambda part: not part.signs):
            node.signs = _signs_from_arguments(node)
    return root.signs


def _signs_from_arguments(node: Node) -> int:
    op, inner = node.op, evident_signs
    if op == "number":
        return sign_of(node.data)
    if node.traits & COMPLEX:
        return ANY_SIGN
    if op == "add":
        result = NULL
        for c, term in terms(node):
            result = signs_of_sum(result, inner(term) if c > 0 else opposite(inner(term)))
            if result == ANY_SIGN:
                break
        return result
    if op == "mul":
        parts = (signs_of_power(inner(base), n) for base, n in factors(node))
        return functools.reduce(signs_of_product, parts)
    if op == "abs":
        return signs_of_power(inner(node.args[0]), 2)
    if op == "pow":
        base = inner(node.args[0])
        return ANY_SIGN if base & NEGATIVE else base | POSITIVE
    if op in ("max", "min"):
        signs = [inner(arg) if op == "max" else opposite(inner(arg)) for arg in node.args]
        least = max(found & -found for found in signs)
        result = ANY_SIGN & -least
        return result if op == "max" else opposite(result)
    return inner(node.args[0]) if op in _KEEPS_SIGN else _OWN_SIGNS.get(op, ANY_SIGN)


def having_signs(node: Node, signs: int) -> Node:
    """The condition that a defined formula is positive, non-negative or non-zero."""
    if node.traits & COMPLEX:
        return having_signs(squared_size(node), NON_ZERO)
    possible = evident_signs(node)
    if not possible & ~signs or not possible & signs:
        return TRUE if possible & signs else FALSE
    if possible & ~signs != NULL:
        return compare("lt" if signs == POSITIVE else "le", ZERO, node)
    node = scaled(node)[1]
    if node.op in ("mul", "abs"):
        return joined("and", (having_signs(base, NON_ZERO) for base in node.args))
    return compare("ne", node, ZERO)


def power_needs(base: Node, exponent: Node) -> Node:
    """What a power needs, given that its two parts are defined."""
    if (base.traits | exponent.traits) & COMPLEX:
        if exponent.op == "number" and exponent.data >= 0:
            return TRUE
        return having_signs(base, NON_ZERO if base.traits & COMPLEX else POSITIVE)
    if exponent.op == "number":
        return _rational_power_needs(base, exponent.data)
    at_zero = joined("and", [compare("eq", base, ZERO), compare("le", ZERO, exponent)])
    negative = joined("and", [compare("lt", base, ZERO), is_integer(exponent)])
    possible = evident_signs(base)
    if possible == POSITIVE:
        return TRUE
    return joined("or", [compare("lt", ZERO, base), at_zero, *[negative] * (possible & NEGATIVE)])


def _rational_power_needs(base: Node, n: Number) -> Node:
    if type(n) is int:
        return TRUE if n >= 0 else having_signs(base, NON_ZERO)
    return having_signs(base, NON_NEGATIVE if n > 0 else POSITIVE)


def call_needs(op: str, args: tuple[Node, ...]) -> Node:
    """What a function needs, given that its arguments are defined."""
    u = args[0]
    if op == "log":
        return having_signs(u, POSITIVE)
    if op in ("tan", "sec", "cot", "csc"):
        return having_signs(call("cos" if op in ("tan", "sec") else "sin", u), NON_ZERO)
    if op in ("coth", "csch", "acsch"):
        return having_signs(u, NON_ZERO)
    if op in ("asin", "acos", "atanh"):
        order = "lt" if op == "atanh" else "le"
        return joined("and", [compare(order, -ONE, u), compare(order, u, ONE)])
    if op in ("asec", "acsc", "acoth"):
        order = "lt" if op == "acoth" else "le"
        return joined("or", [compare(order, u, -ONE), compare(order, ONE, u)])
    if op == "acosh":
        return compare("le", ONE, u)
    if op == "asech":
        return joined("and", [having_signs(u, POSITIVE), compare("le", u, ONE)])
    if op == "atan2":
        return joined("or", (having_signs(arg, NON_ZERO) for arg in args))
    return TRUE


def domain_of(root: Node) -> frozenset[Node]:
    """Conditions that all hold exactly where a formula is defined."""
    needs: list[Node] = []

    def enter(node: Node) -> bool:
        if node.op == "cases":
            needs.append(_cases_need(node))
        return bool(node.args) and node.op != "cases"

    for node in walk([root], enter):
        if node.op == "mul":
            needs += [
                _rational_power_needs(base, n) for base, n in factors(node) if _partial(n, base)
            ]
        elif node.op == "pow":
            needs.append(power_needs(*node.args))
        else:
            needs.append(call_needs(node.op, node.args))
    return frozenset(conjuncts(joined("and", needs)))


def _partial(exponent: Number, base: Node) -> bool:
    return exponent < 0 or (type(exponent) is not int and not base.traits & COMPLEX)


def _cases_need(node: Node) -> Node:
    domains = [domain_of(value) for value in node.args[::2]]
    sides = (side for c in node.args[1::2] for part in comparisons(c) for side in part.args)
    if node.args[-1:] == (TRUE,) and not any(domains) and not any(map(domain_of, sides)):
        return TRUE
    conditions = node.args[1::2]
    failing = list(map(negation, conditions[:-1]))
    ways = enumerate(zip(conditions, domains, strict=True))
    return joined("or", (joined("and", [*failing[:k], holds, *own]) for k, (holds, own) in ways))


def kinks(roots: Iterable[Node], *, jumps_only: bool = False) -> Iterator[Node]:
    """Functions one of which is zero wherever a formula has a jump or a kink."""
    for node in walk(roots, lambda part: part.traits & KINK):
        if node.op == "cases":
            for condition in node.args[1::2]:
                yield from boundaries(condition)
        elif node.op == "atan2":
            y, x = node.args
            yield call("abs", y) + call("max", x, ZERO)
        elif node.op in ("sign", "heaviside", "delta", "acot") or (
            node.op == "abs" and not jumps_only
        ):
            yield node.args[0]
        elif node.op in ("max", "min") and not jumps_only:
            yield from (a - b for a, b in itertools.combinations(node.args, 2))


def boundaries(condition: Node) -> Iterator[Node]:
    """Functions one of which is zero wherever a condition changes."""
    return (difference(part) for part in comparisons(condition) if part.op != "integer")
