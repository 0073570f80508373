"""Splitting rows over threads, in a way that survives Ctrl-C and ``fork``."""

import contextlib
import ctypes
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from types import FrameType

Ranges = Iterator[tuple[int, int]]

_pools: dict[int, "_Pool"] = {}  # By process: a forked child has none of the threads.


def fork_safe_lock() -> "threading.RLock":
    """A lock for the life of the process. ``fork`` waits for it, so a child never finds it held."""
    lock = threading.RLock()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(
            before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release
        )
    return lock


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C until the end of a short block."""
    handler = signal.getsignal(signal.SIGINT)
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[FrameType | None] = []
    signal.signal(signal.SIGINT, lambda _, frame: held.append(frame))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            handler(signal.SIGINT, held[0])


def default_threads() -> int:
    """The cores that this process may use, or fewer if ``OMP_NUM_THREADS`` says so."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limit = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return max(1, min(cores or 1, int(limit)) if limit.isdecimal() else cores or 1)


def share(work: Callable[[Ranges], None], rows: int, chunk: int, threads: int) -> None:
    """Call ``work`` on each thread with the ranges of at most ``chunk`` rows that fall to it.

    A thread goes through a stretch of its own, so that no two fault on the same fresh page, and
    then helps the others from the far end of theirs. The caller works too. It returns to Python
    after each range, and that is where Ctrl-C reaches it.
    """
    starts = range(0, rows, chunk)
    threads = min(threads, len(starts))
    if threads <= 1:
        work((start, min(start + chunk, rows)) for start in starts)
        return
    cuts = [len(starts) * i // threads for i in range(threads + 1)]
    stretches = [deque(starts[cuts[i] : cuts[i + 1]]) for i in range(threads)]

    def ranges(own: int) -> Ranges:
        others = stretches[own + 1 :] + stretches[:own]
        for take in (stretches[own].popleft, *(stretch.pop for stretch in others)):
            while True:
                try:
                    start = take()
                except IndexError:
                    break
                yield start, min(start + chunk, rows)

    helpers: list[Future[None]] = []
    pool = _pool()
    pool.avoid_this_core()
    try:
        try:
            for i in range(1, threads):
                helpers.append(pool.submit(work, ranges(i)))
        except RuntimeError:
            pass  # No thread can start, as when Python is shutting down. The caller does it all.
        work(ranges(0))
    finally:
        for stretch in stretches:
            stretch.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()


class _Pool(ThreadPoolExecutor):
    def __init__(self) -> None:
        members: list[threading.Thread] = []
        self._members = members
        self._cores: tuple[set[int], int] = set(), 0
        self._current_core = None
        if hasattr(os, "sched_setaffinity"):
            self._current_core = getattr(ctypes.PyDLL(None), "sched_getcpu", None)
        super().__init__(
            os.cpu_count(), "poissonsym", lambda: members.append(threading.current_thread())
        )

    def avoid_this_core(self) -> None:
        """Keep the pool's own threads off the caller's core.

        After a pause, Linux tends to wake a thread on the core of its waker, and moves it only
        milliseconds later. By then most meshes are done.
        """
        if self._current_core is None:
            return
        allowed = os.sched_getaffinity(0)
        cores = allowed - {self._current_core()} or allowed
        if self._cores != (cores, len(self._members)):
            self._cores = cores, len(self._members)
            for thread in self._members:
                if thread.native_id and thread.is_alive():
                    with contextlib.suppress(OSError):
                        os.sched_setaffinity(thread.native_id, cores)


def _pool() -> _Pool:
    process = os.getpid()
    if process not in _pools:
        _pools.setdefault(process, _Pool())
    return _pools[process]
