"""Optional packages, imported on first use."""

import functools
import importlib
from types import ModuleType

from poissonsym._errors import MissingDependencyError


@functools.cache
def find(module: str) -> ModuleType | None:
    """The module, or ``None`` if it is not installed."""
    try:
        return importlib.import_module(module)
    except ImportError:
        return None


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """The module, or an error that names the extra to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingDependencyError(
            f"{purpose} needs the package {module.partition('.')[0]!r}. Install the extra "
            f"poissonsym[{extra}]: in a checkout, run  pip install '.[{extra}]'"
        ) from error
