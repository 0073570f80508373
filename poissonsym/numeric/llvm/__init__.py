"""The LLVM back end. Importing this module does not import llvmlite."""

import functools
import importlib

from poissonsym._optional import require
from poissonsym.numeric._threads import fork_safe_lock

building = fork_safe_lock()
"""Held while LLVM works."""


def require_llvm() -> None:
    require("llvmlite.binding", "fast", "backend='llvm'")


@functools.cache
def can_compile() -> bool:
    """Whether llvmlite is installed, loads, and is allowed to run the code that it makes."""
    with building:
        try:
            importlib.import_module("llvmlite.binding").check_jit_execution()
        except (ImportError, OSError):
            return False
    return True
