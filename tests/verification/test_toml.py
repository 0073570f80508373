"""What a claim file may spell in more than one way, and keys that would stall ``tomllib``."""

import tomllib

import pytest

from poissonsym._errors import InputError
from verify._cli import main
from verify._files._toml import read_toml

DOTS = ".a" * 10_000
CLAIM = """\
version = {version}
coordinates = 2
brackets = {{ "1,2" = 1 }}
[[claims]]
check = {check}
expect = {expect}
hamiltonian = "x1"
function = "x2"
"""


@pytest.fixture
def file(tmp_path):
    def file(text):
        (tmp_path / "claims.toml").write_text(text, encoding="utf-8")
        return tmp_path / "claims.toml"

    return file


@pytest.mark.parametrize(
    "line",
    [
        f"a{DOTS} = 1",
        f'"="{DOTS} = 1',
        f"'#'{DOTS} = 1",
        f'"\\""{DOTS} = 1',
        f"x = {{ a{DOTS} = 1 }}",
        f"x = [{{ y = '\\', a{DOTS} = 1 }}]",
        f'x = {{ y = """a"""", a{DOTS} = 1 }}',
        f"x = {{ y = '''a'b'''', a{DOTS} = 1 }}",
        f"[a{DOTS}]",
        f"[[a{DOTS}]]",
        "a" + " .\t\"=\" . ''" * 5000 + " = 1",
    ],
    ids=lambda line: line[:20],
)
def test_a_long_dotted_key_is_refused_wherever_it_stands(file, line):
    with pytest.raises(InputError, match="line 4 has a key with more than 16 dots"):
        read_toml(file(f"s = '''\n\"\n''' # it's\n{line}\n"))


@pytest.mark.parametrize(
    "text",
    [
        'x = """\n' + " + ".join(["0.5*x1"] * 1100) + '\n"""',
        f'x = """\\"""\n""a{DOTS}"""',
        f"x = '''\n''a{DOTS}'''",
        f'"a{DOTS}" = "\\"a{DOTS}"',
        f"# a{DOTS}",
        "x = [\n" + "0.5, " * 1100 + "]",
        "a" + ".a" * 16 + " = 0.5",
    ],
    ids=lambda text: text[:20],
)
def test_other_dots_are_read(file, text):
    assert read_toml(file(text)) == tomllib.loads(text)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"version": '"1"'}, 0),
        ({"version": "1.0"}, 0),
        ({"check": '"First_Integral"'}, 0),
        ({"check": '" first integral "'}, 0),
        ({"check": '"first-integral"'}, 0),
        ({"expect": '"FAIL"'}, 0),
        ({"expect": '"ｆａｉｌ"'}, 0),
        ({"expect": '"Pass"'}, 1),
        ({"version": "true"}, 2),
        ({"version": '"1.1"'}, 2),
        ({"version": "[1]"}, 2),
        ({"check": '["first_integral"]'}, 2),
        ({"expect": "false"}, 2),
    ],
    ids=str,
)
def test_a_spelling_is_read_if_it_has_one_meaning(file, change, code):
    values = {"version": 1, "check": '"first_integral"', "expect": '"fail"'} | change
    assert main([str(file(CLAIM.format(**values))), "--points", "20", "--seed", "0"]) == code


def test_a_pasted_markdown_fence_is_named(file):
    with pytest.raises(InputError, match="remove the lines with ```"):
        read_toml(file("```toml\nversion = 1\n```\n"))
