"""The processor that code is made for, and the mathematical functions that it can call."""

import ctypes
import ctypes.util
import functools
import sys
from collections.abc import Mapping
from dataclasses import dataclass

from llvmlite import binding

from poissonsym.numeric.program._steps import LIBRARY


@dataclass(frozen=True)
class Target:
    triple: str
    cpu: str
    features: str
    lanes: int  # Doubles in one vector register.
    vector_functions: Mapping[str, int]  # Addresses. The rest are called one lane at a time.
    effort: int = 2  # LLVM's level of optimisation, which changes no result.

    @functools.cached_property
    def fuses(self) -> bool:
        """Whether it has an instruction for a*b + c with one rounding."""
        return self.triple.startswith(("aarch64", "arm64")) or "+fma" in self.features.split(",")

    def machine(self) -> binding.TargetMachine:
        target = binding.Target.from_triple(self.triple)
        return target.create_target_machine(self.cpu, self.features, opt=self.effort, jit=True)


@functools.cache
def host() -> Target:
    if binding.llvm_version_info < (20,):
        binding.initialize()
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot read them on every system.
        features = ""
    return describe(binding.get_process_triple(), binding.get_host_cpu_name(), features)


def describe(triple: str, cpu: str, features: str) -> Target:
    """Choose the vectors for a processor, and find the functions of glibc's libmvec for them."""
    lanes, letter = 2, None  # The letter names the instruction set in the vector function ABI.
    if triple.startswith("x86_64"):
        choices = (("+avx512f", 8, "e"), ("+avx2", 4, "d"), ("+avx", 4, "c"))
        present = features.split(",")
        lanes, letter = next(((n, c) for flag, n, c in choices if flag in present), (2, "b"))
    elif triple.startswith("aarch64"):
        letter = "n"
    functions = {}
    if letter and (library := _vector_library()):
        for name in LIBRARY:
            arguments = "vv" if name in ("pow", "atan2") else "v"
            if address := _address(library, f"_ZGV{letter}N{lanes}{arguments}_{name}"):
                functions[name] = address
    return Target(triple, cpu, features, lanes, functions)


@functools.cache
def scalar_functions() -> dict[str, int]:
    """The addresses of the C library's functions."""
    library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    if not all(_address(library, name) for name in LIBRARY):  # A statically linked Python.
        library = ctypes.CDLL(ctypes.util.find_library("m"))
    return {name: _address(library, name) for name in LIBRARY}


@functools.cache
def _vector_library() -> ctypes.CDLL | None:
    try:
        return ctypes.CDLL("libmvec.so.1")
    except OSError:
        return None


def _address(library: ctypes.CDLL, name: str) -> int:
    return ctypes.cast(getattr(library, name, 0), ctypes.c_void_p).value or 0
