"""Poisson structures and their algorithms."""

from poissonsym.poisson._normal_form import NormalForm
from poissonsym.poisson._structure import PoissonStructure, flaschka_ratiu

__all__ = ["NormalForm", "PoissonStructure", "flaschka_ratiu"]
