"""A structure that carries its name and its known Casimirs."""

from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp

from poissonsym import _pickles
from poissonsym._errors import TooLargeError
from poissonsym.algebra import Chart, FieldLike, express, read_scalar, scope_of
from poissonsym.poisson import PoissonStructure

_MOST_TERMS = 300_000


class Entry(PoissonStructure):
    """A `PoissonStructure` of the catalogue.

    >>> catalog.heisenberg().name, catalog.heisenberg().known_casimirs
    ('heisenberg(1)', (x3,))
    """

    __slots__ = ("_known", "_name")

    def __init__(
        self,
        name: str,
        chart: Chart,
        bivector: FieldLike,
        casimirs: Iterable[object] | Callable[[], Iterable[object]] = (),
    ) -> None:
        super().__init__(chart, bivector, check=False)
        self._name = name
        self._known = casimirs if callable(casimirs) else tuple(casimirs)

    @property
    def name(self) -> str:
        """What the structure is called."""
        return self._name

    @property
    def known_casimirs(self) -> tuple[sp.Expr, ...]:
        """Casimirs from theory, written out on first use."""
        known = self._known = tuple(self._known()) if callable(self._known) else self._known
        return tuple(
            express(self.chart, read_scalar(self.chart, f), scope_of(self.bivector)) for f in known
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.reduced("Entry", self._name, self.chart, self.bivector, self._known)


def check_terms(estimate: int) -> None:
    if estimate > _MOST_TERMS:
        raise TooLargeError(
            f"the Casimirs would have over {_MOST_TERMS} terms; "
            "find those of low degree with casimirs(degree=...)"
        )
