"""Checks of plain arguments."""

import numbers

from poissonsym._errors import InputError, InputTypeError, shorten


def whole_number(value: object, name: str, least: int = 0) -> int:
    advice = f"{name} cannot be {shorten(repr(value))}; give a whole number, {least} or more"
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputTypeError(advice)
    if int(value) < least:
        raise InputError(advice)
    return int(value)
