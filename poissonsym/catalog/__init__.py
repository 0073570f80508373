"""Standard Poisson structures, each built from its definition, with its known Casimirs."""

from poissonsym.catalog._entry import Entry
from poissonsym.catalog._families import (
    bianchi,
    canonical,
    heisenberg,
    log_canonical,
    markov,
    paper,
    sklyanin,
    toda,
)
from poissonsym.catalog._lie import g2, gl, poincare, se, sl, so, sp
from poissonsym.catalog._names import get, names
from poissonsym.catalog._small import lie_algebra

__all__ = [
    "Entry",
    "bianchi",
    "canonical",
    "g2",
    "get",
    "gl",
    "heisenberg",
    "lie_algebra",
    "log_canonical",
    "markov",
    "names",
    "paper",
    "poincare",
    "se",
    "sklyanin",
    "sl",
    "so",
    "sp",
    "toda",
]
