"""Flows and their results, as release 0.2 saved them."""

import base64
import pickle

import numpy as np
import pytest

from tests.dynamics.systems import assert_close
from tests.support import load

SAVED = load("pickles_0.2_flows")


def saved(name):
    pytest.importorskip("numpy._core", reason="NumPy 1.26.0 cannot open the arrays of NumPy 2")
    return pickle.loads(base64.b64decode(SAVED[name]))


def test_flows():
    path = saved("hamiltonian_flow")([1, 0], [0, 1], {"k": 4})
    assert_close(path.states[-1], [np.cos(2), -2 * np.sin(2)], 1e-15)
    assert path.drift["energy"] < 1e-14
    assert saved("flow")([[1], [5]], [0, 2]).status.tolist() == ["outside", "ok"]


def test_paths():
    path = saved("path")
    assert (path.coordinates, path.times.tolist()) == (("q", "p"), [0, 1, 2])
    assert_close(path.states[..., 0], np.outer([1, 2], np.cos(path.times)), 1e-15)
    assert list(path.drift) == ["energy", "p^2+k*q^2"] and path.drift["energy"].max() < 1e-14
    ended = saved("ended_path")
    assert ended.status.tolist() == ["outside", "ok"]
    assert_close(ended.reached, [1, 2], 1e-15)
    assert_close(ended.last, [[np.nan], [3]], 1e-15)  # The first was not saved.
    assert_close(pickle.loads(pickle.dumps(saved("one_path"))).last, [3], 1e-15)


def test_sections():
    cut = saved("section")
    assert (cut.start.tolist(), cut.status.tolist()) == ([0, 1], ["ok", "ok"])
    assert_close(cut.times / np.pi, [0.5, 1], 1e-15)
    assert_close(cut.states, [[0, -1], [0, -1]], 1e-15)
