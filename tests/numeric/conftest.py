import pytest

from poissonsym.numeric import Kernel
from poissonsym.scalars import scalar


@pytest.fixture(params=["numpy", "llvm"])
def backend(request):
    if request.param == "llvm":
        pytest.importorskip("llvmlite")
    return request.param


@pytest.fixture(scope="session")
def kernel_of():
    """Makes the kernel of one scalar, or of a list of them, on the coordinates x, y, z."""

    def make(values, backend="auto", coordinates=("x", "y", "z")):
        shape = (len(values),) if isinstance(values, list) else ()
        entries = {i: scalar(v, coordinates) for i, v in enumerate(values if shape else [values])}
        return Kernel(entries, coordinates, shape, backend=backend)

    return make
