"""The operations that a bivector induces. None of them needs the Jacobi identity."""

from collections.abc import Iterable, Mapping

from poissonsym._errors import InputTypeError, NotPoissonError, UndecidedError, shorten
from poissonsym.algebra import Chart, Field, Form, Multivector, interior, schouten
from poissonsym.scalars import Scalar, first_non_zero, to_text


def read_functions(chart: Chart, functions: object) -> list[Scalar]:
    if isinstance(functions, str | set | frozenset) or not isinstance(functions, Iterable):
        raise InputTypeError(f"{shorten(repr(functions))} is not a list; give a list of functions")
    return [chart._read(function) for function in functions]


def differential(chart: Chart, function: object) -> Form:
    return Form._read(chart, function, 0).d()


def sharp(bivector: Multivector, form: object) -> Multivector:
    return interior(Form._read(bivector.chart, form, 1), bivector)


def hamiltonian_field(bivector: Multivector, function: object) -> Multivector:
    return sharp(bivector, differential(bivector.chart, function))


def bracket(bivector: Multivector, f: object, g: object) -> Scalar:
    chart = bivector.chart
    return chart._read(interior(hamiltonian_field(bivector, f), differential(chart, g)))


def form_bracket(bivector: Multivector, first: object, second: object) -> Form:
    alpha, beta = (Form._read(bivector.chart, form, 1) for form in (first, second))
    x, y = sharp(bivector, alpha), sharp(bivector, beta)
    return interior(x, beta.d()) - interior(y, alpha.d()) + interior(x, beta).d()


def is_cocycle(bivector: Multivector, field: object) -> bool:
    a = Multivector._read(bivector.chart, field)
    return _is_zero(schouten(bivector, a), bivector, a)


def is_casimir(bivector: Multivector, function: object) -> bool:
    chart = bivector.chart
    form = Form._read(
        chart, function, 1 if isinstance(function, Mapping) and not function else None
    )
    return _is_zero(sharp(bivector, form if form.degree else form.d()), bivector, form)


def _is_zero(result: Field, *inputs: Field) -> bool:
    given = [value for field in inputs for value in field._components.values()]
    return first_non_zero(result._components.values(), given) is None


def check_jacobi(bivector: Multivector) -> None:
    """Raise `NotPoissonError` with a failing triple, unless the Jacobi identity is proved."""
    jacobiator = schouten(bivector, bivector)._components
    try:
        place = first_non_zero(jacobiator.values(), list(bivector._components.values()))
    except UndecidedError as error:
        raise UndecidedError(
            f"cannot decide the Jacobi identity: {error}. To go on without it, pass check=False"
        ) from None
    if place is not None:
        key = list(jacobiator)[place]
        names = ", ".join(bivector.chart.names[i - 1] for i in key)
        raise NotPoissonError(
            f"the Jacobi identity fails for the triple {key}, that is ({names}): its Jacobiator "
            f"[Π,Π] is {shorten(to_text(jacobiator[key].expr), 200)}. Correct the brackets, or "
            "pass check=False to work with any bivector"
        )
