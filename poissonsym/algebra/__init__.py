"""Charts, sparse alternating tensor fields and their calculus."""

from poissonsym.algebra._calculus import interior, lie_derivative, schouten
from poissonsym.algebra._chart import Chart, check_chart
from poissonsym.algebra._components import (
    Components,
    Key,
    collect,
    permutation_sign,
    read_key,
    without_zeros,
)
from poissonsym.algebra._field import Field, read_non_zero
from poissonsym.algebra._form import Form
from poissonsym.algebra._maps import CoordinateMap, MapLike, read_point
from poissonsym.algebra._multivector import Multivector

__all__ = [
    "Chart",
    "Components",
    "CoordinateMap",
    "Field",
    "Form",
    "Key",
    "MapLike",
    "Multivector",
    "check_chart",
    "collect",
    "interior",
    "lie_derivative",
    "permutation_sign",
    "read_key",
    "read_non_zero",
    "read_point",
    "schouten",
    "without_zeros",
]
