"""Settings shared by all tests."""

import os
import sys

import pytest

# POISSONSYM_TEST_WITHOUT=llvmlite,scipy hides packages, to try the fall-backs in place.
for hidden in filter(None, os.environ.get("POISSONSYM_TEST_WITHOUT", "").split(",")):
    sys.modules[hidden] = None

from hypothesis import HealthCheck, settings  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail the run if a test is skipped")


def pytest_sessionfinish(session):
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if session.config.getoption("--no-skips") and reporter.stats.get("skipped"):
        reporter.write_line("\nA test was skipped, and --no-skips forbids it.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
