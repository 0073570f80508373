"""Other names for arguments: the paper's, and those of the packages' tutorials."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

from poissonsym._errors import InputTypeError

Method = TypeVar("Method", bound=Callable[..., Any])


def also_named(**aliases: str) -> Callable[[Method], Method]:
    def decorate(method: Method) -> Method:
        @functools.wraps(method)
        def renamed(*args: Any, **kwargs: Any) -> Any:
            for alias in aliases.keys() & kwargs.keys():
                if aliases[alias] in kwargs:
                    raise InputTypeError(f"{alias} and {aliases[alias]} are the same; give one")
                kwargs[aliases[alias]] = kwargs.pop(alias)
            return method(*args, **kwargs)

        return cast(Method, renamed)

    return decorate
