"""One table of cases for PyTorch, TensorFlow and JAX."""

import numpy as np
import pytest
import sympy as sp

from poissonsym._errors import InputError, InputTypeError
from poissonsym.numeric import Kernel
from poissonsym.scalars import scalar

NAMES = ("x", "y", "z")
POINTS = np.random.default_rng(0).uniform(0.1, 0.9, (6, 3))
TEXTS = [
    "a*x**3*y - z/a + (x - y)**5",
    "exp(-a*x)*sin(y)/sqrt(x**2 + z**2) + log(y)*cos(z) + tan(x) + x**y",
    "asin(x) + acos(y) + atan(z) + sinh(x)*cosh(y)*tanh(z) + asinh(x) + acosh(1 + y) + atanh(z)",
    "Abs(x - y) + Max(x, a*z)*Min(y, z) + atan2(x - y, z) + sign(y - z)*x",
    "Piecewise((a*sqrt(x - y), x > y), (log(y - x), (y > x) | (z < 0)))",
    "a**2",
    "0",
]


class Torch:
    def __init__(self):
        self.module = pytest.importorskip("torch")
        self.kind, self.tensor = self.module.Tensor, self.module.tensor

    def gradients(self, function, *arguments):
        tensors = [self.tensor(value).requires_grad_() for value in arguments]
        return self.module.autograd.grad(function(*tensors).sum(), tensors)


class TensorFlow:
    def __init__(self):
        self.module = pytest.importorskip("tensorflow")
        self.kind, self.tensor = self.module.Tensor, self.module.constant

    def gradients(self, function, *arguments):
        variables = [self.module.Variable(value) for value in arguments]
        with self.module.GradientTape() as tape:
            result = function(*variables)
        return tape.gradient(result, variables)


class Jax:
    def __init__(self):
        self.module = pytest.importorskip("jax")
        self.kind, self.tensor = self.module.Array, self.module.numpy.asarray

    def gradients(self, function, *arguments):
        gradient = self.module.grad(lambda *xs: function(*xs).sum(), range(len(arguments)))
        return self.module.jit(gradient)(*arguments)


@pytest.fixture
def jax():
    module = pytest.importorskip("jax")
    before = module.config.jax_enable_x64
    module.config.update("jax_enable_x64", True)
    yield module
    module.config.update("jax_enable_x64", before)


@pytest.fixture(params=[Torch, TensorFlow, Jax])
def framework(request):
    if request.param is Jax:
        request.getfixturevalue("jax")
    return request.param()


def by_sympy(expressions, mesh, a):
    symbols = sp.symbols("x y z a", real=True)
    function = sp.lambdify(symbols, expressions, [{"DiracDelta": lambda _: 0}, "math", "sympy"])
    return np.array([function(*point, a) for point in mesh.tolist()], dtype=float)


def expected_values(a):
    return by_sympy([scalar(text, NAMES).expr for text in TEXTS], POINTS, a)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-13), (np.float32, 1e-4)])
def test_values_keep_the_kind_and_type(framework, kernel_of, dtype, tolerance):
    found = kernel_of(TEXTS)(framework.tensor(POINTS.astype(dtype)), {"a": 1.1})
    assert isinstance(found, framework.kind)
    assert np.asarray(found).dtype == dtype
    np.testing.assert_allclose(found, expected_values(1.1), rtol=tolerance)


def test_gradients_are_the_symbolic_derivatives(framework, kernel_of):
    kernel = kernel_of(TEXTS)
    total = sum(scalar(text, NAMES).expr for text in TEXTS)
    expected = by_sympy([total.diff(s) for s in sp.symbols("x y z a", real=True)], POINTS, 1.5)
    by_mesh, by_a = framework.gradients(lambda m, a: kernel(m, {"a": a}), POINTS, np.array(1.5))
    np.testing.assert_allclose(by_mesh, expected[:, :3], rtol=1e-12)
    np.testing.assert_allclose(by_a, expected[:, 3].sum(), rtol=1e-12)


def test_an_untaken_branch_keeps_its_nan_to_itself(framework, kernel_of):
    kernel = kernel_of("Piecewise((sqrt(a*x), x > 0), (Piecewise((a/x, x < 0), (y, True)), True))")
    mesh = np.array([[4.0, 1, 0], [-2, 1, 0], [0, 1, 0]])
    by_mesh, by_a = framework.gradients(lambda m, a: kernel(m, {"a": a}), mesh, np.array(1.0))
    np.testing.assert_allclose(by_mesh, [[0.25, 0, 0], [-0.25, 0, 0], [0, 1, 0]])
    np.testing.assert_allclose(by_a, 1 - 0.5)


@pytest.mark.parametrize("text", ["0", "3", "sign(x)", "(x**2 + y**2)**(3/2)"])
def test_a_gradient_of_zero(framework, kernel_of, text):
    (gradient,) = framework.gradients(kernel_of(text), np.zeros((6, 3)))
    np.testing.assert_array_equal(gradient, np.zeros((6, 3)))


