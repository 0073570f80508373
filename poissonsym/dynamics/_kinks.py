"""Where formulas are not smooth along an orbit, and the smooth pieces that they are made of."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Set

from poissonsym._errors import UnsupportedError, shorten
from poissonsym.scalars import formulas, node_to_text
from poissonsym.scalars.formulas import ONE, PI, ZERO, Node, call

_MOST_PIECES = 256
_KINKS = ("abs", "sign", "heaviside", "delta", "max", "min", "cases", "atan2", "acot")


def kinks(roots: Iterable[Node], moving: Set[str]) -> Iterator[Node]:
    """The parts that switch between cases as the ``moving`` names change, innermost first."""
    for node in formulas.walk(roots, lambda part: part.traits & formulas.KINK):
        deciding = node.args[1::2] if node.op == "cases" else node.args
        if node.op in _KINKS and any(part.names & moving for part in deciding):
            yield node


def smooth_pieces(root: Node, moving: Set[str]) -> list[Node]:
    """Smooth functions, one of which is zero wherever a formula is zero or jumps."""
    found: dict[Node, None] = {}
    stack, seen = [root], set()
    while stack:
        node = stack.pop()
        if node in seen or not node.names & moving:
            continue
        seen.add(node)
        if len(seen) > _MOST_PIECES:
            raise UnsupportedError(
                f"{shorten(node_to_text(root))} has too many cases to watch along an orbit; "
                "use a function with fewer kinks"
            )
        # The cut of an angle is no kink of its series, which runs on to the next sheet.
        kink = next((k for k in kinks([node], moving) if k.op != "atan2"), None)
        if kink is None:
            found.update(dict.fromkeys(_sheets(node, moving)))
            continue
        values, switches = _cases(kink)
        stack += switches
        for value in values:
            with contextlib.suppress(formulas.UndefinedError):
                stack.append(formulas.replaced(node, {kink: value}))
    return list(dict.fromkeys(node / next(iter(formulas.terms(node)))[0] for node in found))


def _cases(kink: Node) -> tuple[Iterable[Node], Iterable[Node]]:
    """The formulas that it may equal, and functions at whose zeros it may jump."""
    u = kink.args[0]
    if kink.op in ("abs", "max", "min"):
        return (u, -u) if kink.op == "abs" else kink.args, []
    if kink.op == "cases":
        return kink.args[::2], [f for c in kink.args[1::2] for f in formulas.boundaries(c)]
    if kink.op == "acot":
        return [side * PI / 2 - call("atan", u) for side in (1, -1)], [u]
    return (ONE, -ONE if kink.op == "sign" else ZERO), [u]


def _sheets(node: Node, moving: Set[str]) -> Iterator[Node]:
    angles = list(kinks([node], moving))
    for turns in itertools.product((0, 2, -2), repeat=len(angles)):
        shifts = {angle: angle + n * PI for angle, n in zip(angles, turns, strict=True) if n}
        yield formulas.replaced(node, shifts)
    yield from (angle.args[0] for angle in angles if angle.args[0].names & moving)
