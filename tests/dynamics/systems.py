"""Systems that several tests use."""

import numpy as np
import pytest

import poissonsym as ps
from poissonsym.numeric import can_compile

compiled = pytest.mark.skipif(not can_compile(), reason="too slow without llvmlite")

PLANE = ps.PoissonStructure(ps.Chart("q p"), {(1, 2): 1})
SPACE = ps.PoissonStructure(ps.Chart("x y p q"), {(1, 3): 1, (2, 4): 1})
SPIN = ps.PoissonStructure(ps.Chart("a b c"), {(1, 2): "-c", (2, 3): "-a", (3, 1): "-b"})
PREY = ps.PoissonStructure(ps.Chart(3), {(1, 2): "-x1*x2", (1, 3): "x1*x3", (2, 3): "-x2*x3"})

SPRING = PLANE.flow("(p^2 + q^2)/2")
PENDULUM = PLANE.flow("p^2/2 - cos(q)")
KEPLER = SPACE.flow("(p^2 + q^2)/2 - 1/sqrt(x^2 + y^2)")
HENON = SPACE.flow("(p^2 + q^2 + x^2 + y^2)/2 + x^2*y - y^3/3")
BODY = SPIN.flow("a^2/2 + b^2/4 + c^2/6")
FOOD = PREY.flow("x1 + x2 + x3 + log(x2) + log(x3)")
SPHERE = "a^2 + b^2 + c^2"
GAUSS = {"method": "gauss", "step": 0.1}


def flow_of(where=None, **components):
    return ps.flow(ps.Multivector(ps.Chart(list(components), where), components))


def assert_close(found, expected, error):
    np.testing.assert_allclose(found, np.array(expected, float), rtol=0, atol=error)
