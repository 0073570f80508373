"""Charts, sparse alternating tensor fields and their calculus.

The layers above reach into a chart or a field through the functions listed here.
"""

from poissonsym.algebra._calculus import (
    generating_coordinates,
    interior,
    lie_derivative,
    reduced_schouten,
    schouten,
)
from poissonsym.algebra._chart import (
    Chart,
    Index,
    check_chart,
    check_not_empty,
    coordinate,
    domain_of_chart,
    express,
    position,
    read_scalar,
    read_where,
    tangent_chart,
    with_domain,
)
from poissonsym.algebra._components import (
    Components,
    Key,
    collect,
    permutation_sign,
    read_key,
    without_zeros,
)
from poissonsym.algebra._equations import VectorFieldLike, read_time, read_vector_field
from poissonsym.algebra._field import (
    Field,
    FieldLike,
    at_point,
    components_of,
    make_field,
    mapped,
    read_field,
    read_non_zero,
    scope_of,
    within,
)
from poissonsym.algebra._form import Form
from poissonsym.algebra._maps import CoordinateMap, MapLike, read_point, substitution_on
from poissonsym.algebra._multivector import Multivector
from poissonsym.algebra._results import Results, results
