"""Every kind of mesh, layout and bad argument."""

import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from poissonsym import PoissonError
from poissonsym._errors import InputError, InputTypeError, TooLargeError
from poissonsym.numeric import Kernel, read_mesh
from poissonsym.scalars import scalar

NAMES = ("x", "y", "z")
FIELD = ["x*y", "z - x"]
POINTS = np.random.default_rng(0).integers(-9, 9, (24, 3)).astype(float)


def field(mesh):
    x, y, z = np.moveaxis(np.asarray(mesh, dtype=float), -1, 0)
    return np.stack([x * y, z - x], axis=-1)


MESHES = {
    "matrix": POINTS,
    "point": POINTS[0],
    "one row": POINTS[:1],
    "batch": POINTS.reshape(2, 3, 4, 3),
    "transposed batch": POINTS.reshape(4, 6, 3).transpose(1, 0, 2),
    "cut batch": POINTS.reshape(4, 6, 3)[:, :5],
    "empty": POINTS[:0],
    "empty batch": np.empty((2, 0, 3)),
    "lists": POINTS.tolist(),
    "tuple": (1, 2.5, Fraction(1, 2)),
    "SymPy matrix": sp.Matrix([[1, sp.Rational(1, 2), sp.sqrt(4)]]),
    "int8": (10 * POINTS).astype(np.int8),
    "bool": POINTS > 0,
    "float32": (POINTS / 7).astype(np.float32),
    "long double": POINTS.astype(np.longdouble),
    "big-endian": POINTS.astype(">f8"),
    "strided": np.repeat(POINTS, 2, axis=1)[::2, ::2],
    "reversed": POINTS[::-1, ::-1],
    "Fortran": np.asfortranarray(POINTS),
    "broadcast": np.broadcast_to(POINTS[0], (20, 3)),
    "read-only and unaligned": np.frombuffer(b"." + POINTS.tobytes(), offset=1).reshape(-1, 3),
}


@pytest.mark.parametrize("name", MESHES)
def test_meshes(backend, kernel_of, name):
    found = kernel_of(FIELD, backend)(MESHES[name])
    np.testing.assert_array_equal(found, field(MESHES[name]), strict=True)
    assert type(found) is np.ndarray
    assert found.flags.c_contiguous
    assert found.flags.writeable
    np.testing.assert_array_equal(read_mesh(MESHES[name], NAMES), np.asarray(MESHES[name], float))


def test_an_empty_list_has_no_points(kernel_of):
    assert kernel_of(FIELD)([]).shape == (0, 2)


def test_integers_do_not_overflow(backend, kernel_of):
    assert kernel_of("x**40", backend)([[3, 1, 1], [2**20, 1, 10**30]]).tolist() == [
        3.0**40,
        2.0**800,
    ]


def test_masked_entries_are_nan(kernel_of):
    mesh = np.ma.array([[1, 2, 3]], mask=[[0, 1, 0]])
    np.testing.assert_array_equal(kernel_of(FIELD)(mesh), [[np.nan, 2]])


def test_memory_maps(backend, kernel_of, tmp_path):
    np.save(tmp_path / "mesh.npy", POINTS)
    out = np.lib.format.open_memmap(tmp_path / "out.npy", "w+", float, (24, 2))
    assert kernel_of(FIELD, backend)(np.load(tmp_path / "mesh.npy", "r"), out=out) is out
    out.flush()
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), field(POINTS))


def test_data_frames(kernel_of):
    pd = pytest.importorskip("pandas")
    kernel, frame = kernel_of(FIELD), pd.DataFrame(POINTS, columns=NAMES)
    shuffled = frame[["z", "x", "y"]].assign(label="text")
    for table in (
        frame,
        shuffled,
        shuffled.to_records(),
        pd.DataFrame(POINTS),
        frame.astype("Int64"),
    ):
        np.testing.assert_array_equal(kernel(table), field(POINTS))
    np.testing.assert_array_equal(kernel(shuffled.iloc[3]), field(POINTS[3]))
    with pytest.raises(InputError, match="no column y"):
        kernel(frame.rename(columns={"y": "Y"}))