def test_a_tensor_parameter_takes_a_plain_mesh_along(framework, kernel_of):
    mesh = POINTS[::-1]
    (gradient,) = framework.gradients(lambda a: kernel_of("a*x")(mesh, {"a": a}), np.array(2.0))
    np.testing.assert_allclose(gradient, POINTS[:, 0].sum())


@pytest.mark.parametrize("batch", [(), (0,), (2, 3)])
def test_shapes(framework, batch):
    mesh, x = np.full((*batch, 3), 2.0), scalar("x", NAMES)
    found = Kernel({1: x}, NAMES, (2, 2), negated={2: x})(framework.tensor(mesh))
    np.testing.assert_array_equal(found, np.broadcast_to([[0, 2], [-2, 0]], (*batch, 2, 2)))
    for shape in (), (0,), (3,):
        assert tuple(Kernel({}, NAMES, shape)(framework.tensor(mesh)).shape) == batch + shape


def test_integers_and_singular_points(framework, kernel_of):
    kernel = kernel_of(["x**40", "1/y", "Min(log(z), x)", "Max(x, log(z))", "sign(sqrt(z))"])
    found = kernel(framework.tensor(np.array([3, 0, -1])))
    np.testing.assert_array_equal(found, [3.0**40, np.inf, np.nan, np.nan, np.nan])


def test_bad_calls(framework, kernel_of):
    kernel, mesh = kernel_of("a*x"), framework.tensor(POINTS)
    with pytest.raises(InputError, match=r"shape \(6, 2\)"):
        kernel(mesh[:, :2], {"a": 1})
    with pytest.raises(InputTypeError, match="complex"):
        kernel(framework.tensor(POINTS + 1j), {"a": 1})
    with pytest.raises(InputTypeError, match="one real number"):
        kernel(mesh, {"a": mesh})
    for options in {"digits": 20}, {"out": np.empty(6)}:
        with pytest.raises(InputTypeError, match="cannot be combined"):
            kernel(mesh, {"a": 1}, **options)


def test_frameworks_do_not_mix(kernel_of, jax):
    with pytest.raises(InputTypeError, match="jax and torch"):
        kernel_of("a*x")(Torch().tensor(POINTS), {"a": jax.numpy.asarray(1.0)})


def test_jit_and_vmap(kernel_of, jax):
    kernel = kernel_of(TEXTS)
    found = jax.jit(jax.vmap(kernel, (0, None)))(POINTS, {"a": 1.5})
    np.testing.assert_allclose(found, expected_values(1.5), rtol=1e-13)
    sweep = jax.jit(jax.vmap(lambda a: kernel(POINTS, {"a": a})))(np.array([1.0, 2.0]))
    np.testing.assert_allclose(sweep, [expected_values(1), expected_values(2)], rtol=1e-13)
    np.testing.assert_allclose(jax.jit(kernel)(POINTS, {"a": 2}), expected_values(2), rtol=1e-13)


@pytest.mark.parametrize("check", ["debug_nans", "debug_infs"])
@pytest.mark.parametrize(
    ("text", "value", "gradient"),
    [
        ("sign(x)", 1, [0, 0, 0]),
        ("x**y", 1, [1, 0, 0]),
        ("atan2(x, y)", np.pi / 4, [0.5, -0.5, 0]),
        ("Piecewise((sqrt(x - 2) + 1/(y - 1), x > 2), (a*z, True))", 3, [0, 0, 3]),
    ],
)
def test_jaxs_checks_pass_a_finite_result(kernel_of, jax, check, text, value, gradient):
    kernel, point = kernel_of(text), jax.numpy.ones(3)
    with getattr(jax, check)(True):
        np.testing.assert_allclose(kernel(point, {"a": 3}), value)
        np.testing.assert_allclose(jax.grad(kernel)(point, {"a": 3.0}), gradient)


@pytest.mark.parametrize(
    ("check", "text"), [("debug_nans", "sqrt(-x)"), ("debug_infs", "1/log(x)")]
)
def test_jaxs_checks_stop_at_a_singular_point(kernel_of, jax, check, text):
    with getattr(jax, check)(True), pytest.raises(FloatingPointError):
        kernel_of(text)(jax.numpy.ones(3))


@pytest.mark.parametrize("shape", [(6, 3), (None, 3), (None, None), None])
def test_tf_function(kernel_of, shape, caplog):
    tf = pytest.importorskip("tensorflow")
    kernel = kernel_of(TEXTS)
    signature = [tf.TensorSpec(shape, tf.float64), tf.TensorSpec((), tf.float64)]
    traced = tf.function(lambda mesh, a: kernel(mesh, {"a": a}), input_signature=signature)
    np.testing.assert_allclose(traced(POINTS, 1.5), expected_values(1.5), rtol=1e-13)
    assert "could not transform" not in caplog.text


def test_torch_keeps_the_device_and_maps(kernel_of):
    torch = pytest.importorskip("torch")
    kernel = kernel_of(TEXTS)
    assert kernel(torch.empty((5, 3), device="meta"), {"a": 1}).device.type == "meta"
    found = torch.vmap(lambda point: kernel(point, {"a": 1.5}))(torch.tensor(POINTS))
    np.testing.assert_allclose(found, expected_values(1.5), rtol=1e-13)
