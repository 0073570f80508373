"""The right answer for each known fault of the published packages, and what we add."""

import contextlib
import itertools
import sys

import numpy as np
import pytest
import sympy as sp

import poissonsym as ps
from poissonsym import compat
from tests.support import SO3

pg2, pg3 = ps.PoissonGeometry(2), ps.PoissonGeometry(3)
npg2, npg3 = ps.NumPoissonGeometry(2), ps.NumPoissonGeometry(3)
PLANE = {(1, 2): "1"}


def test_a_density_counts_even_for_constant_fields():
    assert pg3.curl_operator({(3,): "1"}, "exp(x3)") == "1"
    assert pg3.modular_vf({(2, 3): "1"}, "exp(x3)") == {(2,): "1", (3,): "0"}
    assert npg3.num_curl_operator({(3,): 1}, "exp(x3)", [[1, 2, 3]]).tolist() == [1]


def test_the_coboundary_of_a_function():
    assert pg2.coboundary_operator(PLANE, "x1 + x2") == {(1,): "1", (2,): "-1"}
    assert pg2.lichnerowicz_poisson_operator(PLANE, "x1 + x2") == {(1,): "1", (2,): "-1"}


def test_different_moduli_are_not_isomorphic():
    one, two = ({(1, 3): f"x1 - 4*{a}*x2", (2, 3): f"4*{a}*x1 + x2"} for a in (1, 2))
    assert not pg3.isomorphic_lie_poisson_R3(one, two)


def test_no_normal_form_without_the_jacobi_identity():
    with pytest.raises(ps.NotPoissonError):
        pg3.linear_normal_form_R3({**SO3, (1, 2): "x3 + x1"})


def test_a_key_in_decreasing_order():
    assert pg3.jacobiator({(1, 2): "x3", (3, 1): "x2", (2, 3): "x1"}) == {}
    assert pg3.jacobiator({(2, 1): "-1", (3, 2): "-x2"}) == {(1, 2, 3): "2"}


def test_an_integer_mesh_does_not_overflow():
    value = npg2.num_bivector({(1, 2): "x1**40"}, np.array([[3, 1]]))[0, 0, 1]
    assert value == pytest.approx(3**40, rel=1e-15)


@pytest.mark.parametrize("name", ["gamma", "beta", "I", "E"])
def test_names_of_sympy_objects_are_parameters(name):
    warning = pytest.warns(ps.PoissonWarning, match=f"{name} is read as a parameter")
    with warning if len(name) == 1 else contextlib.nullcontext():
        assert pg2.poisson_bracket(PLANE, f"{name}**2*x1", "x2") == f"{name}**2"
        values = npg2.num_poisson_bracket(PLANE, f"{name}*x1", "x2", [[0, 0]], params={name: 7})
    assert values == [7]


def test_the_gradient_of_an_absolute_value():
    values = npg2.num_hamiltonian_vf(PLANE, "1/Abs(x1 - x2)", [[3, 1], [1, 3]])
    assert values[..., 0].tolist() == [[-0.25, -0.25], [0.25, 0.25]]


def test_python_code_is_an_error(tmp_path):
    code = f"open({str(tmp_path / 'made')!r}, 'w')"
    for action in (
        lambda: pg2.jacobiator({(1, 2): code}),
        lambda: npg2.num_bivector({(1, 2): code}, []),
    ):
        with pytest.raises(compat.MultivectorError):
            action()
    assert not list(tmp_path.iterdir())


def dense(dim, text):
    return {(i, j): text.format(i=i, j=j) for i, j in itertools.combinations(range(1, dim + 1), 2)}


@pytest.mark.parametrize("dim", [2, 12])
def test_a_singular_point_of_a_gauge_transformation_keeps_its_row(dim):
    # On the x1-axis, Π = x1 ∂1∧∂2 and λ = dx1∧dx2.
    bivector = {**dense(dim, "x{j}*(x{i} + {j})"), (1, 2): "x1"}
    form = {**dense(dim, "x{j}*x{i} + x{j}"), (1, 2): 1}
    mesh = np.zeros((3, dim))
    mesh[:, 0] = [1, -1, 3]
    geometry = ps.NumPoissonGeometry(dim)
    values = geometry.num_gauge_transformation(bivector, form, mesh)
    assert np.isnan(values[1]).all() and values[[0, 2], 0, 1].tolist() == [0.5, 0.75]
    first, second, third = geometry.num_gauge_transformation(bivector, form, mesh, dict_output=True)
    assert (first[1, 2], third[1, 2]) == (0.5, 0.75) and second is False


