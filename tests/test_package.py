"""The layers and the examples."""

import ast
import runpy
import subprocess
import sys

import pytest

from tests.support import ROOT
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
