"""The constants of a normal form in floats, where every decision rests on an enclosure.

`_balls` has the arithmetic, `_spectrum` the frequencies and their resonances, and `_equilibrium`
the proof that an equilibrium lies near a point that was given in floats.
"""

from poissonsym.poisson.birkhoff.floats._balls import (
    Balls,
    ImpreciseError,
    ball_of,
    bits_for,
    working_precision,
)
from poissonsym.poisson.birkhoff.floats._equilibrium import NEAR, Equilibrium, is_typed_in_floats
from poissonsym.poisson.birkhoff.floats._spectrum import ExactSpectrum, Spectrum

__all__ = [
    "NEAR",
    "Balls",
    "Equilibrium",
    "ExactSpectrum",
    "ImpreciseError",
    "Spectrum",
    "ball_of",
    "bits_for",
    "is_typed_in_floats",
    "working_precision",
]
