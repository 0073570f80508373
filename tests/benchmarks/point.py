"""One point a call, as in an ODE solver, against ``lambdify`` wrapped in ``numpy.array``."""

from collections.abc import Iterator

from tests.benchmarks import _peers
from tests.benchmarks._harness import Options, Ratio, Seconds, Table, check_agreement, race
from tests.benchmarks._workloads import Workload, workloads


def run(options: Options) -> Iterator[Table]:
    table = Table(
        "One point a call",
        ["Work", "lambdify", "``kernel(y)``", "Ratio", "``kernel.ode()``", "Ratio"],
        "``lambdify`` has ``cse=True``, the ``math`` module and Python floats as arguments.",
    )
    for workload in workloads()[: 4 if options.quick else None]:
        times = _times(workload, rounds=3 if options.quick else 21)
        theirs = times.pop("lambdify")
        cells = [Seconds(theirs)]
        for seconds in times.values():
            cells += Seconds(seconds), Ratio(seconds / theirs, at_most=1.5)
        table.add(workload.name, *cells)
    yield table


def _times(workload: Workload, rounds: int) -> dict[str, float]:
    y = workload.mesh(1)[0]
    peer, kernel = _peers.lambdify_point(workload), workload.field.compile()
    runners = {"lambdify": lambda: peer(0.0, y), "kernel": lambda: kernel(y)}
    if workload.field.degree == 1:
        field = kernel.ode()
        runners["ode"] = lambda: field(0.0, y)
    check_agreement({name: runner() for name, runner in runners.items()})
    return race(runners, rounds=rounds, number=1000)
