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
from poissonsym.catalog._lie import gl, se, sl, so
from poissonsym.catalog._names import get, names

__all__ = [
    "Entry",
    "bianchi",
    "canonical",
    "get",
    "gl",
    "heisenberg",
    "log_canonical",
    "markov",
    "names",
    "paper",
    "se",
    "sklyanin",
    "sl",
    "so",
    "toda",
]
