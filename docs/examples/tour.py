"""The paper's twelve operations on its own inputs: each derived exactly, then on 10⁶ points."""

import sys
import time

import numpy as np

import poissonsym as ps
from poissonsym.catalog import paper

POINTS = 10**6

so3, sl2, plasma = paper("so3"), paper("sl2"), paper("plasma")
three_bodies = "1/(x1 - x2) + 1/(x1 - x3) + 1/(x2 - x3) + (x4^2 + x5^2 + x6^2)/2"
bump = "exp(-1/(x1^2 + x2^2 - x3^2)^2)"
W = {1: f"x1*x3*{bump}/(x1^2 + x2^2)", 2: f"x2*x3*{bump}/(x1^2 + x2^2)", 3: bump}
two_form = {(1, 2): "x1 - x2", (1, 3): "x1 - x3", (2, 3): "x2 - x3"}

RESULTS = {
    "Bivector of so(3)": so3.bivector,
    "Matrix of sl(2)": sl2.bivector,
    "Hamiltonian field of three bodies": paper("three_body").hamiltonian_field(three_bodies),
    "Poisson bracket {x6, x5}": ps.Form(plasma.chart, {(): plasma.bracket("x6", "x5")}),
    "Sharp of the radial form": so3.sharp({1: "x1", 2: "x2", 3: "x3"}),
    "Coboundary of W": sl2.coboundary(W),
    "Modular field of the quartic structure": paper("quartic").modular_field(),
    "Curl of the Pais-Uhlenbeck bivector": paper("pais_uhlenbeck").bivector.curl(),
    "Bracket of dx5 and dx6": plasma.form_bracket({5: 1}, {6: 1}),
    "Gauge transformation of so(3)": so3.gauge(two_form),
    "Normal form of the open book": paper("open_book").normal_form().structure,
    "Flaschka-Ratiu bivector": ps.flaschka_ratiu(ps.Chart(4), ["x4/2", "-x1^2 + x2^2 + x3^2"]),
}

sys.stdout.reconfigure(errors="backslashreplace")
for number, (title, result) in enumerate(RESULTS.items(), 1):
    mesh = np.random.default_rng(number).random((POINTS, result.chart.dim))
    start = time.perf_counter()
    values = result.evaluate(mesh)
    milliseconds = 1000 * (time.perf_counter() - start)
    print(f"{number:2}. {title}\n    {result}\n    shape {values.shape} in {milliseconds:.0f} ms")
