"""Values on a mesh in the paper's formats: arrays, tensors, or one dictionary for each point."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from poissonsym._errors import InputError, InputTypeError, suggestion
from poissonsym._optional import require
from poissonsym.algebra import Field, Key, components_of, read_scalar
from poissonsym.compat._reader import with_plain_symbols
from poissonsym.numeric import Kernel, read_mesh
from poissonsym.scalars import Scalar, name_of, symbol


@dataclass(frozen=True)
class Output:
    """The mesh, the parameters and the format that a call asks for."""

    mesh: Any
    params: Mapping[Any, Any] | None
    framework: Any
    dictionaries: bool

    @classmethod
    def of(
        cls, mesh: Any, torch: bool, tf: bool, dicts: bool, extras: Mapping[str, Any]
    ) -> "Output":
        for name in extras.keys() - {"pt_output", "params"}:
            known = ("pt_output", "torch_output", "tf_output", "dict_output", "params")
            raise InputTypeError(f"there is no argument {name!r}; {suggestion(name, known)}")
        torch, framework = torch or extras.get("pt_output", False), None
        if torch and tf:
            raise InputError("both PyTorch and TensorFlow output are asked for; choose one")
        if torch or tf:
            name = "torch" if torch else "tensorflow"
            framework = require(name, name, "Tensor output")
        return cls(mesh, extras.get("params"), framework, dicts and framework is None)

    def leaves_symbolic(self, names: Iterable[str]) -> bool:
        return self.dictionaries and not set(names) <= set(map(name_of, self.params or ()))

    def field(self, field: Field, kept: Iterable[Key] = ()) -> Any:
        if not self.dictionaries:
            values = field.evaluate(self.mesh, self.params)
            return self.array(values[..., None] if field.degree == 1 else values)
        keys = sorted({*kept, *components_of(field), *([()] if field.degree == 0 else [])})
        columns = [
            self.column(field, read_scalar(field.chart, components_of(field).get(k, 0)))
            for k in keys
        ]
        if not keys:
            return [{} for _ in self._points(field)]
        return [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)]

    def column(self, field: Field, value: Scalar) -> list[Any]:
        """The value at each point: a float, or an expression in the parameters without a value."""
        chart, points = field.chart, self._points(field)
        if not self.leaves_symbolic(value.tidy.names.difference(chart.names)):
            return (Kernel({0: value}, chart.names, ())(points, self.params) + 0.0).tolist()
        given = {
            symbol(name_of(k) or str(k)): read_scalar(chart, v).expr
            for k, v in (self.params or {}).items()
        }
        expr = with_plain_symbols(value.expr.xreplace(given))
        coordinates = [sp.Symbol(name) for name in chart.names]
        return [_at(expr, dict(zip(coordinates, map(sp.Float, p), strict=True))) for p in points]

    def matrices(self, values: np.ndarray, keys: list[Key]) -> Any:
        """Matrices that were computed point by point."""
        if not self.dictionaries:
            return self.array(values)
        rows = values.reshape(-1, *values.shape[-2:]) + 0.0
        return [{(i, j): row[i - 1][j - 1] for i, j in keys} for row in rows.tolist()]

    def array(self, values: Any) -> Any:
        if self.framework is None or self.framework.is_tensor(values):
            return values
        if self.framework.__name__ == "torch":
            return self.framework.from_numpy(np.require(values, requirements="W"))
        return self.framework.convert_to_tensor(np.asarray(values))

    def _points(self, field: Field) -> np.ndarray:
        return read_mesh(self.mesh, field.chart.names).reshape(-1, field.chart.dim)


def _at(expr: sp.Expr, point: dict[sp.Symbol, sp.Float]) -> Any:
    try:
        value = expr.xreplace(point)
        if value.has(sp.zoo, sp.nan) or (value.has(sp.I) and not expr.has(sp.I)):
            return math.nan
        return value if not value.is_number else complex(value) if expr.has(sp.I) else float(value)
    except (ZeroDivisionError, TypeError, ValueError):  # SymPy met a pole or a non-real number.
        return math.nan
