import hypothesis
import numpy as np
import sympy

import poissonsym as ps
import verify
from poissonsym import catalog, plot
from verify import strategies

so3 = ps.PoissonStructure(ps.Chart(3), {(1, 2): "x3", (1, 3): "-x2", (2, 3): "x1"})

# For the published interfaces.
pg, npg, H = ps.PoissonGeometry(3), ps.NumPoissonGeometry(3), {(1, 2): "x3"}


def sample(strategy):
    return hypothesis.find(strategy, lambda value: True)
