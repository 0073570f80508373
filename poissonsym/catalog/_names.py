"""Catalogue entries by name, as the command line spells them."""

import inspect
import re
from collections.abc import Callable
from typing import Any

from poissonsym._errors import InputError, shorten, suggestion
from poissonsym.catalog import _families as families
from poissonsym.catalog import _lie as lie
from poissonsym.catalog import _small as small
from poissonsym.catalog._entry import Entry

_BUILDERS: dict[str, Callable[..., Entry]] = {
    "bianchi": families.bianchi,
    "canonical": families.canonical,
    "g2": lie.g2,
    "gl": lie.gl,
    "heisenberg": families.heisenberg,
    "lie_algebra": small.lie_algebra,
    "log_canonical": families.log_canonical,
    "markov": families.markov,
    "paper": families.paper,
    "poincare": lie.poincare,
    "se": lie.se,
    "sklyanin": lambda *moments: families.sklyanin(moments) if moments else families.sklyanin(),
    "sl": lie.sl,
    "so": lie.so,
    "sp": lie.sp,
    "toda": families.toda,
}
_FLAGS = ("periodic", "quadratic")
_CALL = re.compile(r"([Gg]2|[A-Za-z_-]+)(?:([0-9]{1,9})|\((.*)\))?")


def names() -> list[str]:
    """A name for `get` from each family, at a small size.

    >>> "toda(3, periodic, quadratic)" in catalog.names()
    True
    """
    return [
        *("canonical(2)", "heisenberg(1)", "so(3)", "so(4)", "sl(2)", "sl(3)", "gl(2)", "gl(3)"),
        *("se(2)", "se(3)", "sp(4)", "g2", "poincare", "log_canonical(3)", "sklyanin", "markov"),
        *(f"toda(3{p}{q})" for p in ("", ", periodic") for q in ("", ", quadratic")),
        *(f"bianchi({kind})" for kind in families.BIANCHI_TYPES),
        *(f"lie_algebra({label})" for label in small.LABELS),
        *(f"paper({example})" for example in families.PAPER_EXAMPLES),
    ]


def get(name: str) -> Entry:
    """The entry with a name such as ``"se(3)"``, ``"so4"`` or ``"bianchi(VI_h, 1/2)"``.

    >>> catalog.get("toda(4, periodic)").chart.dim
    8
    """
    match = _CALL.fullmatch(str(name).strip())
    family = match[1].lower().replace("-", "_") if match else str(name)
    if not match or family not in _BUILDERS:
        advice = suggestion(family, _BUILDERS)
        raise InputError(f"the catalogue has no entry {shorten(repr(name))}; {advice}")
    listed = re.sub(r"\b(A[34]),(?=\d)", r"\1_", match[2] or match[3] or "")
    words = [word.strip() for word in listed.split(",") if word.strip()]
    flags = {word: True for word in words if word in _FLAGS}
    args: list[Any] = [
        int(w) if re.fullmatch("[0-9]{1,9}", w) else w for w in words if w not in flags
    ]
    try:
        inspect.signature(_BUILDERS[family]).bind(*args, **flags)
    except TypeError:
        example = [known for known in names() if known.startswith(family)][-1]
        raise InputError(
            f"{shorten(repr(name))} has the wrong arguments; write it like {example!r}"
        ) from None
    return _BUILDERS[family](*args, **flags)
