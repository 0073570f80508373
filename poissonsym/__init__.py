"""Exact and fast Poisson geometry: derive, evaluate on meshes, verify."""

from poissonsym import catalog
from poissonsym._errors import (
    MissingDependencyError,
    NotPoissonError,
    ParseError,
    PoissonError,
    PoissonWarning,
    TooLargeError,
    UndecidedError,
    UnsupportedError,
)
from poissonsym.algebra import Chart, Form, Multivector, interior, lie_derivative, schouten
from poissonsym.compat import NumPoissonGeometry, PoissonGeometry
from poissonsym.numeric import Kernel
from poissonsym.poisson import (
    BettiTable,
    Casimirs,
    Cohomology,
    NormalForm,
    PoissonStructure,
    Unimodularity,
    evaluate_flaschka_ratiu,
    flaschka_ratiu,
)

__version__ = "0.1.0"

__all__ = [
    "BettiTable",
    "Casimirs",
    "Chart",
    "Cohomology",
    "Form",
    "Kernel",
    "MissingDependencyError",
    "Multivector",
    "NormalForm",
    "NotPoissonError",
    "NumPoissonGeometry",
    "ParseError",
    "PoissonError",
    "PoissonGeometry",
    "PoissonStructure",
    "PoissonWarning",
    "TooLargeError",
    "UndecidedError",
    "Unimodularity",
    "UnsupportedError",
    "catalog",
    "evaluate_flaschka_ratiu",
    "flaschka_ratiu",
    "interior",
    "lie_derivative",
    "schouten",
]
