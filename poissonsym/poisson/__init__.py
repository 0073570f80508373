"""Poisson structures and their algorithms."""

from poissonsym.poisson._flaschka_ratiu import read_casimirs
from poissonsym.poisson._gauge import gauge_and_root
from poissonsym.poisson._lie import commutators, generic_matrix
from poissonsym.poisson._pointwise import leaf_form_values, rank_on_cells
from poissonsym.poisson._structure import PoissonStructure, evaluate_flaschka_ratiu, flaschka_ratiu
from poissonsym.poisson.classifying._normal_form import NormalForm, normal_bivector
from poissonsym.poisson.classifying._unimodularity import Unimodularity

__all__ = [
    "NormalForm",
    "PoissonStructure",
    "Unimodularity",
    "commutators",
    "evaluate_flaschka_ratiu",
    "flaschka_ratiu",
    "gauge_and_root",
    "generic_matrix",
    "leaf_form_values",
    "normal_bivector",
    "rank_on_cells",
    "read_casimirs",
]
