"""Check claims about Poisson structures on random meshes, with failures confirmed exactly."""

from verify import strategies
from verify._checks import (
    casimir,
    cocycle,
    compatible,
    first_integral,
    jacobi,
    poisson_map,
    unimodular,
)
from verify._report import Report

__all__ = [
    "Report",
    "casimir",
    "cocycle",
    "compatible",
    "first_integral",
    "jacobi",
    "poisson_map",
    "strategies",
    "unimodular",
]
