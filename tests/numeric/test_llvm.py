"""Code for other processors and layouts than this machine would choose."""

import dataclasses
import platform
import re

import numpy as np
import pytest

binding = pytest.importorskip("llvmlite.binding")

from poissonsym.numeric import Kernel  # noqa: E402
from poissonsym.numeric._memory import aligned  # noqa: E402
from poissonsym.numeric._mesh import row_reader  # noqa: E402
from poissonsym.numeric.llvm import _ir, _native  # noqa: E402
from poissonsym.numeric.llvm._native import NativeCode  # noqa: E402
from poissonsym.numeric.llvm._target import describe, host  # noqa: E402
from poissonsym.scalars import scalar  # noqa: E402

MIXED = [
    "exp(-1/x**2)*sin(y) + sqrt(Abs(z))",
    "Piecewise((log(x), (x > y) & (a > 0)), (Max(x, z)**y, True))",
    "atan2(x, y)*cos(a)",
]


def mixed(mesh, a):
    x, y, z = mesh.T
    with np.errstate(all="ignore"):
        second = np.where(x > y, np.log(x), np.maximum(x, z) ** y)
    first = np.exp(-1 / x**2) * np.sin(y) + np.sqrt(abs(z))
    return np.stack([first, second, np.arctan2(x, y) * np.cos(a)], axis=1)


def run(kernel, target, mesh, values=()):
    out = np.full((len(mesh), *kernel.shape), -7.0)
    NativeCode(kernel._code.program, target).run(row_reader(mesh), values, out, 1)
    return out


def without_vector_library(lanes):
    return dataclasses.replace(host(), lanes=lanes, vector_functions={})


@pytest.mark.parametrize("lanes", [2, 4, 8])
@pytest.mark.parametrize("piece", [1, 7, 1000])
def test_scalar_calls_and_pieces(kernel_of, monkeypatch, lanes, piece):
    monkeypatch.setattr(_ir, "STEPS_IN_A_PIECE", piece)
    mesh = np.random.default_rng(0).uniform(-1, 1, (101, 3))
    found = run(kernel_of(MIXED), without_vector_library(lanes), mesh, [0.5])
    np.testing.assert_allclose(found, mixed(mesh, 0.5), rtol=1e-13)


@pytest.mark.parametrize("shift", [0, 1, 4])
def test_streaming_stores_at_any_alignment(kernel_of, monkeypatch, shift):
    monkeypatch.setattr(_native, "_STREAM_FROM_BYTES", 0)
    mesh = np.random.default_rng(0).random((1003, 3))
    out = aligned(mesh.size + shift)[shift:].reshape(mesh.shape)
    kernel_of(["z", "y", "x"], "llvm")(mesh, out=out)
    np.testing.assert_array_equal(out, mesh[:, ::-1])


def test_older_processors_of_this_family(kernel_of):
    mesh = np.random.default_rng(0).uniform(-1, 1, (101, 3))
    choices = [""]
    if platform.machine() in ("x86_64", "AMD64"):
        choices += [flag for flag in ("+avx", "+avx2") if flag in host().features.split(",")]
    for features in choices:
        target = describe(host().triple, "", features)
        assert target.lanes == (4 if features else 2)
        np.testing.assert_allclose(
            run(kernel_of(MIXED), target, mesh, [0.5]), mixed(mesh, 0.5), 1e-13
        )


@pytest.mark.parametrize("lanes", [2, 4, 8])
@pytest.mark.parametrize(("m", "width"), [(1, 1), (2, 13), (5, 12), (8, 8), (13, 3), (16, 37)])
def test_layouts(lanes, m, width):
    names = tuple(f"u{i}" for i in range(m))
    places = [j for j in range(width) if j % 4 != 2]
    entries = {j: scalar(f"{j + 1}*u{3 * j % m}" if j % 5 != 4 else j, names) for j in places}
    mesh = np.random.default_rng(0).random((19, m))
    expected = np.zeros((19, width))
    for j in places:
        expected[:, j] = (j + 1) * mesh[:, 3 * j % m] if j % 5 != 4 else j
    found = run(Kernel(entries, names, (width,)), without_vector_library(lanes), mesh)
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize(
    ("triple", "cpu", "features", "instruction"),
    [
        ("aarch64-unknown-linux-gnu", "neoverse-n1", "+neon", r"fsqrt\s+v\d+\.2d"),
        ("arm64-apple-darwin", "apple-m1", "+neon", r"fsqrt(\.2d|\s+v\d+\.2d)"),
        ("x86_64-pc-windows-msvc", "haswell", "+avx2,+fma", r"vsqrtpd.*ymm"),
        ("x86_64-unknown-linux-gnu", "skylake-avx512", "+avx512f,+fma", r"vsqrtpd.*zmm"),
    ],
)
def test_other_processors_get_unfused_fenced_code(kernel_of, triple, cpu, features, instruction):
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    target = describe(triple, cpu, features)
    (text,) = _ir.Translation(kernel_of(MIXED * 5)._code.program, target).modules
    module = binding.parse_assembly(text)
    module.verify()
    assembly = target.machine().emit_assembly(module)
    assert re.search(instruction, assembly)
    assert not re.search("fmadd|fmla", assembly)
    assert re.search("sfence" if triple.startswith("x86") else r"dmb\s+ish\b", assembly)
