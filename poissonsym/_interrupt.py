"""Ctrl-C for a long call into C.

FLINT neither looks for signals nor releases the GIL, and a thread cannot be stopped. A forked
child can be, and it inherits arguments that could not be pickled.
"""

import contextlib
import ctypes
import gc
import operator
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from poissonsym._errors import TooLargeError

if TYPE_CHECKING:
    from multiprocessing.connection import Connection

T = TypeVar("T")

_PAUSE = 0.01
_PAUSES_FOR_OTHER_THREADS = 15  # OpenBLAS's threads spin for about a tenth of a second after work.
_PR_SET_PDEATHSIG = 1


def interruptible(function: Callable[..., T], *arguments: Any) -> T:
    """``function(*arguments)``, in such a way that Ctrl-C ends it at once.

    The result must pickle, and side effects may be lost. A call costs some milliseconds, so keep
    it for work that may be long. It is a direct call if there is no ``fork``, if the system
    refuses one, or if another thread stays busy.
    """
    with contextlib.ExitStack() as stack:
        answer = _start(stack, lambda: function(*arguments))
        if answer is not None:
            # A signal that another thread receives does not end a wait, so each wait is short.
            while not answer.poll(10 * _PAUSE):
                pass
            try:
                result, error = answer.recv()
            except (EOFError, OSError):
                raise TooLargeError(
                    "the process that did the computation was ended, most likely for lack of "
                    "memory; make the problem smaller"
                ) from None
            if error is not None:
                raise error
            return result
    return function(*arguments)


def _start(stack: contextlib.ExitStack, work: Callable[[], Any]) -> "Connection | None":
    """Where the answer of a child arrives, if one could start. Leaving ``stack`` ends the child."""
    if not hasattr(os, "fork"):
        return None
    from multiprocessing.connection import Pipe

    parent, prctl = os.getpid(), getattr(ctypes.CDLL(None), "prctl", None)
    children: list[int] = []
    stack.callback(_end, children)
    # Python and JAX warn of any fork beside threads. The child needs nothing that they hold.
    warnings.filterwarnings("ignore", ".*fork", module=__name__)
    # The child keeps these blocked, so the program's handlers run in the parent only.
    handled = [number for number in signal.valid_signals() if callable(signal.getsignal(number))]
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    with contextlib.suppress(OSError, RuntimeError):
        reader, writer = Pipe(duplex=False)
        stack.enter_context(reader)
        with writer:
            for _ in range(_PAUSES_FOR_OTHER_THREADS):
                try:
                    signal.pthread_sigmask(signal.SIG_BLOCK, handled)
                    if _others_sleep():
                        # No bytecode, and so no Ctrl-C, comes between the fork and its record.
                        children.extend(map(operator.call, [os.fork]))
                        if children == [0]:
                            _serve(work, writer, parent, prctl)
                        return reader
                finally:
                    signal.pthread_sigmask(signal.SIG_SETMASK, mask)
                time.sleep(_PAUSE)
    return None


def _others_sleep() -> bool:
    """Whether all other threads sleep. Beside a running matrix product, fork hangs in OpenBLAS.

    Reading the states lets other threads run. Reading their clocks does not, so equal clocks show
    that the states still hold. A thread that wakes later has to wait for the GIL.
    """
    if sys.platform != "linux":
        return threading.active_count() == 1
    tasks = Path("/proc/self/task")
    others = {int(name) for name in os.listdir(tasks)} - {threading.get_native_id()}

    def clocks() -> list[int]:
        # Linux numbers the CPU clock of a thread so.
        return [time.clock_gettime_ns(~thread << 3 | 6) for thread in others]

    try:
        before = clocks()
        states = [(tasks / f"{thread}/stat").read_bytes().rpartition(b") ")[2] for thread in others]
        none_started = len(os.listdir(tasks)) == len(others) + 1
        return none_started and all(s.startswith(b"S") for s in states) and clocks() == before
    except OSError:  # A thread has just ended.
        return False


def _serve(work: Callable[[], Any], writer: "Connection", parent: int, prctl: Any) -> NoReturn:
    try:
        gc.disable()  # The parent's garbage may own files, which are not the child's to remove.
        if prctl:
            prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
        if os.getppid() == parent:
            try:
                writer.send((work(), None))
            except BaseException as error:
                writer.send((None, error))
    finally:
        os._exit(0)


def _end(children: list[int]) -> None:
    for child in children:
        # Where SIGCHLD is ignored, a child that has ended is gone, and its number is free again.
        with contextlib.suppress(ChildProcessError, ProcessLookupError):
            if not os.waitpid(child, os.WNOHANG)[0]:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)
