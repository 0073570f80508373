"""Read a TOML file, however an editor has encoded it."""

import codecs
import re
import tomllib
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from poissonsym._errors import InputError

_LARGEST_FILE = 20_000_000
_MOST_DOTS = 16

# An unclosed string matches too, so that the text is scanned once.
_STRING_OR_COMMENT = re.compile(
    r"""
      "{3} (?: [^"\\] | \\. | "(?!"") )*+ "{0,5}
    | '{3} (?: [^'] | '(?!'') )*+ '{0,5}
    | " (?: [^"\\\n] | \\. )*+ "?
    | ' [^'\n]*+ '?
    | \# [^\n]*+
    """,
    re.VERBOSE | re.DOTALL,
)
_LONG_KEY = re.compile(rf"\.(?:[ \t]*+[\w-]++[ \t]*+\.){{{_MOST_DOTS}}}")

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def read_toml(path: Path) -> dict[str, Any]:
    """Decimals stay exact."""
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}; check its path") from None
    if len(data) > _LARGEST_FILE:
        raise InputError(f"the file is larger than {_LARGEST_FILE} bytes; split it")
    text = _decode(data).replace("\r\n", "\n").replace("\r", "\n")
    _check_dots(text)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        hint = 'quote formulas and keys: "x1,x2" = "x3"'
        if text.lstrip().startswith("```"):
            hint = "remove the lines with ```"
        elif any(c in text for c in "“”‘’\u00a0"):
            hint = "use plain quotes and spaces"
        raise InputError(f"not valid TOML: {error}; {hint}") from None
    except (ValueError, InvalidOperation, RecursionError):
        raise InputError("a number is too large or a value too deeply nested; shorten it") from None


def _check_dots(text: str) -> None:
    """tomllib needs quadratic time and memory for a key with many dots, wherever it stands."""
    bare = _STRING_OR_COMMENT.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)
    if key := _LONG_KEY.search(bare):
        line = bare.count("\n", 0, key.start()) + 1
        raise InputError(f"line {line} has a key with more than {_MOST_DOTS} dots; flatten it")


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} has the byte {error.object[error.start]:#x}, which is not {encoding}; "
            "save the file as UTF-8"
        ) from None
