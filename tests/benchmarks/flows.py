"""Orbits of six systems, against heyoka, Diffrax and SciPy's DOP853.

heyoka and we run at the tolerance of rounding. The others get the tightest that they can use.
The error is the median over the orbits of the relative change of the energy.
"""

import copy
import importlib.util
import statistics
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations

import numpy as np
import sympy

import poissonsym as ps
from poissonsym.dynamics.methods._stepper import cached_stepper
from poissonsym.dynamics.system._system import cached_system
from tests.benchmarks._harness import (
    Options,
    Ratio,
    Seconds,
    Table,
    check_agreement,
    cores,
    race,
    timed,
    versions,
)

MASSES = (1, 1 / 1024, 1 / 2048, 1 / 4096, 1 / 8192, 1 / 16384)
BATCH_SIZES = (4, 8, 16, 32)
TIGHTEST = {"rtol": 2.3e-14, "atol": 1e-15}  # SciPy accepts no less than 100 roundings.
ORBITS_OF_DIFFRAX = 256


@dataclass
class System:
    name: str
    names: str
    brackets: dict
    h: str
    centre: list[float]
    spread: float | np.ndarray
    time: float

    @cached_property
    def structure(self) -> ps.PoissonStructure:
        return ps.PoissonStructure(ps.Chart(self.names), self.brackets)

    @cached_property
    def flow(self) -> ps.Flow:
        return self.structure.flow(self.h)

    def starts(self, count: int) -> np.ndarray:
        noise = np.random.default_rng(0).uniform(-1, 1, (count, len(self.centre)))
        return self.centre + self.spread * noise

    def error(self, starts: np.ndarray, ends: np.ndarray) -> float:
        """Worked out in more digits, so that the rounding of the energy does not hide it."""
        energy = self.structure.chart.compile(self.h)
        before, after = (energy(x[:64], digits=25) for x in (starts, ends))
        return float(np.median(abs((after - before) / before).astype(float)))

    @cached_property
    def equations(self) -> list:
        return [sympy.nfloat(entry, 15) for entry in self.flow.field.matrix()]


def systems() -> list[System]:
    spin = {(1, 2): "-L3", (2, 3): "-L1", (3, 1): "-L2"}
    gravity = {
        (1, 5): "-g3",
        (1, 6): "g2",
        (2, 4): "g3",
        (2, 6): "-g1",
        (3, 4): "-g2",
        (3, 5): "g1",
    }
    canonical = {(1, 3): 1, (2, 4): 1}
    prey = {(1, 2): "-x1*x2", (1, 3): "x1*x3", (2, 3): "-x2*x3"}
    swing = "(p^2 + 2*q^2 - 2*p*q*cos(a - b))/(2*(1 + sin(a - b)^2)) - 2*cos(a) - cos(b)"
    well = "(p^2 + q^2 + x^2 + y^2)/2 + x^2*y - y^3/3"
    body = "L1^2/2 + L2^2/4 + L3^2/6"
    top = "(L1^2 + L2^2)/4 + L3^2/2 + g1"  # Kovalevskaya's. With chaos, no two results would agree.
    upright = [1, 0.5, 1, 0.3, 0.4, 0.8]
    food = "x1 + x2 + x3 + log(x2) + log(x3)"
    return [
        System("Hénon–Heiles", "x y p q", canonical, well, [0, 0.1, 0.35, 0.1], 0.05, 1000),
        System("Rigid body", "L1 L2 L3", spin, body, [1, 1, 1], 0.3, 1000),
        System("Lotka–Volterra", "x1 x2 x3", prey, food, [1, 1, 2], 0.2, 200),
        System("Double pendulum", "a b p q", canonical, swing, [1, 0.5, 0, 0], 0.2, 100),
        System("Heavy top", "L1 L2 L3 g1 g2 g3", spin | gravity, top, upright, 0.2, 300),
        six_bodies(),
    ]


