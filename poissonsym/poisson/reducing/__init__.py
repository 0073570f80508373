"""Structures on quotients, on submanifolds and on groups."""

from poissonsym.poisson.reducing._invariants import Reduction, reduce
from poissonsym.poisson.reducing._sklyanin import sklyanin
from poissonsym.poisson.reducing._submanifolds import restrict

__all__ = ["Reduction", "reduce", "restrict", "sklyanin"]
