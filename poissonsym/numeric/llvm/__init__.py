"""The LLVM back end. Importing this module does not import llvmlite."""

import functools

from poissonsym._errors import MissingDependencyError, UnsupportedError
from poissonsym._optional import require
from poissonsym.numeric._threads import fork_safe_lock

building = fork_safe_lock()
"""Held while LLVM works."""


def require_llvm() -> None:
    """Raise the reason why no code can be compiled, if there is one."""
    if not can_compile():
        check_llvm()


def check_llvm() -> None:
    """Ask anew, since a process can give up executable memory at any time. LLVM would crash."""
    with building:
        binding = require("llvmlite.binding", "fast", "backend='llvm'")
        try:
            binding.check_jit_execution()
        except OSError:
            can_compile.cache_clear()
            raise UnsupportedError(
                "this process may not make executable memory, which compiled code needs; "
                "use backend='numpy', or lift the rule (SELinux, MemoryDenyWriteExecute)"
            ) from None


@functools.cache
def can_compile() -> bool:
    """Whether llvmlite is installed, loads, and is allowed to run the code that it makes."""
    try:
        check_llvm()
    except (MissingDependencyError, UnsupportedError):
        return False
    return True
