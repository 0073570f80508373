"""Every example in a docstring runs, given the names that the manual's reference sets up."""

import doctest
import importlib
import pkgutil
import runpy

import pytest

import poissonsym as ps
import verify
from tests.support import ROOT

MODULES = [
    name
    for package in (ps, verify)
    for name in (
        package.__name__,
        *(m.name for m in pkgutil.walk_packages(package.__path__, package.__name__ + ".")),
    )
    if not name.endswith("__main__")
]


@pytest.mark.parametrize("name", MODULES)
def test_examples(name):
    if name.startswith("poissonsym.plot"):
        pytest.importorskip("matplotlib").use("agg")
    try:
        module = importlib.import_module(name)
    except ModuleNotFoundError as error:
        pytest.importorskip(error.name)
        raise
    names = runpy.run_path(str(ROOT / "docs" / "example_names.py"))
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    result = doctest.testmod(module, extraglobs=names, optionflags=flags)
    assert result.failed == 0


def test_the_readme():
    result = doctest.testfile(str(ROOT / "README.md"), module_relative=False, encoding="utf-8")
    assert result.attempted and not result.failed
