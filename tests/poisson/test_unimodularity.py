import pytest

import poissonsym as ps
from tests.support import QUARTIC, R2, R3, R4, SO3, STRUCTURES, assert_same, by_name, structure_of


@pytest.mark.parametrize("case", STRUCTURES, ids=by_name)
def test_known_structures(case):
    P = structure_of(case)
    if not case["is_poisson"]:
        with pytest.raises(ps.NotPoissonError):
            P.unimodularity()
        return
    result = P.unimodularity()
    assert result.verdict is case["unimodular"] is bool(result)
    if result.verdict:
        assert_same(result.density, case["invariant_density"])


def times(factor, bivector):
    return {key: f"({factor})*({value})" for key, value in bivector.items()}


@pytest.mark.parametrize(
    ("chart", "bivector", "density"),
    [
        (R2, {(1, 2): "-2 - sin(x1*x2)"}, "1/(2 + sin(x1*x2))"),
        (R2, {(1, 2): "1 + a^2*x1^2"}, "1/(1 + a**2*x1**2)"),
        (R3, times("exp(x1)", SO3), "exp(-x1)"),
        (R3, times("1 + x1^2", SO3), "1/(1 + x1**2)"),
        (R3, times("1/(1 + x1^2)", SO3), "1 + x1**2"),
        (R3, times("-2 - 2*x1 - x1^2", SO3), "1/(2 + 2*x1 + x1**2)"),
        (R4, {(1, 2): "1 + x1^2", (3, 4): "cosh(x3)"}, "1/((1 + x1**2)*cosh(x3))"),
        # The Casimir x3*exp(x1) with the density exp(x1).
        (R3, {(1, 2): 1, (2, 3): "x3"}, "exp(x1)"),
        (ps.Chart(5), {(1, 2): "1 + x1^2", (3, 4): 1, (4, 5): "x5"}, "exp(x3)/(1 + x1**2)"),
    ],
)
def test_invariant_densities(chart, bivector, density):
    P = ps.PoissonStructure(chart, bivector)
    result = P.unimodularity()
    assert result.verdict is True
    assert_same(result.density, density)
    assert P.modular_field(result.density).is_zero()


@pytest.mark.parametrize(
    ("chart", "bivector", "reason"),
    [
        (R3, QUARTIC, "order 4 only"),
        (R2, {(1, 2): "x1^12"}, "order 11 only"),
        (R2, {(1, 2): "x1 - 7/3"}, "vanishes"),
        (R2, {(1, 2): "x1^2 + x2^2 - 3"}, "vanishes"),
        (R2, {(1, 2): "(x1 - 5)^2 + (x2 - 5)^2 - 3"}, "vanishes near"),
        (R2, {(1, 2): "x1 - pi"}, "(pi, 0)"),
        (R2, {(1, 2): "x1 - a"}, "(a, 0)"),
        (R2, {(1, 2): "cos(x1)"}, "vanishes near"),
        (R2, {(1, 2): "exp(x1) - 2"}, "near (0.693147, "),
        (R3, times("x1^2 + 2*x2^2 - 7", {(1, 2): 1, (2, 3): "x1"}), "vanishes"),
        (R2, {(1, 2): "sqrt(2)*x1^6 + x2^6"}, "order 5 only"),
        (R2, {(1, 2): "(x1 - 3)^2 + (x2 + 1/2)^2"}, "(3, -1/2)"),
        (R2, {(1, 2): "sin(x1)"}, "(0, 0)"),
        (R2, {(1, 2): "exp(x1) - exp(1)"}, "(1, "),
        (R2, {(1, 2): "sqrt(2)*x2*exp(x1)"}, "vanishes"),
        (R4, {(1, 2): 1, (3, 4): "x3 - 5"}, "Taylor"),
        (R4, {(1, 2): 1, (3, 4): "x3^2 + x4^2"}, "order 1 of its Taylor"),
        (R3, {(1, 3): "x1 - 4*a*x2", (2, 3): "4*a*x1 + x2"}, "vanishes"),
    ],
)
def test_obstructions(chart, bivector, reason):
    result = ps.PoissonStructure(chart, bivector).unimodularity()
    assert (result.verdict, result.density) == (False, None)
    assert reason in result.reason


@pytest.mark.parametrize(
    "entry",
    [
        "a*x2",  # Unimodular for a = 0 only.
        "a + x1^2",  # Unimodular for a > 0 only.
        "1/x1",
        "abs(x1)",
        "Piecewise((1, x1 > 0), (2, True))",
        "f(x1, x2)",
    ],
)
def test_no_verdict(entry):
    result = ps.PoissonStructure(R2, {(1, 2): entry}).unimodularity()
    assert result.verdict is None
    with pytest.raises(ps.UndecidedError):
        bool(result)