def test_a_gauge_transformation_that_exists_nowhere():
    assert pg2.gauge_transformation(PLANE, {(1, 2): -1}) is False
    assert np.isnan(npg2.num_gauge_transformation(PLANE, {(1, 2): -1}, [[0, 0]])).all()
    assert npg2.num_gauge_transformation(PLANE, {(1, 2): -1}, [[0, 0]], dict_output=True) == [False]


def test_dense_input_on_r12():
    geometry, chart = ps.NumPoissonGeometry(12), ps.Chart(12)
    mesh = np.random.default_rng(0).random((20, 12))
    bivector, form = dense(12, "sin(x{i}) + {j}*x{j}"), dense(12, "x{i}*x{j}/{j} - 1/{i}")
    p, lam = (geometry.num_bivector(field, mesh) for field in (bivector, form))
    gauged = geometry.num_gauge_transformation(bivector, form, mesh)
    assert np.allclose(gauged @ (np.eye(12) - lam @ p), p)

    casimirs = [
        " + ".join(f"cos({k}*x{i} + x{i % 12 + 1}^2)" for i in range(1, 13)) for k in range(10)
    ]
    p, omega = geometry.num_flaschka_ratiu_bivector(casimirs, mesh, symplectic_form=True)
    jacobian = np.stack([ps.Form(chart, {(): k}).d().evaluate(mesh) for k in casimirs], axis=1)
    minor = np.linalg.det(np.delete(jacobian, [2, 6], axis=2))
    assert np.allclose(p[:, 2, 6], minor) and np.allclose(p @ omega @ p, p)


def test_both_names_of_an_argument():
    mesh = [[1, 2, 3]]
    expected = npg3.num_hamiltonian_vf(SO3, "x1", mesh)
    for name in ("function", "ham_function"):
        assert np.array_equal(
            npg3.num_hamiltonian_vf(bivector=SO3, mesh=mesh, **{name: "x1"}), expected
        )
    for name in ("casimirs", "casimirs_list"):
        assert npg3.num_flaschka_ratiu_bivector(mesh=mesh, **{name: ["x3"]})[0, 0, 1] == -1


def test_dictionaries_keep_zeros_and_parameters():
    bivector, b = {(2, 1): 0, (1, 3): "a*x1 + b/x2"}, sp.Symbol("b")
    rows = npg3.num_bivector(bivector, [[1, 2, 3], [1, 0, 0]], dict_output=True, params={"a": 3})
    assert rows[0] == {(1, 2): 0.0, (1, 3): 3.0 + 0.5 * b} and np.isnan(rows[1][1, 3])
    assert npg3.num_modular_vf(SO3, 1, [[1, 2, 3]], dict_output=True) == [{}]
    with pytest.raises(ps.PoissonError, match="a, b"):
        npg3.num_bivector(bivector, [[1, 2, 3]])


def test_a_changed_dictionary_is_read_again():
    bivector = {(1, 2): "x1"}
    assert npg2.num_bivector(bivector, [[2, 3]])[0, 0, 1] == 2
    bivector[1, 2] = "x2"
    assert npg2.num_bivector(bivector, [[2, 3]])[0, 0, 1] == 3


def test_parameters_choose_the_normal_form():
    family = {(1, 3): "x1 - a*x2", (2, 3): "a*x1 + x2"}
    assert npg3.num_linear_normal_form_R3(family, [[0, 1, 0]], params={"a": -2})[0, 0, 2] == -2


def test_output_reads_back_as_input():
    z = ps.PoissonGeometry(2, "z")
    h = "exp(1)*e*f(z1^2, z2) + abs(z1)*Heaviside(z2) + Piecewise((z1^2, z1 > z2), (lambda, True))"
    field = z.hamiltonian_vf(PLANE, h)
    chart = ps.Chart("z1 z2")
    assert ps.Multivector(chart, field) == ps.PoissonStructure(chart, PLANE).hamiltonian_field(h)
    assert pg3.curl_operator(pg3.jacobiator(SO3), 1) == {}


