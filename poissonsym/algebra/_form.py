"""Differential forms and the exterior derivative."""

from collections.abc import Mapping

from poissonsym.algebra._components import collect
from poissonsym.algebra._field import Field
from poissonsym.algebra._maps import CoordinateMap
from poissonsym.scalars import Scalar


class Form(Field):
    r"""A differential form :math:`\sum_{i_1<\dots<i_p} \omega_{i_1\dots i_p}\,
    dx_{i_1}\wedge\dots\wedge dx_{i_p}`, written like a `Multivector`.

    >>> ps.Form(ps.Chart("q p"), {("q",): "p"})
    p dq
    """

    __slots__ = ()
    _basis_text = "d%s"
    _basis_latex = r"\mathrm{d}%s"

    def d(self) -> "Form":
        r"""The exterior derivative :math:`d\omega = \sum_i dx_i\wedge\partial_i\omega`.

        >>> ps.Form(ps.Chart("q p"), {("q",): "p"}).d()
        -dq∧dp
        """
        components = collect(
            ((i, *key), 1, partial, None)
            for key, value in self._components.items()
            for i, partial in value.gradient(self._chart.names).items()
        )
        return self._new(self._chart, self._degree + 1, components)

    @staticmethod
    def _basis_under(change: CoordinateMap) -> Mapping[int, Mapping[int, Scalar]]:
        return change.jacobian()
