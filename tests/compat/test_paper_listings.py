"""Each listing of the paper, with its printed output. Tensor output needs PyTorch."""

import itertools

import numpy as np
import pytest
import sympy as sp

from poissonsym import NumPoissonGeometry
from tests import support
from tests.support import SL2, SO3, TWISTED, corners

npg3, npg4, npg6 = map(NumPoissonGeometry, (3, 4, 6))
Q3, Q4 = corners(3), corners(4)
RANDOM = np.random.default_rng(0).random((10**6, 4))
SO3_ON_Q3 = [
    [[0, 0, 0], [0, 0, 0], [0, 0, 0]],
    [[0, 1, 0], [-1, 0, 0], [0, 0, 0]],
    [[0, 0, -1], [0, 0, 0], [1, 0, 0]],
    [[0, 1, -1], [-1, 0, 0], [1, 0, 0]],
    [[0, 0, 0], [0, 0, 1], [0, -1, 0]],
    [[0, 1, 0], [-1, 0, 1], [0, -1, 0]],
    [[0, 0, -1], [0, 0, 1], [1, -1, 0]],
    [[0, 1, -1], [-1, 0, 1], [1, -1, 0]],
]
UNIT_X2 = np.array(list(itertools.product((0.3, 0.8), (1, 1), *[(0.1, 0.7)] * 4)))


@pytest.fixture(params=["numpy", "torch"])
def call(request):
    def as_array(method, *args):
        if request.param == "numpy":
            return method(*args)
        torch = pytest.importorskip("torch")
        tensor = method(*args, pt_output=True)
        assert isinstance(tensor, torch.Tensor) and tensor.dtype == torch.float64
        return tensor.numpy()

    return as_array


def test_bivector(call):
    printed = [
        (0, 0, 0),
        (1, 0, 0),
        (0, -1, 0),
        (1, -1, 0),
        (0, 0, 1),
        (1, 0, 1),
        (0, -1, 1),
        (1, -1, 1),
    ]
    expected = [dict(zip(SO3, map(float, row), strict=True)) for row in printed]
    assert repr(npg3.num_bivector(SO3, Q3, dict_output=True)) == repr(expected)
    assert call(npg3.num_bivector, SO3, Q3).tolist() == SO3_ON_Q3
    assert call(npg3.num_bivector_field, SO3, Q3).tolist() == SO3_ON_Q3


def test_matrix_with_the_misprinted_signs_corrected(call):
    flip = np.array([[1, -1, 1], [-1, 1, 1], [1, 1, 1]])
    assert np.array_equal(call(npg3.num_bivector_to_matrix, SL2, Q3), flip * SO3_ON_Q3)


def test_hamiltonian_field(call):
    mesh = np.array(list(itertools.product((-2, -1), (0, 1), (2, 3), *[(0, 1)] * 3)))
    values = call(npg6.num_hamiltonian_vf, support.CANONICAL6, support.THREE_BODIES, mesh)
    assert values[[0, -2, -1]].tolist() == [
        [[0], [0], [0], [-0.3125], [0], [0.3125]],
        [[-1], [-1], [0], [-0.3125], [0], [0.3125]],
        [[-1], [-1], [-1], [-0.3125], [0], [0.3125]],
    ]


def test_brackets(call):
    assert call(npg6.num_poisson_bracket, TWISTED, "x6", "x5", UNIT_X2).tolist() == [-1] * 64
    values = call(npg6.num_one_forms_bracket, TWISTED, {(5,): 1}, {(6,): 1}, UNIT_X2)
    assert values.tolist() == [[[0], [2], [0], [0], [0], [0]]] * 64


def test_results_that_are_zero_have_their_full_shape(call):
    radial = {(1,): "x1", (2,): "x2", (3,): "x3"}
    for shape, method, *args in [
        ((3, 1), npg3.num_sharp_morphism, SO3, radial, RANDOM[:, :3]),
        ((3, 3), npg3.num_coboundary_operator, SL2, support.W, RANDOM[:, :3]),
        ((4, 1), npg4.num_curl_operator, support.PAIS_UHLENBECK, 1, RANDOM),
        ((3, 3, 3), npg3.num_coboundary_operator, SO3, SO3, RANDOM[:, :3]),
        ((), npg3.num_poisson_bracket, SO3, "x1", "x1", RANDOM[:, :3]),
    ]:
        values = call(method, *args)
        assert values.shape == (10**6, *shape) and not values.any()


def test_modular_field(call):
    x = RANDOM[:, :3]
    y, z = np.roll(x, -1, axis=1), np.roll(x, -2, axis=1)
    values = call(npg3.num_modular_vf, support.QUARTIC, 1, x)
    assert np.allclose(values, (y**3 * z - y * z**3)[..., None])


def test_gauge_transformation(call):
    assert call(npg3.num_gauge_transformation, SO3, support.GAUGE_FORM, Q3).tolist() == SO3_ON_Q3


def test_normal_form(call):
    a = sp.Symbol("a")
    printed = [(0.0, 0.0), (-4.0 * a, 1.0), (1.0, 4.0 * a), (1.0 - 4.0 * a, 4.0 * a + 1.0)]
    expected = [{(1, 3): first, (2, 3): second} for first, second in printed for _ in range(2)]
    assert npg3.num_linear_normal_form_R3(support.OPEN_BOOK, Q3, dict_output=True) == expected
    values = call(npg3.num_linear_normal_form_R3, support.OPEN_BOOK, Q3)
    assert values[:, :2, 2].tolist() == [[x1 - x2, x1 + x2] for x1, x2, _ in Q3]


def test_flaschka_ratiu():
    expected = [{(1, 2): x3, (1, 3): -x2, (2, 3): -x1} for x1, x2, x3, _ in Q4]
    assert (
        npg4.num_flaschka_ratiu_bivector(support.LEFSCHETZ_CASIMIRS, Q4, dict_output=True)
        == expected
    )
