"""Multivector fields and their curl."""

from collections import defaultdict
from collections.abc import Mapping

import sympy as sp

from poissonsym.algebra._components import collect, omissions
from poissonsym.algebra._field import Field, FieldLike, read_non_zero
from poissonsym.algebra._maps import CoordinateMap
from poissonsym.scalars import Scalar, ScalarLike


class Multivector(Field):
    r"""A multivector field :math:`\sum_{i_1<\dots<i_p} A^{i_1\dots i_p}\,
    \partial_{i_1}\wedge\dots\wedge\partial_{i_p}`.

    Keys hold indices from 1 or names of coordinates, in any order. ``{(): f}`` has degree 0, and an
    empty dictionary needs ``degree``. Fields add and subtract, and scale with ``*`` and ``/``.

    >>> A = ps.Multivector(ps.Chart(3), {(1, 2): "x3", (3, 1): "x2"})
    >>> 2 * A
    2*x3 ∂x1∧∂x2 - 2*x2 ∂x1∧∂x3
    >>> A[2, 1]
    -x3
    """

    __slots__ = ()
    _kind = "Multivector"
    _basis_text = "∂%s"
    _basis_latex = r"\partial_{%s}"

    def curl(self, density: ScalarLike = 1) -> "Multivector":
        r"""The field :math:`DA` with :math:`i_{DA}\Omega = d\,i_A\Omega`, where
        :math:`\Omega = \rho\,dx_1\wedge\dots\wedge dx_m`. On vector fields it is the divergence.

        >>> ps.Multivector(ps.Chart(2), {(1, 2): "x1*x2^2"}).curl()
        -2*x1*x2 ∂x1 + x2**2 ∂x2
        """
        names = self._chart.names
        rho = read_non_zero(self._chart, density, "density")
        log_gradient = {i: partial / rho for i, partial in rho.gradient(names).items()}
        terms: list[tuple[tuple[int, ...], int, Scalar, Scalar | None]] = []
        for key, value in self._components.items():
            gradient = value.gradient(names)
            for i, sign, rest in omissions(key):
                if i in gradient:
                    terms.append((rest, sign, gradient[i], None))
                if i in log_gradient:
                    terms.append((rest, sign, value, log_gradient[i]))
        return self._new(self._chart, self._degree - 1, collect(terms), self, rho)

    def __call__(self, *arguments: FieldLike) -> sp.Expr:
        r"""The value on 1-forms. A function stands for its differential, so :math:`X(f) = df(X)`.

        >>> ps.Multivector(ps.Chart(2), {(1,): "x2"})("x1^2")
        2*x1*x2
        """
        from poissonsym.algebra._calculus import evaluated

        return evaluated(self, arguments)

    @staticmethod
    def _basis_under(change: CoordinateMap) -> Mapping[int, Mapping[int, Scalar]]:
        columns: defaultdict[int, dict[int, Scalar]] = defaultdict(dict)
        for j, row in change.inverse_jacobian().items():
            for i, entry in row.items():
                columns[i][j] = entry
        return columns
