"""Named real coordinates on an open part of R^m."""

import numbers
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import sympy as sp

from poissonsym._errors import ComponentError, InputError, InputTypeError, shorten
from poissonsym.numeric import Kernel
from poissonsym.scalars import Scalar, ScalarLike, check_name, plain, scalar, symbol, to_latex

Index: TypeAlias = int | str | sp.Symbol

_LARGEST_DIMENSION = 10_000


class Chart:
    """Real coordinates: a dimension for ``x1, ..., xm``, or their names or symbols.

    Charts with the same names in the same order are equal.

    >>> ps.Chart(3).coords
    (x1, x2, x3)
    >>> ps.Chart("q p").dim
    2
    """

    __slots__ = ("_index", "_names")

    def __init__(self, coordinates: int | str | Iterable[str | sp.Symbol]) -> None:
        self._names = _read_names(coordinates)
        self._index = {name: k for k, name in enumerate(self._names, 1)}

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the coordinates."""
        return self._names

    @property
    def coords(self) -> tuple[sp.Symbol, ...]:
        """The coordinates, as real SymPy symbols."""
        return tuple(map(symbol, self._names))

    @property
    def dim(self) -> int:
        """The number of coordinates."""
        return len(self._names)

    def scalar(self, value: ScalarLike) -> sp.Expr:
        """Read text, a number or an expression. Names that are not coordinates are parameters.

        >>> ps.Chart(2).scalar("x1^2/(2*I) + 0.1")
        1/10 + x1**2/(2*I)
        """
        return self._read(value).expr

    def compile(self, function: ScalarLike, *, backend: str = "auto") -> Kernel:
        """A reusable `Kernel` for the values of a function.

        >>> kernel = ps.Chart("q p").compile("p^2/(2*m)")
        >>> kernel([[0, 2], [0, 4]], params={"m": 2})
        array([1., 4.])
        """
        value = self._read(function)
        return Kernel({0: value} if value else {}, self._names, (), backend=backend)

    def evaluate(
        self,
        function: ScalarLike,
        mesh: Any,
        params: Mapping[Any, Any] | None = None,
        *,
        backend: str = "auto",
        out: Any = None,
        digits: int | None = None,
    ) -> Any:
        """The values of a function on a mesh of shape ``(..., m)``, with shape ``(...)``.

        >>> ps.Chart(2).evaluate("x1*x2", [[1, 2], [3, 4]])
        array([ 2., 12.])
        """
        return self.compile(function, backend=backend)(mesh, params, out=out, digits=digits)

    # Keeps tf.function from rewriting the parser's source.
    evaluate.autograph_info__ = compile.autograph_info__ = None  # type: ignore[attr-defined]

    def _read(self, value: object) -> Scalar:
        """A scalar from a user's value, which may be a field of degree 0."""
        if as_scalar := getattr(value, "_as_scalar", None):
            return as_scalar(self)
        return scalar(value, self._names)

    def _position(self, index: object) -> int:
        """The number, from 1, of the coordinate that a user's index names."""
        name = index.name if isinstance(index, sp.Symbol) else index
        if isinstance(name, str):
            if name in self._index:
                return self._index[name]
        elif isinstance(index, bool) or not isinstance(index, int | numbers.Integral):
            raise InputTypeError(
                f"{shorten(repr(index))} is not an index; give an integer or a coordinate's name"
            )
        elif 1 <= int(index) <= len(self._names):
            return int(index)
        raise ComponentError(
            f"the index {shorten(repr(index))} is not on {self}; "
            f"use 1 to {self.dim} or a coordinate's name"
        )

    def _check_same(self, other: "Chart") -> None:
        if other is not self and other != self:
            raise InputError(
                f"the fields live on different charts, {self} and {other}; "
                "move one with pullback or pushforward"
            )

    def __eq__(self, other: object) -> bool:
        return self._names == other._names if isinstance(other, Chart) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._names)

    def __reduce__(self) -> tuple[Any, ...]:
        return Chart, (self._names,)

    def __repr__(self) -> str:
        return f"Chart({shorten(' '.join(self._names))!r})"

    def _repr_latex_(self) -> str:
        return f"${to_latex(sp.Tuple(*self.coords))}$"


def check_chart(chart: object) -> Chart:
    if not isinstance(chart, Chart):
        raise InputTypeError(f"{shorten(repr(chart))} is not a chart; give one such as Chart(3)")
    return chart


def _read_names(coordinates: object) -> tuple[str, ...]:
    if isinstance(coordinates, numbers.Integral) and not isinstance(coordinates, bool):
        _check_dimension(int(coordinates))
        return tuple(f"x{k}" for k in range(1, int(coordinates) + 1))
    if isinstance(coordinates, str):
        coordinates = re.findall(r"[^\s,]+", coordinates)
    ordered = isinstance(coordinates, Iterable) and not isinstance(coordinates, set | frozenset)
    items: list[Any] = list(coordinates) if ordered else [None]  # type: ignore[call-overload]
    if not all(isinstance(item, str | sp.Symbol) for item in items):
        raise InputTypeError(
            f"cannot make a chart from {shorten(repr(coordinates))}; "
            "give a dimension, names such as 'q p', or a list of symbols"
        )
    names = tuple(check_name(plain(item) if isinstance(item, str) else item.name) for item in items)
    _check_dimension(len(names))
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"the coordinate {name} is listed {count} times; use distinct names")
    return names


def _check_dimension(dimension: int) -> None:
    if not 1 <= dimension <= _LARGEST_DIMENSION:
        raise InputError(
            f"a chart cannot have {dimension} coordinates; give 1 to {_LARGEST_DIMENSION}"
        )