def six_bodies() -> System:
    """A star, and five planets on nearly circular orbits."""
    names = " ".join(f"{p}{x}{i}" for i in range(6) for p in ("", "p") for x in "xyz")
    brackets = {(f"{x}{i}", f"p{x}{i}"): 1 for i in range(6) for x in "xyz"}
    mass = [sympy.Rational(m) for m in MASSES]
    h = " + ".join(f"(px{i}^2 + py{i}^2 + pz{i}^2)/(2*{mass[i]})" for i in range(6))
    for i, j in combinations(range(6), 2):
        h += f" - {mass[i] * mass[j]}/sqrt({' + '.join(f'({x}{i} - {x}{j})^2' for x in 'xyz')})"
    centre = [0.0] * 6
    for i in range(1, 6):
        r, c, s = 1.7 ** (i - 1), np.cos(2.4 * i), np.sin(2.4 * i)
        centre += [r * c, r * s, 0, -MASSES[i] * s / r**0.5, MASSES[i] * c / r**0.5, 0]
    return System("Six bodies", names, brackets, h, centre, 0.01 * momenta(), 100)


def momenta() -> np.ndarray:
    """The factors from positions and velocities to positions and momenta."""
    return np.array([[1, 1, 1, m, m, m] for m in MASSES]).ravel()


class Heyoka:
    """Gravity is its own model, which is faster than the same equations from SymPy."""

    def __init__(self, system: System) -> None:
        import heyoka

        self.hy, self.time = heyoka, system.time
        if hasattr(heyoka.llvm_state, "set_diskcache_enabled"):
            heyoka.llvm_state.set_diskcache_enabled(False)
        if system.name == "Six bodies":
            self.equations, self.units = heyoka.model.nbody(6, masses=MASSES), momenta()
        else:
            pairs = zip(system.structure.chart.coords, system.equations, strict=True)
            self.equations = [tuple(map(heyoka.from_sympy, pair)) for pair in pairs]
            self.units = np.ones(len(self.equations))

    def one(self, compact: bool) -> Callable[[np.ndarray], np.ndarray]:
        integrator = self.hy.taylor_adaptive(self.equations, self.units, compact_mode=compact)

        def run(starts: np.ndarray) -> np.ndarray:
            integrator.time, integrator.state[:] = 0.0, starts[0] / self.units
            integrator.propagate_until(float(self.time))
            return integrator.state[None] * self.units

        return run

    def many(self, size: int, compact: bool) -> Callable[[np.ndarray], np.ndarray]:
        """One integrator for each core, used again for each batch. It releases the GIL."""
        state = np.ones((len(self.units), size))
        first = self.hy.taylor_adaptive_batch(self.equations, state, compact_mode=compact)
        integrators = [copy.deepcopy(first) for _ in range(cores())]

        def run(starts: np.ndarray) -> np.ndarray:
            ends, batches = starts / self.units, iter(range(0, len(starts), size))

            def work(integrator) -> None:
                for n in batches:
                    integrator.set_time(0.0)
                    integrator.state[:] = ends[n : n + size].T
                    integrator.propagate_until(float(self.time))
                    ends[n : n + size] = integrator.state.T

            with ThreadPoolExecutor(cores()) as pool:
                list(pool.map(work, integrators))
            return ends * self.units

        return run


def ours(system: System, starts: np.ndarray) -> np.ndarray:
    return system.flow(starts, [0, system.time]).states[:, -1]


def scipy(system: System, starts: np.ndarray) -> np.ndarray:
    from scipy.integrate import solve_ivp

    field, span = system.flow.field.compile().ode(), (0, system.time)
    return solve_ivp(field, span, starts[0], "DOP853", **TIGHTEST).y[None, :, -1]


def diffrax(system: System) -> Callable[[np.ndarray], np.ndarray]:
    import diffrax as dx
    import jax

    jax.config.update("jax_enable_x64", True)
    field = sympy.lambdify([system.structure.chart.coords], system.equations, "jax", cse=True)
    term = dx.ODETerm(lambda t, y, _: jax.numpy.stack(field(y)))
    options = {"stepsize_controller": dx.PIDController(1e-15, 1e-15), "max_steps": None}

    def end(start):
        return dx.diffeqsolve(term, dx.Dopri8(), 0, system.time, None, start, **options).ys[-1]

    compiled = jax.jit(jax.vmap(end))
    return lambda starts: np.asarray(compiled(starts))


def fastest(runners: dict, starts: np.ndarray) -> object:
    times = race({key: partial(run, starts) for key, run in runners.items()}, rounds=3)
    return min(times, key=times.get)


