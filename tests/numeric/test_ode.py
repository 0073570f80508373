"""Kernels as the right-hand side of an ODE."""

import numpy as np
import pytest

from poissonsym._errors import InputError

QP = ("q", "p")


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("method", ["DOP853", "Radau", "LSODA"])
def test_solve_ivp_follows_the_oscillator(kernel_of, method, vectorized):
    solve_ivp = pytest.importorskip("scipy.integrate").solve_ivp
    spring = kernel_of(["p", "-k*q"], coordinates=QP)
    options = {"method": method, "vectorized": vectorized, "rtol": 1e-9, "atol": 1e-9}
    for function, args in [
        (spring.ode({"k": 4}), None),
        (spring, ({"k": 4},)),
        (kernel_of(["p", "-4*q"], coordinates=QP), None),
    ]:
        solution = solve_ivp(function, (0, 1), [1, 0], args=args, **options)
        np.testing.assert_allclose(solution.y[:, -1], [np.cos(2), -2 * np.sin(2)], atol=1e-6)


def test_columns_are_points_even_in_a_square(kernel_of):
    kernel, y = kernel_of(["p", "-q"], coordinates=QP), np.array([[1.0, 2], [3, 4]])
    assert kernel.ode()(0, y).tolist() == kernel(0, y).tolist() == [[3, 4], [-1, -2]]


def test_a_singular_point_gives_no_exception(kernel_of):
    field = kernel_of(["1/q", "log(p)"], coordinates=QP).ode()
    np.testing.assert_array_equal(field(0, np.array([0.0, -1.0])), [np.inf, np.nan])


def test_only_a_vector_field_with_its_parameters_will_do(kernel_of):
    with pytest.raises(InputError, match="vector field"):
        kernel_of("x").ode()
    with pytest.raises(InputError, match="vector field"):
        kernel_of("x")(0.0, np.ones(3))
    with pytest.raises(InputError, match="No value is given for k"):
        kernel_of(["p", "-k*q"], coordinates=QP).ode()
