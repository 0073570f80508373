import json
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given

import poissonsym as ps
import verify
from tests.support import R2, R3, ROOT, SO3
from verify import strategies

so3 = ps.PoissonStructure(R3, SO3)
family = ps.PoissonStructure(R3, {**SO3, (1, 2): "x3 + (a - 0.1)*x1"}, check=False)
far = ps.PoissonStructure(R3, {**SO3, (1, 2): "x3 + Max(x1 - 5, 0)^2"}, check=False)


def test_parameters_are_drawn_fixed_or_ranged():
    report = verify.jacobi(family, seed=0)
    assert report.verdict == "fail" and report.parameters == {"a": 0}
    assert verify.jacobi(family, params={"a": 0.1})
    assert verify.jacobi(family, params={"a": 2}).parameters == {"a": 2}
    assert 7 <= verify.jacobi(family, params={"a": (7, 8)}, seed=0).parameters["a"] <= 8


@pytest.mark.parametrize(
    "domain",
    [
        {"box": (-5, 5)},
        {"box": [(-np.inf, 5), (0, 1), (2, 2)]},
        {"box": {"x1": (-1, 1)}},
        {"where": "x1 < 5 or x2^2 < 0"},
        {"where": R3.coords[0] < 5},
        {"where": lambda x: x[0] < 5},
        {"mesh": np.random.default_rng(0).random((4, 25, 3))},
    ],
)
def test_a_domain_that_leaves_the_defect_out(domain):
    assert verify.jacobi(far, seed=0, **domain)


def test_the_witness_lies_in_the_domain():
    report = verify.jacobi(far, box=(20.25, 20.5), where="x1 > x2", seed=0)
    assert all(20.25 <= x <= 20.5 for x in report.witness) and report.witness[0] > report.witness[1]
    mesh = np.zeros((200_000, 3))
    mesh[150_000] = [6.5, 1, 1]
    assert verify.jacobi(far, mesh=mesh).witness == (6.5, 1, 1)


def test_a_rational_claim_that_holds_on_the_domain_only_gets_no_bound():
    assert verify.casimir(so3, "x3^2", box={"x3": (0, 0)}, seed=0)
    report = verify.casimir(so3, "x3^2", where="x3 == 0", seed=0)
    assert report and report.bound is None


def test_too_few_points():
    assert verify.jacobi(so3, where="x1^2 < 0").verdict == "inconclusive"
    assert verify.jacobi(so3, mesh=np.empty((0, 3))).verdict == "inconclusive"
    report = verify.jacobi(so3, mesh=[[1, 2, 3], [np.nan, 0, 0], [np.inf, 0, 0]])
    assert (report.verdict, report.points, report.skipped) == ("inconclusive", 1, 2)
    assert verify.jacobi(so3, points=1).points == verify.jacobi(so3, mesh=[1, 2, 3]).points == 1


def test_the_bound_follows_the_degree():
    # X_K has terms of degree 1 + 3, and each of three trials draws from 2**64 values.
    assert verify.casimir(so3, "(x1^2 + x2^2 + x3^2)^2").bound == (4 / 2**64) ** 3


def test_a_seed_repeats_the_run_in_another_program_and_no_file_is_left(tmp_path):
    script = tmp_path / "program.py"
    script.write_text(
        "import poissonsym as ps, verify\n"
        f"for brackets in {[SO3, {k: str(v) for k, v in far.bivector.to_dict().items()}]!r}:\n"
        "    P = ps.PoissonStructure(ps.Chart(3), brackets, check=False)\n"
        "    print(verify.jacobi(P, seed=7).to_json())\n"
    )
    command = [sys.executable, "-B", str(script)]
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    output = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, check=True)
    here = [verify.jacobi(P, seed=7).to_dict() for P in (so3, far)]
    assert list(map(json.loads, output.stdout.splitlines())) == here
    assert list(tmp_path.iterdir()) == [script]
    unseeded = verify.jacobi(far)
    assert verify.jacobi(far, seed=unseeded.seed) == unseeded


def test_reports_print_convert_and_pickle():
    function = "Piecewise((a*x1/10^400, x1 < 7), (0, True))"
    report = verify.casimir(so3, function, seed=0)
    assert "FAIL" in repr(report) and "a = 1" in repr(report) and "e-400" in repr(report)
    assert "x1 &lt; 7" in report._repr_html_() and "x1 < 7" not in report._repr_html_()
    assert json.loads(report.to_json())["value"].endswith("e-400")
    assert pickle.loads(pickle.dumps(report)) == report
    passed = verify.jacobi(so3, seed=3)
    assert all(word in repr(passed) for word in ("PASS", "Jacobi", "2000 used", "residual", "seed"))
    assert verify.jacobi(far).residual([[4, 1, 1], [6, 1, 1]]).round(9).tolist() != [0, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sed": 1}, "did you mean 'seed'"),
        ({"seed": -1}, "-1"),
        ({"points": 0}, "points"),
        ({"box": (1, 0)}, "lower one first"),
        ({"box": (0, float("nan"))}, "nan"),
        ({"box": [(0, 1)]}, "1 range"),
        ({"box": {"y": (0, 1)}}, "'y'"),
        ({"where": "x1"}, "comparison"),
        ({"where": "b > 0"}, "uses b"),
        ({"where": lambda x: x}, "True or False"),
        ({"where": 3}, "x1 > 0"),
        ({"params": {"x1": 0}}, "coordinate"),
        ({"params": {"a": "x1"}}, "number or a range"),
        ({"params": [1]}, "dictionary"),
        ({"mesh": [[1, 2]]}, "shape"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ps.PoissonError, match=message):
        verify.jacobi(so3, **options)


def test_bad_operands():
    with pytest.raises(ps.PoissonError, match="check=False"):
        verify.jacobi(SO3)
    with pytest.raises(ps.PoissonError, match="subs"):
        verify.casimir(so3, "f(x1)")


@given(strategies.meshes(R3, size=1000).filter(lambda mesh: (mesh % 1).any()))
def test_default_meshes_cover_signs_sizes_axes_and_diagonals(mesh):
    sizes = np.abs(mesh[mesh != 0])
    assert mesh.shape == (1000, 3) and sizes.min() < 0.01 and sizes.max() > 100
    assert len({tuple(row) for row in np.sign(mesh) if row.all()}) == 8
    assert ((mesh == 0).sum(axis=1) == 2).any()
    assert ((mesh[:, 0] == mesh[:, 1]) & (mesh[:, 0] % 1 != 0)).any()


@given(strategies.meshes(R2, box=[(2, 3), (-np.inf, -1)]))
def test_meshes_stay_in_their_box(mesh):
    assert ((mesh[:, 0] >= 2) & (mesh[:, 0] <= 3) & (mesh[:, 1] <= -1)).all()


@given(strategies.poisson_structures(ps.Chart(6)) | strategies.poisson_structures(R2))
def test_generated_structures_are_poisson(P):
    assert P.is_poisson()


def test_a_decimal_end_of_a_range_is_exact():
    past = ps.PoissonStructure(R3, {**SO3, (1, 2): "x3 + Max(x1 - 0.1, 0)"}, check=False)
    assert verify.jacobi(past, box={"x1": (0, 0.1)}, seed=0)
    assert verify.jacobi(family, params={"a": (0.1, 0.1)}, seed=0)


def test_a_misspelt_parameter_gets_a_warning():
    with pytest.warns(ps.PoissonWarning, match="did you mean alpha"):
        verify.casimir(so3, "(alpha - 1)*x1", params={"alhpa": 1})