def run(options: Options) -> Iterator[Table]:
    if missing := [x for x in ("heyoka", "diffrax") if not importlib.util.find_spec(x)]:
        yield Table("Flows", ["Not run"], rows=[[f"{missing[0]} is in the ``bench`` extra."]])
        return
    count, rounds = (64, 1) if options.quick else (4096, 5)
    peers = versions("heyoka", "diffrax", "jax", "scipy")
    many = Table(
        f"{count} orbits",
        ["System", "Time", "Ours", "heyoka", "Batch", "Ratio", "Diffrax", "Ratio"],
        f"{peers}. Diffrax runs {ORBITS_OF_DIFFRAX} of the orbits once, and its time is scaled up.",
    )
    one = Table("One orbit", ["System", "Ours", "heyoka", "Ratio", "SciPy", "Ratio"])
    first = Table(
        "The first call, with compilation",
        ["System", "Ours", "heyoka", "Ratio", "Ours, a batch", "heyoka, a batch", "Ratio"],
        "Ours derives the equations too. heyoka has its caches off, and the faster of its modes.",
    )
    errors = Table(
        "Relative change of the energy",
        ["System", "Ours", "heyoka", "Diffrax", "SciPy"],
        "The median of 64 orbits, and one orbit for SciPy.",
    )
    ratios = []
    for system in systems()[: 2 if options.quick else None]:
        starts, peer, mine = system.starts(count), Heyoka(system), partial(ours, system)
        cold = _first_calls(system, peer, starts, 1 if options.quick else 3)
        first.add(system.name, *cold)

        modes = {compact: peer.one(compact) for compact in (False, True)}
        single = modes[fastest(modes, starts[:1])]
        mine(starts[:1])
        runners = {"ours": partial(mine, starts[:1]), "heyoka": partial(single, starts[:1])}
        times = race(runners, rounds=8 * rounds + 1)
        ends = {"scipy": scipy(system, starts)}
        slow = timed(partial(scipy, system, starts))
        one.add(system.name, Seconds(times["ours"]), *_against(times, 1))
        one.rows[-1][-2:] = Seconds(slow), Ratio(slow / times["ours"], at_least=100)

        # Unrolled code for six bodies takes long to compile, so it gets the likeliest size only.
        choices = [(n, compact) for n in BATCH_SIZES for compact in (False, True)]
        choices = [(n, c) for n, c in choices if c or n == 8 or len(system.centre) < 10]
        batches = {choice: peer.many(*choice) for choice in choices}
        best = fastest(batches, starts[:256])
        runners = {"ours": partial(mine, starts), "heyoka": partial(batches[best], starts)}
        ends |= {name: runner() for name, runner in runners.items()}
        times = race(runners, rounds=rounds)
        solve, some = diffrax(system), starts[:ORBITS_OF_DIFFRAX]
        ends["diffrax"] = solve(some)
        slow = timed(partial(solve, some)) * count / len(some)
        theirs, ratio = _against(times, 1)
        ratios.append(ratio.value)
        cells = Seconds(times["ours"]), theirs, f"{best[0]}{', compact' * best[1]}", ratio
        many.add(system.name, f"{system.time}", *cells, Seconds(slow), Ratio(slow / times["ours"]))

        check_agreement({name: x[:1] for name, x in ends.items()}, tolerance=1e-6)
        found = (ends[name] for name in ("ours", "heyoka", "diffrax", "scipy"))
        errors.add(system.name, *(f"{system.error(starts[: len(x)], x):.1e}" for x in found))
    many.add("Geometric mean", *[None] * 4, Ratio(statistics.geometric_mean(ratios), at_least=2))
    yield from (many, one, first, errors)


def _against(times: dict[str, float], target: float) -> tuple[Seconds, Ratio]:
    return Seconds(times["heyoka"]), Ratio(times["heyoka"] / times["ours"], at_least=target)


def _first_calls(system: System, peer: Heyoka, starts: np.ndarray, rounds: int) -> Iterator:
    def forget() -> None:
        cached_system.cache_clear()
        cached_stepper.cache_clear()
        peer.hy.llvm_state.clear_memcache()

    def mine(count: int) -> None:
        system.structure.flow(system.h)(starts[:count], [0, system.time])

    modes = (True,) if len(system.centre) > 10 else (True, False)
    for count, make in (1, peer.one), (8, partial(peer.many, 8)):
        runners = {c: lambda c=c, make=make, n=count: make(c)(starts[:n]) for c in modes}
        times = race({"ours": partial(mine, count), **runners}, rounds=rounds, before=forget)
        times["heyoka"] = min(times[compact] for compact in modes)
        yield from (Seconds(times["ours"]), *_against(times, 1))
