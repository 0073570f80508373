"""Exact and fast Poisson geometry: derive, evaluate on meshes, verify."""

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
from poissonsym.numeric import Kernel
from poissonsym.poisson import NormalForm, PoissonStructure, flaschka_ratiu

__version__ = "0.1.0"

__all__ = [
    "Chart",
    "Form",
    "Kernel",
    "MissingDependencyError",
    "Multivector",
    "NormalForm",
    "NotPoissonError",
    "ParseError",
    "PoissonError",
    "PoissonStructure",
    "PoissonWarning",
    "TooLargeError",
    "UndecidedError",
    "UnsupportedError",
    "flaschka_ratiu",
    "interior",
    "lie_derivative",
    "schouten",
]
