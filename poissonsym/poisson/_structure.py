"""`PoissonStructure`: the front of one module for each algorithm."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from poissonsym.algebra import Chart, Form, MapLike, Multivector, check_chart, schouten
from poissonsym.numeric import Kernel
from poissonsym.poisson import _inputs, _operations
from poissonsym.poisson._bianchi import Classification, are_isomorphic
from poissonsym.poisson._flaschka_ratiu import bivector_of_casimirs, leaf_form
from poissonsym.poisson._gauge import gauge
from poissonsym.poisson._normal_form import NormalForm
from poissonsym.scalars import ScalarLike


class PoissonStructure:
    r"""A bivector :math:`\Pi^{ij} = \{x_i, x_j\}` that satisfies the Jacobi identity.

    The constructor proves the identity, or raises `NotPoissonError` or `UndecidedError`. With
    ``check=False`` it takes any bivector.

    >>> so3 = ps.PoissonStructure(ps.Chart(3), {(1, 2): "x3", (1, 3): "-x2", (2, 3): "x1"})
    >>> so3
    x3 ∂x1∧∂x2 - x2 ∂x1∧∂x3 + x1 ∂x2∧∂x3
    """

    __slots__ = ("_bivector",)

    def __init__(self, chart: Chart, bivector: object, check: bool = True) -> None:
        self._bivector = Multivector._read(check_chart(chart), bivector, 2)
        if check:
            _operations.check_jacobi(self._bivector)

    @classmethod
    def _of(cls, bivector: Multivector) -> "PoissonStructure":
        """Wrap the result of a construction, without a check."""
        return cls(bivector.chart, bivector, check=False)

    @classmethod
    def from_matrix(cls, chart: Chart, matrix: Any, *, check: bool = True) -> "PoissonStructure":
        r"""The structure with the antisymmetric matrix :math:`[\Pi^{ij}]`.

        >>> ps.PoissonStructure.from_matrix(ps.Chart("q p"), [[0, 1], [-1, 0]])
        ∂q∧∂p
        """
        return cls(chart, _inputs.from_matrix(chart, matrix), check)

    @classmethod
    def from_structure_constants(
        cls, chart: Chart, constants: Any, *, check: bool = True
    ) -> "PoissonStructure":
        r"""The Lie–Poisson structure :math:`\{x_i,x_j\} = \sum_k c_{ij}^k x_k`.

        ``constants`` is a dictionary with keys ``(i, j, k)``, or an array of shape ``(m, m, m)``.

        >>> ps.PoissonStructure.from_structure_constants(ps.Chart(3), {(1, 2, 3): 1})
        x3 ∂x1∧∂x2
        """
        return cls(chart, _inputs.from_structure_constants(chart, constants), check)

    @classmethod
    def from_symplectic_form(
        cls, chart: Chart, form: object, *, check: bool = True
    ) -> "PoissonStructure":
        r"""The structure :math:`[\Pi] = -[\omega]^{-1}`, so that :math:`\omega(X_f,X_g) = \{f,g\}`.

        >>> ps.PoissonStructure.from_symplectic_form(ps.Chart("q p"), {("q", "p"): "1 + q^2"})
        1/(q**2 + 1) ∂q∧∂p
        """
        return cls._of(_inputs.from_symplectic_form(chart, form, check=check))

    @property
    def chart(self) -> Chart:
        """The chart that the structure lives on."""
        return self._bivector.chart

    @property
    def bivector(self) -> Multivector:
        r"""The bivector field :math:`\Pi`."""
        return self._bivector

    def matrix(self) -> sp.Matrix:
        r"""The antisymmetric matrix :math:`[\Pi^{ij}]`.

        >>> so3.matrix().tolist()
        [[0, x3, -x2], [-x3, 0, x1], [x2, -x1, 0]]
        """
        matrix = sp.zeros(self.chart.dim)
        for (i, j), value in self._bivector.to_dict().items():
            matrix[i - 1, j - 1], matrix[j - 1, i - 1] = value, -value
        return matrix

    def bracket(self, f: ScalarLike, g: ScalarLike) -> sp.Expr:
        r"""The bracket :math:`\{f,g\} = \sum_{i,j}\Pi^{ij}\,\partial_i f\,\partial_j g`.

        >>> so3.bracket("x1^2", "x2")
        2*x1*x3
        """
        return _operations.bracket(self._bivector, f, g).expr

    def sharp(self, form: object) -> Multivector:
        r"""The vector field :math:`(\Pi^\sharp\alpha)^j = \sum_i\alpha_i\Pi^{ij}`.

        >>> so3.sharp({(1,): 1})
        x3 ∂x2 - x2 ∂x3
        """
        return _operations.sharp(self._bivector, form)

    def hamiltonian_field(self, h: ScalarLike) -> Multivector:
        r"""The field :math:`X_h = \Pi^\sharp dh = \{h,\cdot\}`.

        The equation of motion of mechanics, :math:`\dot x = \{x,h\}`, is the flow of :math:`-X_h`.

        >>> so3.hamiltonian_field("x3^2/2")
        x2*x3 ∂x1 - x1*x3 ∂x2
        """
        return _operations.hamiltonian_field(self._bivector, h)

    def coboundary(self, field: object) -> Multivector:
        r"""The coboundary :math:`\delta A = [\Pi,A]`. For a function, :math:`\delta f = -X_f`.

        >>> so3.coboundary({(1,): 1})
        -∂x2∧∂x3
        """
        return schouten(self._bivector, field)

    def modular_field(self, density: ScalarLike = 1) -> Multivector:
        r"""The field :math:`Z^i = \rho^{-1}\sum_j\partial_j(\rho\,\Pi^{ij})`, or :math:`-D\Pi`.

        It maps :math:`h` to the divergence of :math:`X_h` for the density :math:`\rho`.

        >>> so3.modular_field("exp(x3)")
        -x2 ∂x1 + x1 ∂x2
        """
        return -self._bivector.curl(density)

    def form_bracket(self, first: object, second: object) -> Form:
        r"""The bracket of 1-forms, for which :math:`\{df,dg\} = d\{f,g\}`:

        .. math:: \{\alpha,\beta\} = i_{\Pi^\sharp\alpha}d\beta - i_{\Pi^\sharp\beta}d\alpha
           + d\,\Pi(\alpha,\beta)

        >>> so3.form_bracket({(1,): 1}, {(2,): 1})
        dx3
        """
        return _operations.form_bracket(self._bivector, first, second)

    def gauge(self, two_form: object, *, check: bool = True) -> "PoissonStructure":
        r"""The gauge transformation, with matrix :math:`[\Pi](I - [\lambda][\Pi])^{-1}`.

        It is Poisson if :math:`\lambda` is closed or :math:`\Pi` has rank 2. Otherwise there is a
        warning, which ``check=False`` turns off.

        >>> so3.gauge({(1, 2): 1}).bivector[1, 2]
        x3/(x3 + 1)
        """
        return self._of(gauge(self._bivector, two_form, check=check))

    def leaf_form(self) -> Form:
        r"""For rank 2, a form that restricts to the symplectic form of each leaf.

        It is :math:`\omega_{ij} = \Pi^{ij}/\sum_{k<l}(\Pi^{kl})^2`, with
        :math:`\omega(X_f,X_g) = \{f,g\}`.

        >>> so3.leaf_form()[1, 2]
        x3/(x1**2 + x2**2 + x3**2)
        """
        return leaf_form(self._bivector)

    def jacobiator(self) -> Multivector:
        r"""The trivector :math:`[\Pi,\Pi]^{ijk} = 2(\{x_i,\{x_j,x_k\}\} + \text{cyclic})`.

        >>> ps.PoissonStructure(ps.Chart(3), {(1, 2): 1, (2, 3): "x2"}, check=False).jacobiator()
        2 ∂x1∧∂x2∧∂x3
        """
        return self.coboundary(self._bivector)

    def is_poisson(self) -> bool:
        r"""Whether :math:`[\Pi,\Pi] = 0`.

        >>> so3.is_poisson()
        True
        """
        return self.jacobiator().is_zero()

    def is_casimir(self, function: object) -> bool:
        r"""Whether :math:`X_f = 0`. For a 1-form, whether :math:`\Pi^\sharp\alpha = 0`.

        >>> so3.is_casimir("f(x1^2 + x2^2 + x3^2)"), so3.is_casimir("x1")
        (True, False)
        """
        if isinstance(function, Form | Mapping):
            form = Form._read(self.chart, function, None if function != {} else 1)
            return self.sharp(form if form.degree else form.d()).is_zero()
        return self.hamiltonian_field(function).is_zero()

    def is_cocycle(self, field: object) -> bool:
        r"""Whether :math:`[\Pi,A] = 0`.

        >>> so3.is_cocycle({(1,): "x2", (2,): "-x1"})
        True
        """
        return self.coboundary(field).is_zero()

    def is_compatible(self, other: object) -> bool:
        r"""Whether :math:`[\Pi,\Pi'] = 0`, so that a sum of the two structures is Poisson.

        >>> so3.is_compatible({(1, 2): 1}), so3.is_compatible({(1, 2): "x1"})
        (True, False)
        """
        return self.is_cocycle(Multivector._read(self.chart, other, 2))

    def normal_form(self) -> NormalForm["PoissonStructure"]:
        """The Bianchi type and the normal form of a Lie–Poisson structure on R³.

        If the type depends on a parameter, `UndecidedError` says on which condition.

        >>> so3.normal_form().bianchi
        'IX'
        """
        return NormalForm(Classification(self._bivector), self._of)

    def is_isomorphic(self, other: object) -> bool:
        """Whether a linear map takes one Lie–Poisson structure on R³ to the other.

        >>> so3.is_isomorphic({(1, 2): "-x3", (1, 3): "-x2", (2, 3): "x1"})
        False
        """
        chart = getattr(other, "chart", self.chart)
        return are_isomorphic(self._bivector, Multivector._read(chart, other, 2))

    def subs(self, values: Mapping[Any, ScalarLike], *, check: bool = True) -> "PoissonStructure":
        """The structure after `Multivector.subs`, with the Jacobi identity checked again.

        >>> ps.PoissonStructure(ps.Chart(2), {(1, 2): "a*x1"}).subs({"a": 2})
        2*x1 ∂x1∧∂x2
        """
        return PoissonStructure(self.chart, self._bivector.subs(values), check)

    def pullback(self, source: Chart, mapping: MapLike) -> "PoissonStructure":
        """The structure in other coordinates; see `Multivector.pullback`.

        >>> so3.pullback(ps.Chart("a b c"), ["2*a", "b", "c"])
        c/2 ∂a∧∂b - b/2 ∂a∧∂c + 2*a ∂b∧∂c
        """
        return self._of(self._bivector.pullback(source, mapping))

    def pushforward(
        self, target: Chart, mapping: MapLike, inverse: MapLike | None = None
    ) -> "PoissonStructure":
        """The structure in other coordinates; see `Multivector.pushforward`.

        >>> so3.pushforward(ps.Chart("a b c"), ["2*x1", "x2", "x3"])
        2*c ∂a∧∂b - 2*b ∂a∧∂c + a/2 ∂b∧∂c
        """
        return self._of(self._bivector.pushforward(target, mapping, inverse))

    def evaluate(self, mesh: Any, params: Mapping[Any, Any] | None = None, **options: Any) -> Any:
        r"""The matrices :math:`[\Pi^{ij}]` on a mesh; see `Multivector.evaluate`.

        >>> so3.evaluate([1, 2, 3], packed=True)
        array([ 3., -2.,  1.])
        """
        return self._bivector.evaluate(mesh, params, **options)

    def compile(self, backend: str = "auto", *, packed: bool = False) -> Kernel:
        """A reusable `Kernel` for the matrices; see `Multivector.compile`.

        >>> so3.compile()([[1, 2, 3]]).shape
        (1, 3, 3)
        """
        return self._bivector.compile(backend, packed=packed)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, PoissonStructure):
            return NotImplemented
        return self._bivector == other._bivector

    def __hash__(self) -> int:
        return hash(self._bivector)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.chart, self._bivector, False)

    def __repr__(self) -> str:
        return repr(self._bivector)

    def _latex(self, printer: object = None) -> str:
        return self._bivector._latex()

    def _repr_latex_(self) -> str:
        return self._bivector._repr_latex_()


def flaschka_ratiu(
    chart: Chart, casimirs: Iterable[ScalarLike], density: ScalarLike = 1
) -> PoissonStructure:
    r"""The structure of rank at most 2 with :math:`m-2` given Casimirs:

    .. math:: i_\Pi\Omega = dK_1\wedge\dots\wedge dK_{m-2},\qquad
       \Omega = \rho\,dx_1\wedge\dots\wedge dx_m

    `PoissonStructure.leaf_form` gives the symplectic form of its leaves.

    >>> ps.flaschka_ratiu(ps.Chart(3), ["x1*x2*x3"])
    -x1*x2 ∂x1∧∂x2 + x1*x3 ∂x1∧∂x3 - x2*x3 ∂x2∧∂x3
    """
    return PoissonStructure._of(bivector_of_casimirs(chart, casimirs, density))
