"""A slice of the differential test."""

import pytest

from tests.dynamics.differential import judge


@pytest.mark.parametrize("seed", range(24))
def test_a_drawn_orbit_is_right(seed):
    assert judge(seed)[1] == "right"
