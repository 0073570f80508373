"""A claim as formulas. They share no derivative and no tensor operation with ``poissonsym``."""

from verify._identity._identity import Identity  # Pickles of release 0.1 look for it here.

__all__ = ["Identity"]
