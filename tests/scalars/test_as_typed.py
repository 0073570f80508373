"""A formula means what was typed, and a verdict speaks of the domain that it has as typed."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

import poissonsym as ps
from tests.support import R2, R3, SO3

so3 = ps.PoissonStructure(R3, SO3)
RADIUS = "sqrt(x1^2 + x2^2 + x3^2)"

VALUES = [
    ("sqrt(x1^2*x2)", [0, -1], 0),
    ("sqrt(x1*Max(x1, 0))", [-2, 0], 0),
    ("(abs(x1)*x2)^(1/3)", [0, -1], 0),
    ("cosh(acoth(x1))", [-2, 0], 2 / 3**0.5),
    ("sinh(acosh(x1)) + tanh(asech(x2))", [3, 0.6], 8**0.5 + 0.8),
    ("sin(acot(x1))", [0, 0], 1),
    ("acot(x2 - x1) + acot(x1 - x2)", [1, 1], math.pi),
    ("sqrt((-2)^x1)", [2, 0], 2),
    ("(x1^x2)^(1/2)", [-3, 2], 3),
    ("1e-400*x1", [1e300, 0], 1e-100),
    ("x1*x2/10^400", [1e250, 1e250], 1e100),
    ("exp(-1000)*x1", [1e300, 0], math.exp(300 * math.log(10) - 1000)),
    ("log(10^400*x1)", [1, 0], 400 * math.log(10)),
]


@pytest.mark.parametrize(("text", "point", "expected"), VALUES)
def test_the_value_survives_sympy_and_pickling(text, point, expected):
    field = pickle.loads(pickle.dumps(ps.Form(R2, {(): text})))
    for function in (text, R2.scalar(text), field, 1 * field, field.simplify()):
        for mesh in (point, [point] * 3):
            assert R2.evaluate(function, mesh) == pytest.approx(expected, rel=1e-12, abs=0)
        assert float(R2.evaluate(function, point, digits=20)) == pytest.approx(expected, 1e-12, 0)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sqrt(Max(x1, 0)) - sqrt(abs(x1))", False),
        ("sqrt(x1*Max(x1, 0)) - x1", False),
        ("asin(Min(x1, 1)) - asin(x1/Max(x1, 1)) + Max(x1, 1)", False),
        ("sqrt(x1 + abs(x1)) - sqrt(2*abs(x1))", False),
        ("Max(x1, 0)^a - abs(x1)^a", False),
        ("sqrt(Max(x1, 0)) - sqrt(x1 + abs(x1))/sqrt(2)", True),
        ("sqrt(x1)^2 - abs(x1)", True),
        ("abs(x1) - x1 + 0*log(x1)", True),
        ("abs(x1) - Piecewise((x1, x1 >= 0), (-x1, True))", True),
        ("Piecewise((x1, x1 > 0), (0, True)) - Max(x1, 0)", True),
        ("abs(x1 - a) - Piecewise((x1 - a, x1 >= a), (a - x1, True))", True),
        ("x1*(sign(a)^2 - 1)", False),
        (f"Piecewise((1, {RADIUS} > 1), (0, True))", True),
        (f"sqrt(Max({RADIUS} - 1, 0))", True),
    ],
)
def test_casimirs_with_flat_parts_and_kinks(text, expected):
    assert so3.is_casimir(text) is expected


@pytest.mark.parametrize(
    "text",
    [
        "Piecewise((1, x1 > 0), (0, True))",
        "Heaviside(x1)",
        "sign(x2)",
        # The chain rule gives each of these a delta function whose coefficient is 0 on the jump.
        "sign(x1)^3",
        "sign(x1^3)",
        "Heaviside(x1^3 - 3*x1^2 + 3*x1 - 1)",
        "Heaviside(x1)^3 - 3/4*Heaviside(x1)",
        "cos(pi*Piecewise((1, x1 > 0), (0, True)))",
        "sign(x1)^2*sign(exp(x1) - 1)",
        "sign(sign(x1) + 1/2)",
    ],
)
def test_a_jump_across_the_leaves_is_no_casimir(text):
    with pytest.raises(ps.UndecidedError, match="DiracDelta"):
        so3.is_casimir(text)


def test_a_step_beside_a_delta_function_has_no_value():
    with pytest.raises(ps.UndecidedError, match="DiracDelta"):
        ps.Form(R3, {(): "sign(x1)^3"}).d().is_zero()


@pytest.mark.parametrize(
    "text",
    [
        "x1*sign(x1)*sign(x2) - abs(x1)*sign(x2)",
        "Piecewise((0, x1 < 0), (x1, x1 < 1), (1, True)) - Min(Max(x1, 0), 1)",
        "sign(x1)^2",
        "acsc(1 - sign(x1))",
    ],
)
def test_jumps_that_cancel(text):
    assert so3.is_casimir(text)


def test_many_kinks_are_taken_one_at_a_time():
    same = [f"x{k}*sign(x{k}) - Max(x{k}, -x{k})" for k in range(1, 16)]
    assert ps.Chart(15).is_zero("+".join(same))
    assert not ps.Chart(15).is_zero("+".join(same) + " + Max(x7 - 50, 0)")


def test_a_truncated_pair_potential_keeps_angular_momentum():
    q = [f"{axis}{k}" for k in range(6) for axis in "xy"]
    plane = ps.PoissonStructure(ps.Chart(q + ["p" + x for x in q]), {(x, "p" + x): 1 for x in q})
    gaps = [f"((x{i} - x{j})^2 + (y{i} - y{j})^2)" for i in range(6) for j in range(i)]
    energy = "+".join(f"Piecewise(({s}^-6 - {s}^-3, {s} < c), (0, True))" for s in gaps)
    assert plane.bracket(energy, "+".join(f"x{k}*py{k} - y{k}*px{k}" for k in range(6))) == 0


def test_the_jacobi_identity_on_a_flat_part():
    with pytest.raises(ps.NotPoissonError):
        ps.PoissonStructure(R3, {(1, 2): 1, (2, 3): "sqrt(Max(x2,0)) - sqrt(abs(x2))"})


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(Max(x1, 0))",
        "(x1 + abs(x1))^(1/3)",
        "acos(Max(x1, -1/2)*2)",
        "acosh(Max(x1, 1))",
        "sign(Max(x1, 0))",
        "Max(x1, 0)^(2 + x2)",
        "sqrt(sqrt(x1^2 - 2*x1 + 1) + x1 - 1)",
        "(-2)^Max(x1, 2)",
        "((0^x3)^x2)^(3/2)",
    ],
)
def test_the_derivative_is_zero_where_the_function_is_constant(text):
    assert so3.hamiltonian_field(text).evaluate([-1, 1, 1]).tolist() == [0, 0, 0]


@pytest.mark.parametrize("n", ["b", "2*b", "x2"])
def test_powers_of_a_negative_base_keep_their_sign(n):
    assert R3.is_zero(f"x1*x1^({n} - 1)/x1^({n}) - 1")


def test_a_part_that_is_defined_nowhere_can_be_shown():
    with pytest.raises(ps.UndecidedError, match="real at no point"):
        R3.is_zero("Min(x1*Piecewise((b, pi < 0)), 0)")
    with pytest.raises(ps.UndecidedError, match="DiracDelta"):
        so3.is_casimir("sign(Piecewise((b, b != 1 and x2 >= x1)))")
    u = "Piecewise((Min(x1, 0) + Piecewise((x1, x1 < 0), (0, True)), a < 1), (x2/x2, True))"
    with pytest.raises(ps.UndecidedError, match="Piecewise"):
        so3.is_casimir(f"sqrt(Piecewise(({u}, {u} > 0), (0, True)))")


def test_a_parameter_may_hold_an_exponent_still():
    slopes = ps.Form(R3, {(): "x1^(x2^b)"}).d().evaluate([-2, 3, 0], params={"b": 0})
    assert slopes.tolist() == [1, 0, 0]


def test_a_special_function_takes_its_known_values():
    x1 = R3.coords[0]
    assert ps.Form(R3, {(): sp.erf(x1)}).subs({x1: 0}).is_zero()
    assert ps.Form(R3, {(): sp.gamma(x1) ** 2 - sp.pi}).subs({x1: "1/2"}).is_zero()


def test_the_rank_and_the_singular_locus_are_those_on_the_domain():
    brackets = {(1, 2): "sqrt(x5)", (3, 4): "sqrt(x5)", (1, 3): "abs(x5)", (2, 4): 1}
    P = ps.PoissonStructure(ps.Chart(5), brackets)
    assert P.rank() == 2 and 1 in P.singular_locus()
    assert ps.PoissonStructure(ps.Chart(5), {**brackets, (1, 2): "x5", (3, 4): 1}).rank() == 4
    assert ps.PoissonStructure(R2, {(1, 2): "x1 + 0*sqrt(-x1^2)"}).rank() == 0


@pytest.mark.parametrize(
    "entry",
    ["2 + abs(x1)/x1", "2 + sqrt(x1^2 + 2*x1 + 1)/(x1 + 1)", "2 + atan(x1) + atan(1/x1)"],
)
def test_a_structure_that_jumps_is_not_called_unimodular(entry):
    assert ps.PoissonStructure(R2, {(1, 2): entry}).unimodularity().verdict is None


def test_a_jump_between_leaves_does_no_harm():
    assert ps.PoissonStructure(R3, {(1, 2): "2 + abs(x3)/x3"}).unimodularity().density == 1


def test_the_classifier_sees_the_domain_of_a_parameter():
    P = ps.PoissonStructure(R3, {**SO3, (1, 2): "exp(log(a))*x3"})
    assert P.normal_form().bianchi == "IX"


def test_a_derivation_makes_no_pole():
    P = ps.PoissonStructure(R2, {(1, 2): "x1*x2"})
    assert P.hamiltonian_field("x2 + log(x2)").evaluate([1, 0]).tolist() == [-1, 0]
    long = " + ".join(f"x2^{k}/{k}" for k in range(1, 30))
    assert P.hamiltonian_field(f"{long} + log(x2)").evaluate([1, 0]).tolist() == [-1, 0]


@pytest.mark.parametrize(
    ("text", "is_counterexample"),
    [
        ("sqrt(x1^2) - x1", lambda x1, **_: x1 < 0),
        ("sign(x2)^2 - 1", lambda x2, **_: x2 == 0),
        ("sign(x1^2 - 2)^2 - 1", lambda x1, **_: x1**2 == 2),
        ("log(x1 - 100)*a", lambda x1, a, **_: x1 > 100 and x1 != 101 and a != 0),
        ("Max(x1/100 - 50, 0)", lambda x1, **_: x1 > 5000),
        ("x1 + b - b + 0*sqrt(-3 - x2)", lambda x1, x2, b: x1 != 0 and x2 <= -3),
        ("sqrt(f(x1)^2) - f(x1)", lambda **point: point["f(x1)"] < 0),
    ],
)
def test_counterexamples(text, is_counterexample):
    point = R2.counterexample(text)
    assert all(value.is_real and value.is_number for value in point.values())
    assert is_counterexample(**point) and R2.is_zero(text) is False


def test_a_proof_has_no_counterexample_and_an_empty_domain_no_proof():
    assert R2.counterexample("sqrt(x1)^2 - abs(x1)") is None
    with pytest.raises(ps.UndecidedError, match="real at no point"):
        R2.counterexample("sqrt(x1 - 1) + log(-x1)")


def test_a_constant_beyond_doubles_is_refused_on_tensors():
    torch = pytest.importorskip("torch")
    with pytest.raises(ps.UnsupportedError, match="too large or too small"):
        R2.evaluate("1e-400*x1", torch.ones(2))


def test_sympys_evaluation_is_not_trusted_with_a_constant():
    tiny = sp.sqrt(10**400 + 1) - 10**200
    for value, expected in ((tiny, 5e-201), (sp.log(1 + sp.Rational(1, 10**200)), 1e-200)):
        for digits in (None, 30):
            found = R2.evaluate("x1*a", [value, 0], {"a": 1}, digits=digits)
            assert float(found) == pytest.approx(expected, rel=1e-15, abs=0)
            found = R2.evaluate("a", [0, 0], {"a": value}, digits=digits)
            assert float(found) == pytest.approx(expected, rel=1e-15, abs=0)
    special = R2.evaluate("a", [0, 0], {"a": sp.erf(1) + sp.EulerGamma}, digits=30)
    assert float(special) == pytest.approx(math.erf(1) + np.euler_gamma, rel=1e-15)
    assert R2.evaluate("x1", [Fraction(1, 4), 0]) == 0.25


@pytest.mark.parametrize("condition", ["coth(3) >= 1", "1 < pi", "pi > 3 and x1 > 0"])
def test_a_branch_may_be_chosen_by_constants(condition):
    assert R3.scalar(f"Piecewise((x1^2, {condition}), (1, True))").subs(R3.coords[0], 3) == 9


@pytest.mark.parametrize("part", ["{}", "1 + sin({})", "y*{}^2"])
def test_a_branch_may_hold_a_piecewise_that_is_defined_nowhere(part):
    text = f"Piecewise(({part.format('Piecewise((y, 0 != 0))')}, x > 0), (3, True))"
    values = ps.Chart("x y").compile(text)([[-1, 1], [1, 1]])
    assert values[0] == 3 and np.isnan(values[1])


def test_a_power_is_flat_at_a_zero_base_where_its_exponent_is_constant():
    form = ps.Form(ps.Chart("x y"), {(): "x^Piecewise((1, y > 0), (y, True))"}).d()
    assert form.evaluate([[0, 1.5]]).tolist() == [[1, 0]]
