"""Row operations without division, on integers, on residues and on the constants of a problem."""

import functools
import math
import random
from collections.abc import Iterable
from typing import Any

from poissonsym.scalars import Constants, Residues

Row = dict[int, Any]
Echelon = dict[int, Row]
"""Rows by their pivots. No row holds the pivot of an earlier one."""


class Integers:
    one: Any = 1
    prime = 2**61 - 1
    is_free = True
    """Whether an entry is truly zero only if it is 0, so that a residue can show it not to be."""

    def is_zero(self, entry: Any) -> bool:
        return not entry

    def is_unit(self, entry: Any) -> bool:
        """Whether it is shown not to vanish. An entry may be neither this nor zero."""
        return bool(entry)

    def check_unit(self, entry: Any) -> None:
        return

    def reduced(self, entry: Any) -> Any:
        return entry

    def gcd(self, entries: Iterable[Any]) -> Any:
        return math.gcd(*entries)

    def divide(self, entry: Any, divisor: Any) -> Any:
        return entry // divisor

    def cost(self, entry: Any) -> int:
        """What to keep small in a pivot."""
        return 0

    def row_cost(self, row: Row) -> tuple[int, int]:
        return 0, len(row)

    def residue(self, entry: Any) -> int:
        """The image under one ring homomorphism to the integers modulo ``prime``."""
        return entry % self.prime

    def as_pivot(self, row: Row, column: int) -> Row:
        return {k: -c for k, c in row.items()} if row[column] < 0 else row

    def cancel(self, row: Row, pivot: Row, column: int) -> Any:
        """Clear one entry of ``row``, in place. Return the factor that it was then divided by."""
        common = self.gcd((pivot[column], row[column]))
        a, b = self.divide(pivot[column], common), self.divide(row[column], common)
        if a != 1:
            for k in row:
                row[k] = self.reduced(row[k] * a)
        for k, c in pivot.items():
            if value := row.get(k, 0) - self.reduced(b * c):
                row[k] = value
            else:
                row.pop(k, None)  # A product of divisors of zero may be zero.
        return self.shrink(row)

    def shrink(self, row: Row) -> Any:
        common = self.gcd(row.values()) if row else self.one
        if common != 1:
            for k in row:
                row[k] = self.divide(row[k], common)
        return common

    def normalised(self, row: Row) -> Row:
        """With coprime whole coefficients, and a last entry that is positive."""
        self.shrink(row)
        return self.as_pivot(row, max(row))


class Modular(Integers):
    def __init__(self, prime: int) -> None:
        self.prime = prime

    def as_pivot(self, row: Row, column: int) -> Row:
        inverse = pow(row[column], -1, self.prime)
        return {k: c * inverse % self.prime for k, c in row.items()}

    def cancel(self, row: Row, pivot: Row, column: int) -> Any:
        b, prime = row[column], self.prime
        for k, c in pivot.items():
            if value := (row.get(k, 0) - b * c) % prime:
                row[k] = value
            else:
                del row[k]
        return 1


class Polynomials(Integers):
    """Polynomials in the variables of a field of constants, modulo their relations."""

    def __init__(self, field: Constants) -> None:
        self.field, self.ring, self.one, self.is_free = field, field.ring, field.one, field.is_free
        self.is_zero, self.is_unit = field.is_zero, field.is_unit  # type: ignore[method-assign]
        self.check_unit, self.reduced = field.check_unit, field.reduced  # type: ignore[method-assign]

    @functools.cached_property
    def _residues(self) -> Residues:
        return Residues(self.field, random.Random(0))

    @property
    def prime(self) -> int:  # type: ignore[override]
        return self._residues.prime

    def gcd(self, entries: Iterable[Any]) -> Any:
        """A common divisor that is shown not to vanish."""
        common, *others = sorted(entries, key=len)
        for entry in others:
            if common and common.is_constant():
                break
            common = self.ring.gcd(common, entry)
        return common if self.is_unit(common) else self.one

    def divide(self, entry: Any, divisor: Any) -> Any:
        return entry / divisor

    def cost(self, entry: Any) -> int:
        return len(entry) * int(sum(entry.degrees()))

    def row_cost(self, row: Row) -> tuple[int, int]:
        return min(map(self.cost, row.values())), len(row)

    def residue(self, entry: Any) -> int:
        return self._residues(entry)

    def as_pivot(self, row: Row, column: int) -> Row:
        """With a pivot that is free of roots, so that their factors do not pile up."""
        if (cofactor := self.field.cofactor(row[column])) != 1:
            row = {k: self.reduced(c * cofactor) for k, c in row.items()}
            self.shrink(row)
        return row

    def normalised(self, row: Row) -> Row:
        row = {k: c for k, c in row.items() if not self.is_zero(c)}
        self.shrink(row)
        row = self.as_pivot(row, max(row))
        numbers = [c for k in sorted(row, reverse=True) for _, c in self.ring.terms(row[k])]
        top = math.gcd(*(c.numerator for c in numbers)) * (1 if numbers[0] > 0 else -1)
        bottom = math.lcm(*(c.denominator for c in numbers))
        return {k: c * bottom / top for k, c in row.items()}


class Numbers(Polynomials):
    """In a number field each pivot can be made 1, and then no row needs a common divisor."""

    def __init__(self, field: Constants) -> None:
        super().__init__(field)
        self._inverses: dict[str, Any] = {}

    def cost(self, entry: Any) -> int:
        return 0

    def row_cost(self, row: Row) -> tuple[int, int]:
        return 0, len(row)

    def gcd(self, entries: Iterable[Any]) -> Any:
        return self.one

    def as_pivot(self, row: Row, column: int) -> Row:
        if (name := str(lead := row[column])) not in self._inverses:
            cofactor = self.field.cofactor(lead)
            self._inverses[name] = cofactor / self.reduced(lead * cofactor)
        return {k: self.reduced(c * self._inverses[name]) for k, c in row.items()}

    def cancel(self, row: Row, pivot: Row, column: int) -> Any:
        b, reduced = -row[column], self.reduced
        if not pivot[column].is_one():
            pivot = self.as_pivot(pivot, column)
        for k, c in pivot.items():
            if value := reduced(b * c) + row[k] if k in row else reduced(b * c):
                row[k] = value
            else:
                del row[k]
        return self.one


def entries_of(field: Constants | None) -> Integers:
    if field is None or field.is_rational:
        return Integers()
    return Polynomials(field) if field.has_variables else Numbers(field)
