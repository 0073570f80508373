"""Names of coordinates, parameters and undefined functions."""

import builtins
import functools
import math
import re
from collections.abc import Iterable

import sympy as sp
from sympy.core.alphabets import greeks

from poissonsym._errors import InputError, shorten, warn
from poissonsym.scalars._functions import RESERVED

_NUMBERED = re.compile(r"(\D+?)_?([0-9]{1,9})")
_RESERVED_BY_LOWER_CASE = {name.lower(): name for name in sorted(RESERVED)}


def symbol(name: str) -> sp.Symbol:
    """The one SymPy symbol that stands for a name."""
    return sp.Symbol(name, real=True)


def check_name(name: str) -> str:
    """Return a name that prints and reads back as itself, or refuse it."""
    if not name.isidentifier() or name.startswith("__"):
        raise InputError(
            f"{shorten(name)!r} cannot be a name; use letters, digits and underscores, "
            "starting with a letter"
        )
    if name in RESERVED:
        raise InputError(f"{name!r} is a built-in function or constant; choose another name")
    return name


def check_function_name(name: str) -> str:
    """Refuse to treat as undefined a function that the user expects us to know."""
    if known := _RESERVED_BY_LOWER_CASE.get(name.lower()):
        raise InputError(f"there is no function {name!r}; write {known!r}")
    well_known = any(callable(getattr(module, name, None)) for module in (sp, math, builtins))
    if well_known and len(name) > 2 and name.lower() not in greeks:
        raise InputError(
            f"the function {name!r} is not supported in text; "
            "for an undefined function, choose another name"
        )
    return check_name(name)


def warn_about_lookalikes(parameters: Iterable[str], coordinates: tuple[str, ...]) -> None:
    """Warn of a parameter such as ``x4``, ``x_1`` or ``x1x2`` on the chart ``x1, x2, x3``."""
    stems = _stems(coordinates)
    for name in parameters:
        match = _NUMBERED.fullmatch(name)
        if match and match[1] in stems and int(match[2]) > 0:
            hint = f"the coordinates are {shorten(', '.join(coordinates), 60)}"
        elif len(parts := re.findall(r"\D+\d+", name)) > 1 and set(parts) <= set(coordinates):
            hint = f"for a product write {'*'.join(parts)}"
        else:
            continue
        warn(f"{name} is not a coordinate and is read as a parameter; {hint}")


@functools.lru_cache(maxsize=32)
def _stems(coordinates: tuple[str, ...]) -> frozenset[str]:
    return frozenset(match[1] for match in map(_NUMBERED.fullmatch, coordinates) if match)