def test_homogeneous_coefficients_of_different_degrees_may_still_be_unimodular():
    assert pg3.is_unimodular_homogeneous({(1, 2): "1", (2, 3): "x3"})
    assert not pg2.is_unimodular_homogeneous({(1, 2): "sqrt(2)*x1^2"})


@pytest.mark.parametrize(
    ("action", "error"),
    [
        (lambda: ps.PoissonGeometry(1), compat.DimensionError),
        (lambda: ps.NumPoissonGeometry(2.5), compat.DimensionError),
        (lambda: pg2.flaschka_ratiu_bivector([]), compat.DimensionError),
        (lambda: pg2.linear_normal_form_R3({(1, 2): "x1"}), compat.DimensionError),
        (lambda: pg3.jacobiator({(1, 1): 1}), compat.MultivectorError),
        (lambda: npg3.num_bivector({(1, 2): []}, []), compat.MultivectorError),
        (lambda: pg3.sharp_morphism(SO3, {(-1,): 1}), compat.DiferentialFormError),
        (lambda: pg3.modular_vf(SO3, 0), compat.FunctionError),
        (lambda: npg3.num_flaschka_ratiu_bivector([], []), compat.CasimirError),
        (lambda: pg3.linear_normal_form_R3({(1, 2): "x3**2"}), compat.Nonlinear),
        (lambda: pg3.is_unimodular_homogeneous({(1, 2): "x1 + 1"}), compat.Nonhomogeneous),
        (lambda: npg3.num_bivector(SO3, [], pt_ouput=True), TypeError),
        (lambda: npg3.num_bivector(SO3, [], pt_output=True, tf_output=True), ValueError),
    ],
)
def test_exceptions(action, error):
    with pytest.raises(error) as caught:
        action()
    assert isinstance(caught.value, ps.PoissonError)


@pytest.mark.parametrize(("flag", "extra"), [("pt_output", "torch"), ("tf_output", "tensorflow")])
def test_a_missing_framework_names_its_extra(monkeypatch, flag, extra):
    monkeypatch.setitem(sys.modules, extra, None)
    with pytest.raises(ImportError, match=rf"poissonsym\[{extra}\]"):
        npg3.num_bivector(SO3, [[1, 2, 3]], **{flag: True})


def test_tensorflow_output():
    tf = pytest.importorskip("tensorflow")
    values = npg3.num_sharp_morphism(SO3, {(1,): 1}, [[1, 2, 3]], tf_output=True)
    assert values.dtype == tf.float64 and values.numpy().tolist() == [[[0], [3], [-2]]]


def test_a_tensor_mesh_keeps_its_gradient():
    torch = pytest.importorskip("torch")
    mesh = torch.tensor([[1.0, 2, 3]], requires_grad=True)
    npg3.num_gauge_transformation(SO3, {(1, 2): 1}, mesh, torch_output=True)[0, 0, 1].backward()
    assert mesh.grad.tolist() == [[0, 0, 1 / 16]]


@pytest.mark.parametrize(
    ("text", "slope"),
    [
        ("S(1)/2*x1**2", "x1"),
        ("Rational(1, 2)*pow(x1, 2) + Integer(3)*x1", "x1 + 3"),
        ("3*cbrt(x1)", "x1**(-2/3)"),
        ("diff(x1**4, x1, 2) + diff(x1**2*x2, x2)", "26*x1"),
        ("x1*sinc(x1)", "cos(x1)"),
    ],
)
def test_text_as_the_packages_users_write_it(text, slope):
    assert ps.Chart(2).is_zero(f"{pg2.poisson_bracket(PLANE, text, 'x2')} - ({slope})")


@pytest.mark.parametrize("text", ["gamma(x1)", "N(x1)", "S(open(x1))", "S('x1')"])
def test_a_function_of_sympy_is_never_taken_for_an_undefined_one(text):
    with pytest.raises(ps.PoissonError):
        pg2.poisson_bracket(PLANE, text, "x2")


def test_the_names_in_the_packages_tutorials():
    assert pg3.is_homogeneous_unimodular(SO3) and pg3.is_poisson_tensor(SO3)
    assert pg3.poisson_bracket(SO3, "x1", "x2", latex_format=True) == "x_{3}"
    values = npg3.num_one_form_bracket(SO3, {(1,): 1}, {(2,): 1}, [[1, 2, 3]], dict_output=True)
    assert values == [{(3,): 1}]
