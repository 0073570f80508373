import codecs
import io
import json
import subprocess
import sys

import numpy as np
import pytest

from tests.support import ROOT
from verify._cli import main

# Version 1 of the format, with every key. Each later release must read it as it stands.
VERSION_1 = """\
version = 1
name = "A family ω"
coordinates = ["x", "y", "z"]

[brackets]
"x,y" = "z + (ω - 0.1)*x"
"3, 1" = "y"
"y z" = "c*x"

[parameters]
"ω" = 0.1
c = [1, 2.5]

[domain]
box = { x = [-5, inf] }
where = "x^2 + y^2 > 0"

[[claims]]
check = "jacobi"

[[claims]]
check = "casimir"
function = "c*x² + y² + z²"

[[claims]]
check = "casimir"
form = { x = "c*x", y = "y", z = "z" }

[[claims]]
check = "cocycle"
field = { "x,y,z" = "x" }

[[claims]]
check = "compatible"
brackets = { "x,y" = "x" }
expect = "fail"

[[claims]]
check = "unimodular"
density = 1

[[claims]]
check = "unimodular"

[[claims]]
check = "first_integral"
hamiltonian = "z^2"
function = "z"
"""
HEAD = 'version = 1\ncoordinates = 3\n[brackets]\n"1,2" = "{}"\n"2,3" = "x1"\n[[claims]]\n'
JACOBI = HEAD + 'check = "jacobi"\n'


@pytest.fixture
def run(tmp_path, capsys):
    def run(content, *flags):
        path = tmp_path / "claims.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        code = main([str(path), "--seed", "1", *flags])
        return code, *capsys.readouterr()

    return run


def test_the_papers_examples_from_the_shell():
    command = [sys.executable, "-m", "verify", "docs/examples/paper", "--json"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, check=True)
    reports = json.loads(result.stdout)["reports"]
    failed = [report for report in reports if report["verdict"] != "pass"]
    assert len(reports) > 20 and result.stderr == b""
    assert [(r["verdict"], r["claim"]) for r in failed] == [
        ("fail", "unimodular"),
        ("fail", "Jacobi identity"),
        ("fail", "unimodular"),
    ]
    assert "as_printed" in failed[1]["source"] and failed[1]["witness"]


@pytest.mark.parametrize(
    "data",
    [
        codecs.BOM_UTF8 + VERSION_1.encode(),
        VERSION_1.replace("\n", "\r\n").encode("utf-16"),
        codecs.BOM_UTF16_BE + VERSION_1.encode("utf-16-be"),
        VERSION_1.encode("utf-16-le"),
        VERSION_1.encode("utf-32"),
        VERSION_1.replace("\n", "\r\n").encode(),
    ],
    ids=range(6),
)
def test_every_key_in_every_encoding(run, data):
    code, out, _ = run(data, "--json", "--points", "50")
    verdicts = [report["verdict"] for report in json.loads(out)["reports"]]
    assert (code, verdicts) == (0, ["pass"] * 4 + ["fail"] + ["pass"] * 3)
    assert out == run(VERSION_1, "--json", "--points", "50")[1]


