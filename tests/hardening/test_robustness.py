import _thread
import signal
import subprocess
import sys

import pytest

import poissonsym as ps
import verify
from poissonsym.search.linear._entries import Integers
from tests.support import R3, ROOT, SO3


@pytest.mark.skipif(sys.platform != "linux", reason="the caps on time and memory need Linux")
def test_a_quick_run_of_the_fuzzer():
    command = [sys.executable, "-m", "tests.hardening.fuzz", "200"]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, ""), result.stderr


@pytest.fixture
def ctrl_c():
    """A process that was started in the background ignores the signal, until it has a handler."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield _thread.interrupt_main
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_a_search_and_the_library_works_afterwards(monkeypatch, ctrl_c):
    sl3, cancel, calls = ps.catalog.sl(3), Integers.cancel, []

    def interrupted_midway(self, row, pivot, column):
        calls.append(column)
        if len(calls) == 300:
            ctrl_c()
        return cancel(self, row, pivot, column)

    monkeypatch.setattr(Integers, "cancel", interrupted_midway)
    with pytest.raises(KeyboardInterrupt):
        sl3.betti_numbers(max_degree=4)
    assert len(calls) < 310
    assert sl3.cohomology(3, degree=0).dimension == 1


def test_ctrl_c_stops_a_check_and_the_library_works_afterwards(ctrl_c):
    so3 = ps.PoissonStructure(R3, SO3)

    def interrupt(point):
        ctrl_c()
        return True

    with pytest.raises(KeyboardInterrupt):
        verify.jacobi(so3, where=interrupt, points=10**7)
    assert verify.jacobi(so3)


@pytest.mark.parametrize("name", ["x0", "t1", "np", "out", "g0", "xi_1", "bound_0_1", "input", "_"])
def test_a_parameter_named_like_one_of_our_own_just_works(name):
    P = ps.PoissonStructure(ps.Chart(2), {(1, 2): f"{name}*sin(x1)"}).gauge({(1, 2): f"{name}"})
    field = P.hamiltonian_field(f"f({name}*x2)").subs({"f(t)": "t^2"})
    # X = -(2 a² x2) Π¹² ∂1, and Π¹² = a sin x1 / (1 + a² sin x1).
    assert field.evaluate([[1.5707963267948966, 5]], {name: 2}).tolist() == [[-16, 0]]


@pytest.mark.parametrize("name", ["input", "write18", "end_document", "def_x"])
def test_a_name_brings_no_command_into_latex(name):
    field = ps.Form(ps.Chart([f"{name}_q"]), {(1,): f"{name}*{name}_f({name}_q)"})
    assert "\\" + name.partition("_")[0] not in field._repr_latex_()
