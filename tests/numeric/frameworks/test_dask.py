"""Dask meshes, in this process and on a cluster."""

import numpy as np
import pytest

from poissonsym._errors import InputError, InputTypeError
from poissonsym.numeric import Kernel
from poissonsym.scalars import scalar

da = pytest.importorskip("dask.array")

NAMES = ("x", "y", "z")
POINTS = np.random.default_rng(0).random((24, 3))


def matrix_kernel(backend="auto"):
    entry = scalar("a*x*sin(y)", NAMES)
    return Kernel({1: entry}, NAMES, (2, 2), negated={2: entry}, backend=backend)


def matrix(mesh, a):
    return np.multiply.outer(a * mesh[..., 0] * np.sin(mesh[..., 1]), [[0, 1], [-1, 0]])


@pytest.mark.parametrize(
    ("mesh", "chunks"),
    [(POINTS, (7, 3)), (POINTS, (7, 1)), (POINTS.reshape(4, 6, 3), (3, 2, 3)), (POINTS[0], 3)],
)
def test_chunk_for_chunk(kernel_of, mesh, chunks):
    lazy = da.from_array(mesh, chunks)
    result = matrix_kernel()(lazy, {"a": 2})
    assert isinstance(result, da.Array)
    assert result.chunks == (*lazy.chunks[:-1], (2,), (2,))
    np.testing.assert_allclose(result.compute(), matrix(mesh, 2), rtol=1e-14)
    np.testing.assert_array_equal(kernel_of("z")(lazy).compute(), mesh[..., 2])


def test_nothing_is_computed_early():
    result = matrix_kernel()(da.ones((10**12, 3), chunks=(10**9, 3)), {"a": 1})
    assert result.shape == (10**12, 2, 2)


def test_different_calls_are_different_tasks(kernel_of):
    lazy = da.from_array(POINTS, (7, 3))
    first, second = kernel_of("a*x"), kernel_of("a*y")
    total = first(lazy, {"a": 1}) + first(lazy, {"a": 2}) + second(lazy, {"a": 1})
    np.testing.assert_allclose(total.compute(), 3 * POINTS[:, 0] + POINTS[:, 1])


def test_unknown_chunk_sizes_and_digits(kernel_of):
    lazy = da.from_array(POINTS, (7, 3))
    found = kernel_of("y")(lazy[lazy[:, 0] > 0.5], digits=30).compute()
    assert found.dtype == object
    assert found.tolist() == POINTS[POINTS[:, 0] > 0.5, 1].tolist()


def test_errors_come_before_compute():
    kernel, lazy = matrix_kernel(), da.from_array(POINTS, (7, 3))
    with pytest.raises(InputError, match="No value"):
        kernel(lazy)
    with pytest.raises(InputError, match="length 3"):
        kernel(lazy[:, :2], {"a": 1})
    with pytest.raises(InputTypeError, match="complex"):
        kernel(lazy * 1j, {"a": 1})
    with pytest.raises(InputTypeError, match="store"):
        kernel(lazy, {"a": 1}, out=np.empty((24, 2, 2)))


def test_a_cluster_compiles_once_on_each_worker_and_starts_no_threads():
    distributed = pytest.importorskip("distributed")
    pytest.importorskip("llvmlite")

    def watch():
        import os

        from poissonsym.numeric.llvm import _native

        class Counted(_native.NativeCode):
            made = 0

            def __init__(self, program):
                Counted.made += 1
                super().__init__(program)

        _native.NativeCode = Counted
        os.environ.pop("OMP_NUM_THREADS", None)  # Dask sets it, and the kernel must not need it.

    def report():
        import threading

        from poissonsym.numeric.llvm import _native

        ours = [thread for thread in threading.enumerate() if "poissonsym" in thread.name]
        return _native.NativeCode.made, len(ours)

    mesh = da.random.default_rng(0).random((1_600_000, 3), chunks=(100_000, 3))
    expected = matrix(mesh.compute(), 2).sum(axis=0)
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=2,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        client.run(watch)
        total = matrix_kernel("llvm")(mesh, {"a": 2}).sum(axis=0)
        np.testing.assert_allclose(total.compute(), expected)
        assert set(client.run(report).values()) <= {(1, 0), (0, 0)}
        assert (1, 0) in client.run(report).values()
