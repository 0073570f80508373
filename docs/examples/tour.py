"""Find, prove and integrate; then the paper's twelve operations, exactly and on 10⁶ points."""

import sys
import time

import numpy as np

import poissonsym as ps
from poissonsym.catalog import paper

sys.stdout.reconfigure(errors="backslashreplace")

plane = ps.PoissonStructure(ps.Chart("x y p q"), {("x", "p"): 1, ("y", "q"): 1})
h = "(p^2 + q^2 + x^2 + y^2)/2 + x^2*y + e*y^3/3"
print(f"FIND the e for which h = {h} has a second integral")
for values, integrals in plane.integrable_cases(h, ["e"], degree=4):
    print(f"  e = {values['e']}: {integrals[0]}")

kepler, runge_lenz = "(p^2 + q^2)/2 - k/sqrt(x^2 + y^2)", "q*(x*q - y*p) - k*x/sqrt(x^2 + y^2)"
print(f"\nPROVE that A = {runge_lenz} is conserved in Kepler's problem")
print(f"  {{A, h}} = {plane.bracket(runge_lenz, kepler)}")
pushed = plane.bracket(runge_lenz, f"{kepler} + y")
point = ", ".join(f"{name} = {x}" for name, x in plane.chart.counterexample(pushed).items())
print(f"  and not in a uniform field: {{A, h + y}} = {pushed}, which is not 0 at {point}")

print("\nINTEGRATE 100 orbits of h with e = -1 up to t = 100")
starts = np.random.default_rng(0).uniform(-0.2, 0.2, (100, 4))
start = time.perf_counter()
path = plane.flow(h)(starts, [0, 100], params={"e": -1})
seconds = time.perf_counter() - start
print(f"  {seconds:.2f} s, and the energy drifts by {path.drift['energy'].max():.0e} at most")

so3, sl2, plasma = paper("so3"), paper("sl2"), paper("plasma")
three_bodies = "1/(x1 - x2) + 1/(x2 - x3) + (x4^2 + x5^2 + x6^2)/2"
tilted = ps.PoissonStructure(ps.Chart(3), {(1, 2): "x2 + x3", (1, 3): "x3"})
RESULTS = {
    "Bivector of so(3)": so3.bivector,
    "Matrix of sl(2)": sl2.bivector,
    "Hamiltonian field of three bodies": paper("three_body").hamiltonian_field(three_bodies),
    "Poisson bracket {x6, x5}": ps.Form(plasma.chart, {(): plasma.bracket("x6", "x5")}),
    "Sharp of exp(x3) dx1": so3.sharp({1: "exp(x3)"}),
    "Coboundary of x1^2 ∂x2 in sl(2)": sl2.coboundary({2: "x1^2"}),
    "Modular field of the quartic structure": paper("quartic").modular_field(),
    "Curl of so(3) for the density exp(x1)": so3.bivector.curl("exp(x1)"),
    "Bracket of dx5 and dx6": plasma.form_bracket({5: 1}, {6: 1}),
    "Gauge transformation of so(3) by dx1∧dx2": so3.gauge({(1, 2): 1}),
    f"Normal form of {tilted}": tilted.normal_form().structure,
    "Flaschka-Ratiu bivector": ps.flaschka_ratiu(ps.Chart(4), ["x4/2", "-x1^2 + x2^2 + x3^2"]),
}

print("\nDERIVE the paper's twelve operations, and evaluate each on a million points")
for number, (title, result) in enumerate(RESULTS.items(), 1):
    mesh = np.random.default_rng(number).random((10**6, result.chart.dim))
    start = time.perf_counter()
    values = result.evaluate(mesh)
    milliseconds = 1000 * (time.perf_counter() - start)
    print(f"{number:3}. {title}: shape {values.shape} in {milliseconds:.0f} ms\n     {result}")
