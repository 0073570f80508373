"""The one name that pickles hold, so that the code behind it can move."""

import importlib
import operator
import sys
from typing import Any

_MAKERS = {
    "Scope": ("poissonsym.scalars", "Scope.restored"),
    "Polynomial": ("poissonsym.scalars", "Polynomial.from_terms"),
    "Formula": ("poissonsym.scalars", "Formula.restored"),
    "MixedSubs": ("poissonsym.scalars.text._to_sympy", "MixedSubs"),
    "Chart": ("poissonsym", "Chart"),
    "Multivector": ("poissonsym", "Multivector._new"),
    "Form": ("poissonsym", "Form._new"),
    "PoissonStructure": ("poissonsym", "PoissonStructure"),
    "Kernel": ("poissonsym.numeric", "restored_kernel"),
    "Classification": ("poissonsym.poisson.classifying._bianchi", "Classification"),
    "NormalForm": ("poissonsym", "NormalForm"),
    "Unimodularity": ("poissonsym", "Unimodularity"),
    "Casimirs": ("poissonsym", "Casimirs"),
    "Cases": ("poissonsym", "Cases._restored"),
    "Cohomology": ("poissonsym", "Cohomology._restored"),
    "BettiTable": ("poissonsym", "BettiTable"),
    "BirkhoffForm": ("poissonsym.poisson.birkhoff", "birkhoff"),
    "Reduction": ("poissonsym", "Reduction"),
    "Entry": ("poissonsym.catalog", "Entry"),
    "traces": ("poissonsym.catalog._lie", "_traces"),
    "orthogonal invariants": ("poissonsym.catalog._lie", "_orthogonal_invariants"),
    "toda casimirs": ("poissonsym.catalog._families", "_toda_casimirs"),
    "Flow": ("poissonsym.dynamics", "Flow"),
    "Path": ("poissonsym.dynamics", "Path"),
    "Section": ("poissonsym.dynamics", "Section"),
    "Report": ("verify", "Report"),
    "Identity": ("verify._identity", "Identity"),
}

_MOVED = {
    "poisson._bianchi": "poisson.classifying._bianchi",
    "poisson._casimirs": "search._results",
    "poisson._cohomology": "search._cohomology",
    "poisson._normal_form": "poisson.classifying._normal_form",
    "poisson._unimodularity": "poisson.classifying._unimodularity",
    "scalars._jets": "scalars.text._to_sympy",
}
"""Modules that pickles of release 0.1 name, and where their classes are now."""


def answer_to_old_names() -> None:
    for old, new in _MOVED.items():
        sys.modules[f"poissonsym.{old}"] = importlib.import_module(f"poissonsym.{new}")


def reduced(kind: str, *arguments: Any) -> tuple[Any, ...]:
    """What ``__reduce__`` returns."""
    return restore, (kind, *arguments)


def restore(kind: str, *arguments: Any) -> Any:
    module, maker = _MAKERS[kind]
    return operator.attrgetter(maker)(importlib.import_module(module))(*arguments)
