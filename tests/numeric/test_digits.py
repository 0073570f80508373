"""``digits=`` gives digits that are right."""

from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp


def assert_digits(found, expected, digits):
    with mpmath.workdps(digits + 500):
        assert abs(found / expected() - 1) < mpmath.mpf(10) ** -digits


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sqrt(1 + x) - 1", lambda t: mpmath.sqrt(1 + t) - 1),
        ("exp(x) - 1 - x", lambda t: mpmath.expm1(t) - t),
        ("1/(cos(x) - 1)", lambda t: 1 / (mpmath.cos(t) - 1)),
        ("sign(exp(x) - 1)", lambda t: 1),
        ("log(1 + x)", mpmath.log1p),
        ("acos(1 - x)", lambda t: mpmath.acos(1 - t)),
        ("exp(-1/x**(1/10))", lambda t: mpmath.exp(-(mpmath.mpf(10) ** 20))),
    ],
)
def test_cancellation_raises_the_precision(kernel_of, text, expected):
    found = kernel_of(text)([Fraction(1, 10**200), 0, 0], digits=50)[()]
    assert_digits(found, lambda: expected(mpmath.mpf(10) ** -200), 50)


@pytest.mark.parametrize("tenth", [Fraction(1, 10), sp.Rational(1, 10), Decimal("0.1")], ids=repr)
def test_exact_numbers_stay_exact(kernel_of, tenth):
    found = kernel_of("x + a*y")([[tenth, 10**30 + 1, 0.5]], {"a": tenth}, digits=60)
    assert found.shape == (1,)
    assert isinstance(found[0], mpmath.mpf)
    assert_digits(found[0], lambda: mpmath.mpf(10**30 + 2) / 10, 60)


def test_irrational_and_long_numbers(kernel_of):
    with mpmath.workdps(80):
        third = mpmath.mpf(1) / 3
    found = kernel_of("a*x*y")([third, sp.pi, 0], {"a": sp.sqrt(2)}, digits=70)[()]
    assert_digits(found, lambda: mpmath.sqrt(2) * mpmath.pi / 3, 70)


def test_a_float_is_its_binary_value(kernel_of):
    found = kernel_of("x - 1/10")(np.array([0.1, 0, 0]), digits=30)[()]
    error = Fraction(0.1) - Fraction(1, 10)
    assert_digits(found, lambda: mpmath.mpf(error.numerator) / error.denominator, 30)


def test_hidden_zeros_and_poles(kernel_of):
    kernel = kernel_of(["sin(x)**2 + cos(x)**2 - 1", "1/(3*x - 1)", "tan(3*pi*x/2)", "asin(3*x)"])
    zero, pole, tangent, edge = kernel([Fraction(1, 3), 0, 0], digits=25)
    assert zero == 0
    assert mpmath.isinf(pole)
    assert mpmath.isinf(tangent)
    assert_digits(edge, lambda: mpmath.pi / 2, 25)


def test_the_lower_edge_of_a_domain(kernel_of):
    pole, edge = kernel_of(["atanh(3*x)", "acos(3*x)"])([Fraction(-1, 3), 0, 0], digits=25)
    assert pole == -mpmath.inf
    assert_digits(edge, lambda: mpmath.pi, 25)


def test_towers_end(kernel_of):
    kernel = kernel_of(["exp(exp(exp(x)))", "sin(exp(exp(x)))", "exp(-exp(exp(x)))"])
    np.testing.assert_equal(kernel([50, 0, 0], digits=20).astype(float), [np.inf, np.nan, 0])


def test_shapes_and_out(kernel_of):
    kernel = kernel_of(["x", "0"])
    assert kernel(np.empty((0, 3)), digits=20).shape == (0, 2)
    out = np.empty((2, 1, 2), dtype=object)
    assert kernel(np.arange(6).reshape(2, 1, 3), digits=20, out=out) is out
    assert out.tolist() == [[[0, 0]], [[3, 0]]]


def test_threads_and_the_global_precision(kernel_of):
    kernel = kernel_of("exp(x) + atan(y)")
    wanted = list(range(20, 420, 10))
    with mpmath.workdps(5), ThreadPoolExecutor(8) as pool:
        found = list(pool.map(lambda digits: kernel([1, 1, 0], digits=digits)[()], wanted))
        assert mpmath.mp.dps == 5
    for value, digits in zip(found, wanted, strict=True):
        assert_digits(value, lambda: mpmath.e + mpmath.pi / 4, digits)


@pytest.mark.parametrize("digits", [15, 30])
def test_a_number_that_is_longer_than_the_precision(kernel_of, digits):
    with mpmath.workdps(100):
        quarter = 1 - mpmath.cos(mpmath.pi / 6) ** 2
    found = kernel_of("log(x)")([quarter, 0, 0], digits=digits)[()]
    assert_digits(found, lambda: -mpmath.log(4), digits)
