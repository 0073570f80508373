"""Scalars as polynomials in generators, for the linear algebra of the searches."""

from poissonsym.scalars.generators._coefficients import Coefficients
from poissonsym.scalars.generators._generators import Generators, Term
from poissonsym.scalars.generators._samples import MODULUS
