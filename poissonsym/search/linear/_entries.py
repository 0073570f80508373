"""Row operations without division, on integers, on residues and on polynomials."""

import math
import random
from collections.abc import Iterable
from typing import Any

from poissonsym.scalars import Ring

Row = dict[int, Any]

PRIME = 2**61 - 1


class Integers:
    one: Any = 1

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
        """The image under one ring homomorphism to the integers modulo `PRIME`."""
        return entry % PRIME

    def as_pivot(self, row: Row, column: int) -> Row:
        return {k: -c for k, c in row.items()} if row[column] < 0 else row

    def cancel(self, row: Row, pivot: Row, column: int) -> Any:
        """Clear one entry of ``row``, in place. Return the factor that it was then divided by."""
        common = self.gcd((pivot[column], row[column]))
        a, b = self.divide(pivot[column], common), self.divide(row[column], common)
        if a != 1:
            for k in row:
                row[k] = row[k] * a
        for k, c in pivot.items():
            if value := row.get(k, 0) - b * c:
                row[k] = value
            else:
                del row[k]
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


class Residues(Integers):
    def as_pivot(self, row: Row, column: int) -> Row:
        inverse = pow(row[column], -1, PRIME)
        return {k: c * inverse % PRIME for k, c in row.items()}

    def cancel(self, row: Row, pivot: Row, column: int) -> Any:
        b = row[column]
        for k, c in pivot.items():
            if value := (row.get(k, 0) - b * c) % PRIME:
                row[k] = value
            else:
                del row[k]
        return 1


class Polynomials(Integers):
    def __init__(self, ring: Ring) -> None:
        self.ring, self.one = ring, ring.constant(1)
        generator = random.Random(0)
        self._point = [generator.randrange(2**32) for _ in ring.names]

    def gcd(self, entries: Iterable[Any]) -> Any:
        common, *others = sorted(entries, key=len)
        for entry in others:
            if not any(common.degrees()):
                break
            common = self.ring.gcd(common, entry)
        return common

    def divide(self, entry: Any, divisor: Any) -> Any:
        return self.ring.exact_quotient(entry, divisor)

    def cost(self, entry: Any) -> int:
        return len(entry) * int(sum(entry.degrees()))

    def row_cost(self, row: Row) -> tuple[int, int]:
        return min(map(self.cost, row.values())), len(row)

    def residue(self, entry: Any) -> int:
        value = self.ring.evaluate(entry, self._point)
        return value.numerator * pow(value.denominator, -1, PRIME) % PRIME

    def as_pivot(self, row: Row, column: int) -> Row:
        return row

    def normalised(self, row: Row) -> Row:
        self.shrink(row)
        numbers = [c for k in sorted(row, reverse=True) for _, c in self.ring.terms(row[k])]
        top = math.gcd(*(c.numerator for c in numbers)) * (1 if numbers[0] > 0 else -1)
        bottom = math.lcm(*(c.denominator for c in numbers))
        return {k: self.divide(c * bottom, self.one * top) for k, c in row.items()}
