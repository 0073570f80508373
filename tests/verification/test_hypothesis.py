"""Hypothesis draws, steers and shrinks, and leaves no trace."""

import itertools
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from unittest import SkipTest

import hypothesis
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import poissonsym as ps
import verify
from tests.support import R3, SO3
from verify import strategies
from verify._points._meshes import Meshes, plans
from verify._points._tables import Plan, distinct

so3 = ps.PoissonStructure(R3, SO3)
SMOOTH = "sin(x1^2 + x2^2 + x3^2)"


def points_of(function, **options):
    seen = []
    verify.casimir(so3, function, where=lambda x: seen.append(tuple(x)) is None, **options)
    return seen


@pytest.fixture
def drawn(monkeypatch):
    """The plans from which meshes are made."""
    found, make = [], Meshes.make
    monkeypatch.setattr(Meshes, "make", lambda *args: found.append(args[1]) or make(*args))
    return found


@pytest.mark.parametrize("function", ["x1", "x1^2 + x2^2 + x3^2", SMOOTH])
@pytest.mark.parametrize("options", [{}, {"where": "x1 == x2"}, {"mesh": np.eye(3)}])
def test_without_hypothesis_there_is_no_verdict(function, options, monkeypatch):
    engine = "hypothesis.internal.conjecture.engine.ConjectureRunner.run"
    monkeypatch.setattr(engine, lambda _: None)
    try:
        report = verify.casimir(so3, function, seed=0, **options)
    except SkipTest:
        pytest.fail("a check that could not run would skip the user's test")
    assert (report.verdict, report.points, report.bound) == ("inconclusive", 0, None)
    assert "Hypothesis" in report.reason


def test_the_points_are_those_that_the_drawn_plans_describe(monkeypatch):
    small = plans(3).map(lambda plan: Plan(plan.stream, signs=2, decade=-3))
    monkeypatch.setattr("verify._judging._run.plans", lambda _: small)
    points = np.array(points_of(SMOOTH, seed=0))
    assert ((points < 0) & (points >= -1e-3)).all(axis=1).mean() > 0.35


def test_users_get_their_meshes_from_the_same_plans(drawn):
    @given(strategies.meshes(ps.Chart(2, where="x1 > x2")))
    def test(mesh):
        assert (mesh[:, 0] > mesh[:, 1]).all()

    test()
    assert len({plan[1:] for plan in drawn}) > 5


def test_the_last_meshes_are_steered_toward_large_residuals(drawn, monkeypatch):
    # It is zero. Rounding the sum in the first sine leaves a residual that grows with x1.
    function = "x2*(sin(x1 + 1/3) - sin(x1)*cos(1/3) - cos(x1)*sin(1/3))"

    def last_decades():
        found = []
        for seed in range(8):
            assert verify.casimir(so3, function, seed=seed, points=700)
            found += [abs(plan.decade) * (plan.decade > 0) for plan in drawn[-4:]]
        return np.mean(found)

    steered = last_decades()
    monkeypatch.setattr(hypothesis, "target", lambda *_, **__: None)
    assert steered > last_decades() + 0.5


def test_an_identity_without_terms_gets_all_its_points_from_fewer_meshes(drawn):
    assert verify.casimir(so3, SMOOTH, where="x1 > 0", seed=0).points == 2000
    steered = len(drawn)
    assert verify.casimir(so3, "sign(x1)", where="x1 > 0", seed=0).points == 2000
    assert 0 < len(drawn) - steered < steered


def test_hypothesis_shrinks_the_witness(monkeypatch):
    chart = ps.Chart(40)
    P, options = ps.PoissonStructure(chart, {(1, 2): 1}), {"seed": 0, "box": (-9, 9)}
    function = "x1*x17*Max(x33 - 5, 0)"
    witness = verify.casimir(P, function, **options).witness
    assert {k: x for k, x in enumerate(witness, 1) if x}.keys() == {17, 33}
    assert witness[16] == 1 and witness[32] in (6, 7, 8, 9)
    monkeypatch.setattr("verify._judging._shrink.simplest", lambda *_: None)
    assert np.count_nonzero(verify.casimir(P, function, **options).witness) > 2


def test_a_report_names_the_version():
    for report in (verify.jacobi(so3), verify.unimodular(so3), verify.casimir(so3, "x1")):
        assert report.to_dict()["hypothesis_version"] == hypothesis.__version__
        assert f"Hypothesis {hypothesis.__version__}" in repr(pickle.loads(pickle.dumps(report)))


def test_every_point_depends_on_the_seed():
    def points(seed):
        return {point for point in points_of("1", seed=seed) if any(x % 1 for x in point)}

    assert len(points(0)) > 1500 and points(0) == points(0) and not points(0) & points(1)


def test_the_global_generators_are_as_they_were():
    def draw():
        return random.random(), np.random.random()

    def interrupt(_):
        raise KeyboardInterrupt

    random.seed(1), np.random.seed(1)
    with ThreadPoolExecutor(3) as pool:
        reports = list(pool.map(lambda f: verify.casimir(so3, f), [SMOOTH, "x1", "1"] * 2))
    with pytest.raises(KeyboardInterrupt):
        verify.jacobi(so3, where=interrupt)
    after = draw()
    random.seed(1), np.random.seed(1)
    assert after == draw() and list(map(bool, reports)) == [True, False, True] * 2


def test_an_error_of_a_predicate_arrives_once_and_as_it_is():
    calls = []

    def where(x):
        calls.append(x)
        raise KeyError("mine")

    with pytest.raises(KeyError) as caught:
        verify.jacobi(so3, where=where)
    assert len(calls) == 1 and not hasattr(caught.value, "__notes__")


def test_a_check_is_the_same_inside_a_users_test(capsys):
    def reports():
        return [verify.casimir(so3, f, seed=3, points=400) for f in (SMOOTH, "Max(x1 - 5, 0)")]

    expected = reports()

    @settings(max_examples=2, suppress_health_check=[])
    @given(st.booleans())
    def test(flag):
        assert reports() == expected
        hypothesis.target(float(flag), label="residual")

    test()
    assert capsys.readouterr() == ("", "")


def test_a_long_run_in_a_narrow_domain_gets_its_points():
    assert verify.jacobi(so3, where="7 < x1 + x2 < 7.5", points=70_000, seed=0).points > 69_000


def test_points_that_differ_in_signs_or_order_alone_count_as_distinct():
    table = np.array(list(itertools.product([0, 1, -1, 2, -2, 0.5, -0.5], repeat=5)), dtype=float)
    assert np.array_equal(distinct(np.vstack([table, -table])), table)
