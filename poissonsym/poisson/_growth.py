"""Stop a closed formula that is growing past any use."""

from collections.abc import Iterable

from poissonsym._errors import TooLargeError
from poissonsym.scalars import Polynomial, Scalar

_MOST_PRODUCTS = 20_000_000
_COST_OF_A_FORMULA = 1000


def check_products(left: Iterable[Scalar], right: Iterable[Scalar], rows: int = 1) -> None:
    """Before each term on the left meets those of one of the ``rows`` on the right."""
    sides = [list(left), list(right)]
    count = sum(map(len, sides[0])) * sum(map(len, sides[1])) // rows
    plain = all(isinstance(value, Polynomial) for side in sides for value in side)
    if count * (1 if plain else _COST_OF_A_FORMULA) > _MOST_PRODUCTS:
        raise TooLargeError(
            f"the formula would take {count} more products of terms; use sparser input, or get "
            "values on a mesh from evaluate_gauge or evaluate_flaschka_ratiu"
        )
