"""Birkhoff normal forms at an elliptic equilibrium, on its symplectic leaf.

`_modes` solves the linear problem, `_darboux` puts canonical coordinates on the leaf, `_lie`
removes the terms that do not resonate, `_form` writes the result down, and `_check` puts it back
into its definition. They compute in a `_field`: that of `_tower` and `_exact`, or the balls of
`floats`. `_problem` reads the input, and `_solver` chooses the field and takes the steps.
"""

from poissonsym.poisson.birkhoff._form import BirkhoffForm, birkhoff

__all__ = ["BirkhoffForm", "birkhoff"]
