"""Birkhoff normal forms at an elliptic equilibrium, on its symplectic leaf.

`_modes` solves the linear problem, `_darboux` puts canonical coordinates on the leaf, `_lie`
removes the terms that do not resonate, and `_form` writes the result down. All compute with the
polynomials of `_tower`, over the constants of `_exact` or of `_rounded`.
"""

from poissonsym.poisson.birkhoff._form import BirkhoffForm, birkhoff

__all__ = ["BirkhoffForm", "birkhoff"]