@pytest.mark.parametrize("rows", [1, 7, 8, 9, 8191, 8193, 300_001])
def test_every_row_is_written_and_no_other(backend, kernel_of, rows):
    mesh = np.random.default_rng(rows).random((rows, 3))
    padded = np.full((rows + 16, 2), -7.0)
    kernel_of(FIELD, backend)(mesh, out=padded[8:-8], threads=3)
    np.testing.assert_array_equal(padded[8:-8], field(mesh))
    assert (padded[:8] == -7).all()
    assert (padded[-8:] == -7).all()


def test_constant_and_zero_fields_have_the_full_shape(backend):
    two = scalar("2*a", NAMES)
    for mesh in POINTS, POINTS[0]:
        batch = mesh.shape[:-1]
        for shape in (), (3, 3), (3, 3, 3), (0,):
            found = Kernel({}, NAMES, shape, backend=backend)(mesh)
            np.testing.assert_array_equal(found, np.zeros(batch + shape), strict=True)
        for n in 2, 5:
            expected = np.zeros((*batch, n, n))
            expected[..., 0, 1], expected[..., 1, 0] = 6, -6
            kernel = Kernel({1: two}, NAMES, (n, n), negated={n: two}, backend=backend)
            np.testing.assert_array_equal(kernel(mesh, {"a": 3}), expected, strict=True)


def test_minus_zero_is_not_printed(backend, kernel_of):
    assert not np.signbit(kernel_of(["-x", "y - x", "x - y"], backend)(np.zeros((9, 3)))).any()


@pytest.mark.parametrize("kind", ["float32", "Fortran", "transposed batch"])
def test_a_large_mesh_is_never_copied_whole(backend, kernel_of, kind):
    mesh = {
        "float32": lambda: np.ones((10**6, 3), np.float32),
        "Fortran": lambda: np.ones((3, 10**6)).T,
        "transposed batch": lambda: np.ones((1000, 1000, 3)).transpose(1, 0, 2),
    }[kind]()
    kernel, out = kernel_of(FIELD, backend), np.empty((*mesh.shape[:-1], 2))
    kernel(POINTS)
    tracemalloc.start()
    try:
        kernel(mesh, out=out, threads=2)
        assert tracemalloc.get_traced_memory()[1] < mesh.nbytes / 2
    finally:
        tracemalloc.stop()
    assert (out == [1, 0]).all()


def test_parameters(backend, kernel_of):
    kernel = kernel_of(["b*x + sin(a)", "Piecewise((y, a > b), (z, True))"], backend)
    assert kernel.parameters == ("a", "b")
    for a, b in (1, 2.5), (np.float32(3), Fraction(1, 2)), (np.array(0.5), sp.pi):
        expected = [
            [float(b) * x + np.sin(float(a)), y if a > float(b) else z] for x, y, z in POINTS
        ]
        for params in {"a": a, "b": b}, {sp.Symbol("a"): a, "b": b, "unused": None}:
            np.testing.assert_allclose(kernel(POINTS, params), expected, rtol=1e-14)
            np.testing.assert_allclose(kernel(POINTS[0], params), expected[0], rtol=1e-14)


@pytest.mark.parametrize(
    "names",
    [
        ("x0", "t1", "np", "out"),
        ("p", "array", "x", "t2"),
        ("nan", "shape", "%v1", "a\n}; import b #"),
    ],
)
def test_names_do_not_reach_generated_code(backend, names):
    a, b, c, d = (sp.Symbol(name, real=True) for name in names)
    kernel = Kernel({0: scalar(a * c + b / d, names[2:])}, names[2:], (1,), backend=backend)
    params = {names[0]: 2, names[1]: 12}
    assert kernel([[5, 4]], params)[0] == kernel([5, 4], params) == [13]


