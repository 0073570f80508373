"""Exact and fast Poisson geometry."""

from poissonsym._errors import PoissonError, PoissonWarning

__version__ = "0.1.0"

__all__ = ["PoissonError", "PoissonWarning"]
