"""`Flow`: checks the arguments of a call, and shapes its result."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from poissonsym import _pickles
from poissonsym._errors import InputError, InputTypeError, shorten
from poissonsym.algebra import Multivector, components_of, read_scalar, scope_of
from poissonsym.dynamics._domain import is_pole
from poissonsym.dynamics._inputs import read_number, read_settings, read_starts, read_times
from poissonsym.dynamics._kinks import settled, slopes
from poissonsym.dynamics._results import STATUS_NAMES, Array, Path, Section
from poissonsym.dynamics._system import cached_system, check_numerical
from poissonsym.dynamics._tasks import Task, perform
from poissonsym.numeric import MeshLike, Params
from poissonsym.scalars import (
    ZERO,
    Scalar,
    ScalarLike,
    has_kinks,
    is_zero,
    sum_of_products,
)

_ENDINGS = [((-1,), STATUS_NAMES.dtype), ((-1,), float)]


class Options(TypedDict, total=False):
    method: Literal["taylor", "gauss"]
    tol: float | None
    step: float | None
    order: int | None
    conserve: Iterable[ScalarLike] | None
    max_steps: int
    threads: int | None


class Flow:
    r"""The solutions of :math:`\dot x = X(x)`. `flow` and `PoissonStructure.flow` make one.

    ``starts`` has shape ``(..., m)``. ``params`` maps names to numbers, or to arrays with one
    number for each start. Every method takes these options:

    ``method``
        ``"taylor"``, the default, or ``"gauss"``.
    ``tol``
        For Taylor's method, the relative error of a step. By default it is that of rounding.
    ``step``, ``order``
        For Gauss's method, the length of a step, and an even order up to 16, by default 8.
    ``conserve``
        First integrals to hold by projection. The energy is then held too.
    ``max_steps``
        The most steps for one orbit, by default 10⁸.
    ``threads``
        The most cores to use.

    >>> spring = ps.flow(ps.Multivector(ps.Chart("q p"), {"q": "p", "p": "-k*q"}))
    >>> spring([1, 0], [0, np.pi], {"k": [1, 4]}).states[:, -1, 0].round(12)
    array([-1.,  1.])
    """

    def __init__(self, field: Multivector, energy: Scalar | None = None) -> None:
        if not isinstance(field, Multivector) or field.degree != 1:
            raise InputTypeError(
                f"{shorten(repr(field))} has no flow; give a Multivector of degree 1, "
                "or for a Hamiltonian h use structure.flow(h)"
            )
        self._field, self._energy, self._names = field, energy, field.chart.names
        components, extra = components_of(field), [] if energy is None else [energy]
        self._scope = scope_of(field, *components.values(), *extra)
        values = (components.get((i + 1,), ZERO) for i in range(len(self._names)))
        self._velocity = tuple(settled(value, self._scope) for value in values)
        check_numerical(self._velocity, self._names)
        if energy is not None and has_kinks(energy):
            # The field was derived branch by branch, and would pass a step of the energy unawares.
            check_numerical([*slopes(energy, self._names, self._scope).values()], self._names)
        self._proved: set[tuple[Scalar, Any]] = set()

    @property
    def field(self) -> Multivector:
        """The vector field :math:`X`.

        >>> so3.flow("x3").field
        -x2 ∂x1 + x1 ∂x2
        """
        return self._field

    def __call__(
        self, starts: MeshLike, times: ArrayLike, params: Params = None, **options: Unpack[Options]
    ) -> Path:
        """The orbits at ``times``, which rise or fall. ``times[0]`` is the time of the starts.

        >>> so3.flow("x3")(np.ones((5, 3)), np.linspace(0, -1, 11), method="gauss", step=0.1)
        <Path with states of shape (5, 11, 3), 5 ok>
        """
        times = read_times(times)
        task, labels, batch, starts, values = self._prepare(starts, times, params, {**options})
        shape = len(times), len(self._names)
        states, *endings = perform(
            Task.path, task, starts, values, [((-1, *shape), float), *_ENDINGS]
        )

        def measure() -> dict[str, Array]:
            (drift,) = perform(Task.drift, task, states, values, [((-1, len(labels)), float)])
            return {label: _shaped(drift[:, n], batch) for n, label in enumerate(labels)}

        status, reached = (_shaped(array, batch) for array in endings)
        return Path(self._names, times, _shaped(states, batch), status, reached, measure)

    def section(
        self,
        starts: MeshLike,
        function: ScalarLike,
        time: float,
        direction: int = 0,
        params: Params = None,
        **options: Unpack[Options],
    ) -> Section:
        """Where the orbits cross ``function = 0``, after the time 0 and up to ``time``.

        With ``direction=1`` the function must be rising in time, and with -1 falling.

        >>> so3.flow("x3").section([1, 0, 0], "x1", time=12, direction=1).times / np.pi
        array([1.5, 3.5])
        """
        if read_number(direction, "direction") not in (-1, 0, 1):
            raise InputError(f"direction cannot be {direction}; give 1, -1, or 0 for both")
        cut = read_scalar(self._field.chart, function)
        if cut.tidy.names.isdisjoint(self._names):
            raise InputError(
                f"{shorten(function)} is constant along every orbit; "
                f"give a function of {shorten(', '.join(self._names))}"
            )
        # An orbit passes a pole of the function, as it does a jump.
        guards = frozenset(guard for guard in cut.scope.guards if not is_pole(guard))
        cut = cut.tidy.with_scope(dataclasses.replace(cut.scope, guards=guards))
        times = np.array([0, read_number(time, "time")])
        task, _, batch, starts, values = self._prepare(
            starts, times, params, {**options}, cut=cut, direction=int(direction)
        )
        layout = [((math.nan, len(self._names)), float), ((math.nan,), float), ((math.nan,), int)]
        states, times, start, *endings = perform(
            Task.section, task, starts, values, layout + _ENDINGS
        )
        return Section(self._names, states, times, start, *(_shaped(x, batch) for x in endings))

    def lyapunov(
        self, starts: MeshLike, time: float, params: Params = None, **options: Unpack[Options]
    ) -> Array:
        """The Lyapunov exponents over a finite time, of shape ``(..., m)`` and largest first.

        They are ``nan`` for an orbit that ends early. A negative time gives those of the reversed
        flow.

        >>> saddle = ps.PoissonStructure(ps.Chart("q p"), {(1, 2): 1}).flow("p^2/2 - 2*q^2")
        >>> saddle.lyapunov([0, 0], time=1000).round(2)
        array([ 2., -2.])
        """
        if not (time := read_number(time, "time")):
            raise InputError("time cannot be 0; give the time over which to average")
        task, _, batch, starts, values = self._prepare(
            starts, np.array([0, time]), params, {**options}, tangent=True
        )
        (spectra,) = perform(Task.lyapunov, task, starts, values, [((-1, len(self._names)), float)])
        return _shaped(spectra, batch)

    def __repr__(self) -> str:
        return f"<Flow of {shorten(self._field, 200)}>"

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle \text{{flow of }} {self._field._repr_latex_().strip('$')}$"

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickles.reduced("Flow", self._field, self._energy)

    def _prepare(
        self,
        starts: Any,
        times: np.ndarray,
        params: Params,
        options: dict[str, Any],
        *,
        cut: Scalar | None = None,
        direction: int | None = None,
        tangent: bool = False,
    ) -> tuple[Task, list[str], tuple[int, ...], Any, np.ndarray]:
        conserved = self._conserved(options.pop("conserve", None))
        settings = read_settings(float(times[-1] - times[0]), **options)
        invariants = conserved if self._energy is None else {"energy": self._energy, **conserved}
        system = cached_system(
            self._names,
            self._velocity,
            scope_of(self._scope, *conserved.values(), *([] if cut is None else [cut])),
            tuple(value.tidy for value in invariants.values()),
            bool(conserved),
            cut,
            tangent,
        )
        if settings.method == "taylor":
            system.check_smooth()
        batch, starts, values = read_starts(starts, params, self._names, system.parameters)
        system.domain.check_parameters(values if values.strides[0] else values[:1])
        return Task(system, settings, times, direction), list(invariants), batch, starts, values

    def _conserved(self, functions: Any) -> dict[str, Scalar]:
        if functions is None:
            return {}
        if isinstance(functions, str | Mapping) or not isinstance(functions, Iterable):
            raise InputTypeError(
                f"conserve cannot be {shorten(repr(functions))}; give a list of functions"
            )
        found = {str(f): read_scalar(self._field.chart, f) for f in functions}
        for label, value in found.items():
            if (value, value.scope) in self._proved:
                continue
            if value.tidy.names.isdisjoint(self._names):
                raise InputError(
                    f"{shorten(label)} holds no coordinate, so there is nothing to conserve; "
                    f"give a function of {shorten(', '.join(self._names))}"
                )
            gradient = value.gradient(self._names).items()
            rate = sum_of_products((1, slope, self._velocity[i - 1]) for i, slope in gradient)
            if not is_zero(rate, self._scope | value.scope):
                raise InputError(
                    f"{shorten(label)} is not conserved, since it changes at the rate "
                    f"{shorten(rate)}; take it out of conserve, or, if it is conserved for some "
                    "parameters only, write their values into the formulas"
                )
            self._proved.add((value, value.scope))
        return found


def flow(field: Multivector) -> Flow:
    r"""The flow :math:`\dot x = X(x)` of a vector field.

    >>> decay = ps.flow(ps.Multivector(ps.Chart("x"), {"x": "-x"}))
    >>> decay([1], [0, np.log(2), np.log(8)]).states.ravel().round(12)
    array([1.   , 0.5  , 0.125])
    """
    return Flow(field)


def hamiltonian_flow(field: Multivector, energy: Scalar) -> Flow:
    """The flow of a field that is known to conserve ``energy``."""
    return Flow(field, energy)


def _shaped(array: Any, batch: tuple[int, ...]) -> Any:
    """With the axes of the batch in place of the first. One start gives scalars, not arrays."""
    return array.reshape((*batch, *array.shape[1:]))[()]