def test_exit_codes(run):
    assert run(JACOBI.format("x3"))[0] == 0
    assert run(JACOBI.format("x2"))[0] == 1
    assert run(JACOBI.format("x3") + 'expect = "fail"')[0] == 1
    assert run(JACOBI.format("sqrt(-1 - x3^2)"))[0] == 3
    assert run(JACOBI.format("sqrt(-1 - x3^2)") + 'expect = "fail"')[0] == 3


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[[claims]]", "[[claim]]", "did you mean 'claims'"),
        ("[domain]", "[domian]", "did you mean 'domain'"),
        ("version", "verison", "did you mean 'version'"),
        ("version = 1", "", "version = 1"),
        ("version = 1", "version = 2", "upgrade"),
        ("where", "were", "did you mean 'where'"),
        ('"jacobi"', '"jacoby"', "did you mean 'jacobi'"),
        ("check", "chek", "did you mean 'check'"),
        ("density", "densty", "claim 6: unknown key 'densty'; did you mean 'density'"),
        ("density", "function", "unknown key 'function'"),
        ("function =", "# ", "needs one key function or form"),
        ("hamiltonian =", "# ", "'hamiltonian' is missing"),
        ('"fail"', '"fails"', "did you mean 'fail'"),
        ("c = [", "C = [", "no formula uses 'C'; did you mean 'c'"),
        ("[1, 2.5]", "[2.5, 1]", "lower one first"),
        ('"y z"', '"y w"', "'w'"),
        ('"y z"', '"x, y"', "twice"),
        ('"c*x"', '"2x"', "brackets: 'y z': column 2"),
        ('"c*x"', "true", "not a scalar"),
        ('"c*x"', "c*x", "line 8"),
        ('"c*x"', "“c*x”", "plain quotes"),
        ('"c*x"', '"c*f(x)"', "subs"),
        ('"c*x"', "[" * 5000, "nested"),
        ("> 0", "> q", "uses q"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files(run, old, new, message):
    code, out, err = run(VERSION_1.replace(old, new, 1))
    assert (code, out) == (2, "")
    assert "claims.toml" in err and message in err


def test_a_failure_that_is_expected_does_not_look_like_one(run):
    code, out, _ = run(JACOBI.format("x2") + 'expect = "fail"')
    assert code == 0 and "REFUTED, as expected: Jacobi" in out and "FAIL" not in out
    assert "UNEXPECTED PASS: Jacobi" in run(JACOBI.format("x3") + 'expect = "fail"')[1]


def test_poisson_maps(run):
    claim = HEAD.format("x3") + 'check = "poisson_map"\n'
    plane = 'target = { coordinates = "u v", brackets = { "u,v" = "a*u" } }\n'
    assert run(claim + 'map = ["x3", "-x2", "x1"]')[0] == 0
    assert run(claim + 'map = { 1 = "x3", "x₂" = "x2", x3 = "x1" }')[0] == 1
    onto_plane = claim.replace("x3", "-x3") + plane + 'map = { u = "x1 + x3", v = "2*x2" }\n'
    assert run(onto_plane + "[parameters]\na = 2")[0] == 1
    assert run(onto_plane + "[parameters]\na = -2")[0] == 0
    assert "'map' is missing" in run(claim)[2]
    assert "map: 1 value(s)" in run(claim + 'map = ["x1"]')[2]
    assert "target: the key 'brackets'" in run(claim + "target.coordinates = 1\nmap = [1]")[2]


@pytest.mark.parametrize("declared", ["[parameters]\n'c₁' = [1, 2]\n", ""])
def test_claims_share_the_parameters_of_the_domain(run, declared):
    text = JACOBI.format("x3 + Min(x1, 0)").replace("coordinates = 3", 'coordinates = "3"')
    text += '[[claims]]\ncheck = "casimir"\nfunction = "abs(x1 - c₁) - x1"\n'
    assert run(text + declared + '[domain]\nwhere = "x1 > c₁^2 + 1"', "--points", "99")[::2] == (
        0,
        "",
    )
    assert run(text + declared + '[domain]\nwhere = "x1 > c₁ - 3"', "--points", "99")[0] == 1


def test_the_manuals_example_of_a_surface():
    assert main([str(ROOT / "docs/examples/goryachev_chaplygin.toml"), "--points", "200"]) == 0


def test_a_legacy_code_page_is_not_guessed(run):
    code, _, err = run(JACOBI.format("x3²").encode("cp1252"))
    assert code == 2 and "line 4" in err and "UTF-8" in err


def test_a_users_mesh(run, tmp_path):
    path = tmp_path / "points.npy"
    np.save(path, [[0, 0, 0], [4, 5, 6]])
    code, out, _ = run(JACOBI.format("x2"), "--mesh", str(path), "--json")
    assert (code, json.loads(out)["reports"][0]["witness"]) == (1, [4, 5, 6])
    for bad in (np.zeros((5, 2)), np.array([{}]), np.ones((2, 3)) * 1j):
        np.save(path, bad)
        assert run(JACOBI.format("x3"), "--mesh", str(path))[0] == 2
    path.write_text("1,2,3")
    assert "numpy.save" in run(JACOBI.format("x3"), "--mesh", str(path))[2]


def test_catalogue_names_and_missing_files(capsys):
    assert main(["se(3)", "bianchi(VI_h, 0.5)", "--points", "50"]) == 0
    assert "5 as claimed" in capsys.readouterr().out
    assert main(["missing.toml"]) == main(["tod(3)"]) == 2
    assert "did you mean 'toda'" in capsys.readouterr().err


def test_a_progress_bar_at_a_terminal_and_text_on_any_console(monkeypatch):
    terminal, console = io.StringIO(), io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    terminal.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", terminal)
    monkeypatch.setattr("sys.stdout", console)
    assert main([str(ROOT / "docs/examples/paper/sl2.toml"), "--points", "100"]) == 0
    assert "0%" in terminal.getvalue()
