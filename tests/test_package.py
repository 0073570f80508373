"""The layers, the examples, and objects saved by a release."""

import ast
import base64
import pickle
import runpy
import subprocess
import sys

import pytest

import poissonsym as ps
from tests.support import R3, ROOT, SO3, load
from verify._cli import main

LEVELS = {
    "scalars": 1,
    "numeric": 2,
    "algebra": 3,
    "search": 3.5,
    "dynamics": 3.5,
    "poisson": 4,
    "compat": 5,
    "catalog": 5,
    "plot": 5,
}


def test_imports_point_down_the_layers():
    for layer, level in LEVELS.items():
        for path in (ROOT / "poissonsym" / layer).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.Import | ast.ImportFrom):
                    top, *rest = (getattr(node, "module", None) or node.names[0].name).split(".")
                    assert top not in ("verify", "hypothesis"), path
                    if top == "poissonsym" and rest and rest[0] != layer:
                        assert LEVELS.get(rest[0], 0) < level, path
                        assert rest[1:] in ([], ["formulas"]), f"{path} reaches into {rest[0]}"


def test_the_tour_runs_all_twelve_operations():
    command = [sys.executable, "-c", "import runpy; runpy.run_path('docs/examples/tour.py')"]
    output = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    assert output.count(b"shape (1000000,") == 12


def test_the_manuals_claim_file():
    assert main([str(ROOT / "docs/examples/heavy_top.toml"), "--seed", "0"]) == 0


def test_the_manuals_figures(tmp_path):
    pytest.importorskip("matplotlib").use("agg")
    runpy.run_path(str(ROOT / "docs/examples/figures.py"))["main"](tmp_path)
    drawn = {path.name for path in tmp_path.iterdir()}
    assert drawn | {"scaling.png"} == {path.name for path in (ROOT / "docs/images").iterdir()}


def test_new_pickles_of_searches_name_one_module_of_ours():
    so3, cases = ps.catalog.so(3), ps.catalog.so(3).integrable_cases("x1^2 + a*x2^2", ["a"], 1)
    for result in (so3, so3.casimirs(), so3.betti_numbers(1), so3.cohomology(3, 0), cases):
        data = pickle.dumps(result)
        assert data.count(b"poissonsym.") == data.count(b"poissonsym._pickles") == 1
        assert repr(pickle.loads(data)) == repr(result)


def test_pickles_of_version_0_1_open():
    saved = {
        name: pickle.loads(base64.b64decode(data)) for name, data in load("pickles_0.1").items()
    }
    assert saved["chart"] == R3
    assert saved["form"] == ps.Form(R3, {(1,): "a*x1^2/3", (2,): "sin(x1)*(x2 - 1)^3"})
    assert saved["structure"] == saved["entry"] == ps.PoissonStructure(R3, SO3)
    assert (
        saved["entry"].known_casimirs == tuple(saved["casimirs"]) == (R3.scalar("x1^2+x2^2+x3^2"),)
    )
    slope = ps.Form(R3, {(): "f(x1*x2, x1 + x2)"}).d()[1]
    mixed = saved["mixed_derivative"]
    assert (mixed - ps.Form(R3, {(): slope}).d()).is_zero()
    assert pickle.loads(pickle.dumps(mixed[1])) == mixed[1]
    assert saved["kernel"]([1, 2, 3]).tolist() == [3, -2, 1]
    assert (saved["normal_form"].bianchi, saved["normal_form"].matrix.det()) == ("IX", 1)
    assert saved["cohomology"].basis == (ps.Multivector(R3, {(1, 2, 3): 1}),)
    assert saved["betti"] == ((1,), (0,), (0,), (1,))
    assert saved["unimodularity"].density == 1
    assert (saved["report"].verdict, saved["report"].residual([1, 1, 1])) == ("fail", 1)
