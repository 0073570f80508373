"""Gauge transformations of a bivector by a 2-form."""

from poissonsym._errors import InputError, shorten, warn
from poissonsym.algebra import Form, Multivector
from poissonsym.poisson._pfaffian import gauged


def gauge(bivector: Multivector, two_form: object, *, check: bool) -> Multivector:
    chart = bivector.chart
    form = Form._read(chart, two_form, 2)
    components = gauged(chart, bivector._components, form._components)
    if components is None:
        raise InputError(
            f"the gauge transformation by {shorten(form)} exists nowhere, since I - [λ][Π] is "
            "singular at every point; choose another 2-form"
        )
    # In rank 2 the result is a multiple of Π, which is Poisson whenever Π is.
    if check and form.d()._components and bivector.wedge(bivector)._components:
        warn(
            f"the 2-form {shorten(form)} is not closed, so its gauge transformation need not be "
            "Poisson; ask is_poisson(), or pass check=False"
        )
    return Multivector._new(chart, 2, components)
