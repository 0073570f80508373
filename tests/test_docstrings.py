"""Every example in a docstring runs, given the names that the manual's reference sets up."""

import doctest
import importlib
import pkgutil

import numpy as np
import pytest

import poissonsym as ps
import verify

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
    so3 = ps.PoissonStructure(ps.Chart(3), {(1, 2): "x3", (1, 3): "-x2", (2, 3): "x1"})
    result = doctest.testmod(
        module,
        extraglobs={"np": np, "ps": ps, "verify": verify, "catalog": ps.catalog, "so3": so3},
        optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE,
    )
    assert result.failed == 0
