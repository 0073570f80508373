"""Check claims about Poisson structures on random meshes, with failures confirmed exactly.

Its parts import each other in this order: ``_identity``, ``_points``, ``_judging``, ``_report``,
``_checks``, ``_files``, ``_cli``.
"""

from verify import strategies
from verify._checks._public import (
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
