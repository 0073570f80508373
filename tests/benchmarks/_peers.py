"""Other tools' best forms of a workload: float64, shared subexpressions, the same layout.

Each function here does the symbolic preparation, which is never timed, and returns a function of
a mesh. Where a tool has several plausible forms, the fastest is chosen by trial.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import sympy
from sympy.printing.pycode import PythonCodePrinter

from tests.benchmarks._harness import cores, race
from tests.benchmarks._workloads import Workload

Evaluator = Callable[[np.ndarray], Any]

threads = ThreadPoolExecutor(cores())


def in_parallel(work: Callable[[slice], object], rows: int) -> None:
    cuts = [rows * i // cores() for i in range(cores() + 1)]
    list(threads.map(work, map(slice, cuts, cuts[1:])))


def lambdify(workload: Workload) -> Evaluator:
    places = [i for i, expr in enumerate(workload.expressions) if expr != 0]
    entries = [workload.expressions[i] for i in places]
    function = sympy.lambdify(workload.coordinates, entries, "numpy", cse=True)

    def evaluate(mesh: np.ndarray) -> np.ndarray:
        allocate = np.empty if len(places) == len(workload.expressions) else np.zeros
        out = allocate((len(mesh), len(workload.expressions)))
        for place, column in zip(places, function(*mesh.T), strict=True):
            out[:, place] = column
        return out.reshape(len(mesh), *workload.shape)

    return evaluate


def lambdify_point(workload: Workload) -> Callable[[float, np.ndarray], np.ndarray]:
    """On Python floats and ``math``, which is several times faster than on NumPy scalars."""
    entries = sympy.Array(workload.expressions, workload.shape).tolist()
    function = sympy.lambdify(workload.coordinates, entries, "math", cse=True)
    return lambda t, y: np.array(function(*y.tolist()))


def numba(workload: Workload) -> Callable[[], Evaluator]:
    """A factory, since each evaluator compiles on its first call."""
    import numba

    assignments, entries = _straight_line(workload)
    lines = [f"{x} = mesh[row, {i}]" for i, x in enumerate(workload.coordinates)]
    lines += assignments + [f"out[row, {i}] = {entry}" for i, entry in enumerate(entries)]
    # Lengths known at compile time let LLVM vectorise across rows.
    text = "def loop(flat_mesh, flat_out, rows):\n for row in prange(rows):\n  " + "\n  ".join(
        lines
    ).replace("mesh[row, ", f"flat_mesh[uint64({len(workload.coordinates)} * row + ").replace(
        "out[row, ", f"flat_out[uint64({len(entries)} * row + "
    ).replace("]", ")]")

    def fresh() -> Evaluator:
        names = {"math": math, "root": math.sqrt, "prange": numba.prange, "uint64": numba.uint64}
        loop = numba.njit(parallel=True, error_model="numpy")(_define(text, names)["loop"])

        def evaluate(mesh: np.ndarray) -> np.ndarray:
            out = np.empty((len(mesh), *workload.shape))  # NumPy asks for huge pages.
            loop(mesh.ravel(), out.ravel(), len(mesh))
            return out

        return evaluate

    return fresh


def jax(workload: Workload, mesh: np.ndarray) -> Callable[[], Any]:
    """The mesh is put on the device beforehand, and the result is left there."""
    import jax

    jax.config.update("jax_enable_x64", True)
    jnp = jax.numpy
    assignments, entries = _straight_line(workload)
    lines = [f"{x} = mesh[..., {i}]" for i, x in enumerate(workload.coordinates)]
    text = "def entries(mesh):\n " + "\n ".join([*lines, *assignments])
    function = _define(f"{text}\n return {', '.join(entries)},", {"math": jnp, "root": jnp.sqrt})

    def stacked(axis: int) -> Callable[[Any], Any]:
        def evaluate(points: Any) -> Any:
            columns = jnp.stack(jnp.broadcast_arrays(*function["entries"](points)), axis)
            return jnp.moveaxis(columns, axis, -1).reshape(len(points), *workload.shape)

        return jax.jit(evaluate)

    points = jnp.asarray(mesh)
    return _fastest([lambda f=f: f(points).block_until_ready() for f in map(stacked, (0, -1))])


def symengine(workload: Workload, mesh: np.ndarray) -> Callable[[], np.ndarray]:
    import symengine

    arguments = symengine.sympify(workload.coordinates), symengine.sympify(workload.expressions)
    function = symengine.Lambdify(*arguments, backend="llvm", cse=True, real=True, opt_level=3)

    def threaded() -> np.ndarray:
        out = np.empty((len(mesh), len(workload.expressions)))
        in_parallel(lambda rows: function(mesh[rows], out=out[rows]), len(mesh))
        return out.reshape(len(mesh), *workload.shape)

    return _fastest([lambda: function(mesh).reshape(len(mesh), *workload.shape), threaded])


def _fastest(forms: list[Callable[[], Any]]) -> Callable[[], Any]:
    times = race({str(i): form for i, form in enumerate(forms)}, rounds=3)
    return forms[int(min(times, key=times.__getitem__))]


def _straight_line(workload: Workload) -> tuple[list[str], list[str]]:
    """Python text after ``cse``, with half-integer powers as square roots and not ``pow``."""
    root = sympy.Function("root")
    entries = [
        expr.replace(
            lambda e: e.is_Pow and e.exp.is_Rational and e.exp.q == 2,
            lambda e: root(e.base) ** e.exp.p,
        )
        for expr in workload.expressions
    ]
    shared, entries = sympy.cse(entries, sympy.numbered_symbols("t"))
    text = PythonCodePrinter({"user_functions": {"root": "root"}}).doprint
    assignments = [f"{name} = {text(expr)}" for name, expr in shared]
    return assignments, [repr(float(e)) if e.is_Rational else text(e) for e in entries]


def _define(text: str, names: dict[str, Any]) -> dict[str, Any]:
    exec(text, names)  # noqa: S102
    return names
