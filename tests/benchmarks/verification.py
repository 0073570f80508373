"""The verdicts of ``verify`` against the exact Jacobiator, and the time of a default check."""

from collections import Counter
from collections.abc import Iterator

from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import poissonsym as ps
import verify
from tests.benchmarks._harness import Options, Seconds, Table, race
from verify.strategies import multivectors, poisson_structures

_SIZES = ("1", "10^-8", "10^-30", "sin(x1)/10^20")


def run(options: Options) -> Iterator[Table]:
    count = 10 if options.quick else 500
    table = Table(
        "Verdicts on generated structures",
        ["Input", "Count", "Pass", "Fail", "Inconclusive", "Wrong"],
        "Dimensions are 3 to 6. A broken copy has one more term, scaled by 1, 10⁻⁸, 10⁻³⁰ or "
        "10⁻²⁰ sin x₁, and its exact Jacobiator is not zero.",
    )
    for name, structures in zip(
        ("Poisson", "Broken copy"), zip(*_pairs(count), strict=True), strict=True
    ):
        verdicts, wrong = Counter(), 0
        for seed, structure in enumerate(structures):
            verdict = verify.jacobi(structure, seed=seed).verdict
            verdicts[verdict] += 1
            wrong += verdict == ("fail" if structure.is_poisson() else "pass")
        cells = (str(verdicts[verdict]) for verdict in ("pass", "fail", "inconclusive"))
        table.add(name, str(len(structures)), *cells, str(wrong))
    yield table

    se3 = ps.catalog.se(3)
    broken = ps.PoissonStructure(se3.chart, se3.bivector + {(1, 5): "sin(x1)/10^20"}, check=False)
    checks = {"Jacobi, se(3)": se3, "Jacobi, se(3) with a defect of 10⁻²⁰, shrunk": broken}
    times = race({name: lambda P=P: verify.jacobi(P) for name, P in checks.items()}, rounds=5)
    table = Table("A default check", ["Claim", "Time"])
    for name, seconds in times.items():
        table.add(name, Seconds(seconds))
    yield table


def _pairs(count: int) -> list[tuple[ps.PoissonStructure, ps.PoissonStructure]]:
    found = {}

    @settings(
        max_examples=3 * count,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(st.integers(3, 6).map(ps.Chart), st.sampled_from(_SIZES), st.data())
    def generate(chart, size, data):
        structure = data.draw(poisson_structures(chart))
        defect = data.draw(multivectors(chart, degree=2, max_components=1))
        if len(found) < count and structure not in found:
            broken = ps.PoissonStructure(chart, structure.bivector + defect * size, check=False)
            if not broken.is_poisson():
                found[structure] = broken

    generate()
    return list(found.items())
