"""Differential forms and the exterior derivative."""

from collections.abc import Mapping

import sympy as sp

from poissonsym.algebra._components import collect
from poissonsym.algebra._field import Field, FieldLike
from poissonsym.algebra._maps import CoordinateMap
from poissonsym.scalars import Scalar


class Form(Field):
    r"""A differential form :math:`\sum_{i_1<\dots<i_p} \omega_{i_1\dots i_p}\,
    dx_{i_1}\wedge\dots\wedge dx_{i_p}`, written like a `Multivector`.

    >>> ps.Form(ps.Chart("q p"), {("q",): "p"})
    p dq
    """

    __slots__ = ()
    _kind = "Form"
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
        return self._new(self._chart, self._degree + 1, components, self)

    def __call__(self, *vectors: FieldLike) -> sp.Expr:
        r"""The value on vector fields, with :math:`(dx_1\wedge dx_2)(\partial_1,\partial_2) = 1`.

        >>> ps.Form(ps.Chart(2), {(1, 2): "x1"})({(1,): 1}, {(2,): "x2"})
        x1*x2
        """
        from poissonsym.algebra._calculus import evaluated

        return evaluated(self, vectors)

    @staticmethod
    def _basis_under(change: CoordinateMap) -> Mapping[int, Mapping[int, Scalar]]:
        return change.jacobian()
