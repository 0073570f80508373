"""The fields that the evaluation benchmarks time."""

import functools
import itertools
from dataclasses import dataclass

import numpy as np
import sympy

import poissonsym as ps

SL2 = {(1, 2): "-x3", (1, 3): "-x2", (2, 3): "x1"}


@dataclass(frozen=True)
class Workload:
    name: str
    field: "ps.Multivector"

    @property
    def coordinates(self) -> tuple[sympy.Symbol, ...]:
        return tuple(self.field.chart.coords)

    @property
    def shape(self) -> tuple[int, ...]:
        return (len(self.coordinates),) * self.field.degree

    @functools.cached_property
    def expressions(self) -> list[sympy.Expr]:
        """Every entry of the dense result, in C order: what the peers are given."""
        indices = range(1, len(self.coordinates) + 1)
        return [self.field[key] for key in itertools.product(indices, repeat=self.field.degree)]

    def mesh(self, rows: int) -> np.ndarray:
        return np.random.default_rng(0).random((rows, len(self.coordinates)))


def sl2_matrix() -> Workload:
    return Workload("Matrix of sl(2)", ps.PoissonStructure(ps.Chart(3), SL2).bivector)


def modular_field() -> Workload:
    norm = "(x1**4 + x2**4 + x3**4)/4"
    quartic = {(1, 2): f"x3*{norm}", (1, 3): f"-x2*{norm}", (2, 3): f"x1*{norm}"}
    field = ps.PoissonStructure(ps.Chart(3), quartic).modular_field()
    return Workload("Modular field, quartic", field)


def transcendental_field() -> Workload:
    h = "x1*x3*exp(-1/(x1**2 + x2**2 - x3**2)**2)/(x1**2 + x2**2) + sin(x1*x2)"
    field = ps.PoissonStructure(ps.Chart(3), SL2).hamiltonian_field(h)
    return Workload("Hamiltonian field, exp and sin", field)


def gravity(bodies: int, name: str) -> Workload:
    n = 3 * bodies
    canonical = ps.PoissonStructure(ps.Chart(2 * n), {(i, n + i): 1 for i in range(1, n + 1)})
    h = " + ".join(f"x{n + i}**2/2" for i in range(1, n + 1))
    for a, b in itertools.combinations(range(0, n, 3), 2):
        h += f" - 1/sqrt({' + '.join(f'(x{a + i} - x{b + i})**2' for i in (1, 2, 3))})"
    return Workload(name, canonical.hamiltonian_field(h))


def gauge_transformation() -> Workload:
    se3 = {(1, 2): "x3", (1, 3): "-x2", (2, 3): "x1", (1, 5): "x6", (1, 6): "-x5"}
    se3 |= {(2, 4): "-x6", (2, 6): "x4", (3, 4): "x5", (3, 5): "-x4"}
    closed = {(1, 2): "x1/4", (3, 4): "x4/4", (5, 6): "x5/4", (1, 4): "1/8", (2, 5): "1/8"}
    gauged = ps.PoissonStructure(ps.Chart(6), se3).gauge(closed)
    return Workload("Gauge transformation on R⁶", gauged.bivector)


@functools.cache
def workloads() -> tuple[Workload, ...]:
    return (
        sl2_matrix(),
        modular_field(),
        transcendental_field(),
        gravity(3, "Three bodies on R¹⁸"),
        gauge_transformation(),
        gravity(10, "Ten bodies on R⁶⁰"),
    )