read_only = np.empty((24, 2))
read_only.flags.writeable = False
BAD_CALLS = [
    ({"mesh": POINTS[:, :2]}, InputError, r"shape \(24, 2\).*length 3"),
    ({"mesh": POINTS.T}, InputError, r"mesh\.T"),
    ({"mesh": 1.0}, InputError, r"shape \(\)"),
    ({"mesh": [[1, 2, 3], [1, 2]]}, InputError, "exactly 3"),
    ({"mesh": POINTS + 0j}, InputTypeError, "complex128.*real"),
    ({"mesh": [1, 2, sp.I]}, InputTypeError, "holds I"),
    ({"mesh": [1, 2, 1j], "digits": 20}, InputTypeError, "holds 1j"),
    ({"mesh": [1, 2, None]}, InputTypeError, "holds None"),
    ({"mesh": ["1", "2", "3"]}, InputTypeError, "real numbers"),
    ({"mesh": {"x": 1, "y": 2, "z": 3}}, InputTypeError, "must be an array"),
    ({"mesh": iter(POINTS)}, InputTypeError, "must be an array"),
    ({"params": None}, InputError, "No value is given for a"),
    ({"params": {"b": 1.0}}, InputError, "No value is given for a"),
    ({"params": [1.0]}, InputTypeError, "must map names"),
    ({"params": {"a": 1, "x": 2}}, InputError, "'x', which is a coordinate"),
    ({"params": {"a": 1, sp.Symbol("a"): 2}}, InputError, "twice"),
    ({"params": {"a": 1, 3: 2}}, InputTypeError, "not 3"),
    ({"params": {"a": "1"}}, InputTypeError, "'a' must be one real number"),
    ({"params": {"a": 1j}}, InputTypeError, "'a' must be one real number"),
    ({"params": {"a": sp.Symbol("b")}}, InputTypeError, "'a' must be one real number"),
    ({"params": {"a": np.ones(24)}}, InputTypeError, "sweep"),
    ({"out": []}, InputTypeError, "not a list"),
    ({"out": np.empty((24, 3))}, InputError, r"shape \(24, 3\)"),
    ({"out": np.empty((24, 2), np.float32)}, InputTypeError, "float32"),
    ({"out": np.empty((2, 24)).T}, InputError, "contiguous"),
    ({"out": read_only}, InputError, "read-only"),
    ({"mesh": POINTS, "out": POINTS.ravel()[:48].reshape(24, 2)}, InputError, "overlaps"),
    ({"out": np.empty((24, 2)), "digits": 20}, InputTypeError, "object"),
    ({"digits": 0}, InputError, "from 1"),
    ({"digits": 20.0}, InputTypeError, "integer"),
    ({"threads": -1}, InputError, "from 1"),
]


@pytest.mark.parametrize(("arguments", "error", "message"), BAD_CALLS)
def test_bad_calls_change_nothing(kernel_of, arguments, error, message):
    kernel, out = kernel_of(["a*x", "y"]), np.zeros((24, 2))
    with pytest.raises(error, match=message):
        kernel(**{"mesh": POINTS, "params": {"a": 1.0}, "out": out, **arguments})
    assert not out.any()
    kernel(POINTS[0], {"a": 1.0})  # From here on, single points take a short cut.
    with pytest.raises(PoissonError):
        kernel(**{"mesh": POINTS[0], "params": {"a": 1.0}, **arguments})


def test_bad_kernels():
    one = scalar(1, NAMES)
    with pytest.raises(InputError, match="no backend 'torch'"):
        Kernel({}, NAMES, (), backend="torch")
    with pytest.raises(InputError, match="place 3"):
        Kernel({3: one}, NAMES, (3,))
    with pytest.raises(InputError, match="place 0"):
        Kernel({0: one}, NAMES, (3,), negated={0: one})


@pytest.mark.parametrize("shape", [(400,) * 5, (60,) * 30, (1,) * 70])
@pytest.mark.parametrize("digits", [None, 20])
def test_a_result_that_cannot_fit_is_refused(backend, shape, digits):
    kernel = Kernel({0: scalar("x", NAMES)}, NAMES, shape, backend=backend)
    for mesh in POINTS, POINTS[0]:
        with pytest.raises(TooLargeError, match="packed=True"):
            kernel(mesh, digits=digits)
