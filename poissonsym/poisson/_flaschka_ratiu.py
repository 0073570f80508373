"""Bivectors with prescribed Casimirs, and the symplectic form on two-dimensional leaves."""

from poissonsym._errors import InputError, UnsupportedError, shorten
from poissonsym.algebra import Chart, Form, Multivector, check_chart, read_non_zero, without_zeros
from poissonsym.poisson._growth import check_products
from poissonsym.poisson._operations import differential, read_functions
from poissonsym.scalars import ONE, Formula, Scalar


def read_casimirs(chart: Chart, casimirs: object) -> list[Scalar]:
    functions = read_functions(check_chart(chart), casimirs)
    if len(functions) != chart.dim - 2:
        raise InputError(
            f"{len(functions)} Casimir(s) were given on {chart}; a Flaschka–Ratiu structure in "
            f"dimension m = {chart.dim} takes m - 2"
        )
    return functions


def bivector_of_casimirs(chart: Chart, casimirs: object, density: object) -> Multivector:
    product = Form._new(chart, 0, {(): ONE})
    for function in read_casimirs(chart, casimirs):
        gradient = differential(chart, function)
        check_products(product._components.values(), gradient._components.values())
        product = product.wedge(gradient)
    rho, components = read_non_zero(chart, density, "density"), []
    for key, minor in product._components.items():
        i, j = sorted(set(range(1, chart.dim + 1)).difference(key))
        components.append(((i, j), (-minor if (i + j) % 2 else minor) / rho))
    return Multivector._new(chart, 2, without_zeros(components))


def leaf_form(bivector: Multivector) -> Form:
    if bivector.is_zero() or not bivector.wedge(bivector).is_zero():
        raise UnsupportedError(
            f"{shorten(bivector)} does not have rank 2; leaf_form needs two-dimensional leaves"
        )
    values = bivector._components.values()
    norm = Formula(sum(value.expr**2 for value in values))
    return Form._new(bivector.chart, 2, bivector._components) / norm
