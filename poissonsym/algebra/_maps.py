"""A smooth map between charts, given by its component functions."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.polys.matrices.exceptions import DMNonInvertibleMatrixError

from poissonsym._errors import InputError, InputTypeError, UnsupportedError, shorten
from poissonsym.algebra._chart import Chart, check_chart
from poissonsym.scalars import (
    ZERO,
    Placeholders,
    Scalar,
    ScalarLike,
    Substitution,
    from_expr,
    is_zero,
    may_vanish_together,
    sum_of_products,
)

MapLike = Iterable[ScalarLike] | Mapping[Any, ScalarLike]
Rows = dict[int, Mapping[int, Scalar]]


class CoordinateMap:
    """``images`` holds the coordinates of ``target`` as functions on ``source``."""

    def __init__(self, source: Chart, target: Chart, mapping: MapLike) -> None:
        self.source, self.target = check_chart(source), check_chart(target)
        self.images = [source._read(image) for image in _in_order(target, mapping)]
        for image in self.images:
            if stray := sorted(image.names.intersection(target.names).difference(source.names)):
                raise InputError(
                    f"{shorten(image.expr)} uses {stray[0]}, a coordinate of {target}; "
                    f"write the map in the coordinates of {source}"
                )
        self._substitution = Substitution(
            dict(zip(target.coords, self.images, strict=True)), source.names
        )

    def compose(self, value: Scalar) -> Scalar:
        """A function on the target, as a function on the source."""
        if captured := value.names.intersection(self.source.names).difference(self.target.names):
            raise InputError(
                f"the parameter {min(captured)} is also a coordinate of {self.source}; "
                "rename one of them"
            )
        return self._substitution(value)

    def jacobian(self) -> Rows:
        return {i: image.gradient(self.source.names) for i, image in enumerate(self.images, 1)}

    def inverse_jacobian(self) -> Rows:
        names, dim = self.source.names, self.source.dim
        if dim != self.target.dim:
            raise InputError(
                f"a map from {dim} to {self.target.dim} coordinates has no inverse; "
                "give charts of one dimension"
            )
        placeholders = Placeholders(names)
        entries = {
            i - 1: {j - 1: placeholders.hide(entry).expr for j, entry in row.items()}
            for i, row in self.jacobian().items()
            if row
        }
        try:
            adjugate, divisor = DomainMatrix.from_dict_sympy(dim, dim, entries).inv_den()
            determinant = adjugate.domain.to_sympy(divisor)
        except DMNonInvertibleMatrixError:
            determinant = sp.S.Zero
        if is_zero(placeholders.restore(from_expr(determinant, names))):
            raise InputError(
                f"the map {shorten([image.expr for image in self.images])} has a singular "
                "Jacobian; give a change of coordinates"
            )
        rows: dict[int, dict[int, Scalar]] = {i: {} for i in range(1, dim + 1)}
        for (i, j), entry in adjugate.to_Matrix().todok().items():
            rows[i + 1][j + 1] = placeholders.restore(
                from_expr(sp.cancel(entry / determinant), names)
            )
        return dict(rows)

    def inverse(self, given: MapLike | None) -> "CoordinateMap":
        """The inverse of an affine map, or the one that the user gives, after a check."""
        if given is None:
            return CoordinateMap(self.target, self.source, self._affine_inverse())
        inverse = CoordinateMap(self.target, self.source, given)
        # Such maps as polar coordinates are inverse to each other on part of the chart only.
        errors = [inverse.compose(image).expr for image in self.images]
        errors = [image - y for image, y in zip(errors, self.target.coords, strict=True)]
        if self.source.dim != self.target.dim or not may_vanish_together(errors):
            raise InputError(
                f"{shorten([image.expr for image in inverse.images])} does not invert "
                f"{shorten([image.expr for image in self.images])}; give the inverse map"
            )
        return inverse

    def _affine_inverse(self) -> list[Scalar]:
        names = self.source.names
        if any(entry.gradient(names) for row in self.jacobian().values() for entry in row.values()):
            raise UnsupportedError(
                f"the map {shorten([image.expr for image in self.images])} is not affine; "
                "give its inverse with inverse="
            )
        at_origin = Substitution(dict.fromkeys(self.source.coords, ZERO), names)
        shifted = [
            self.target._read(y) - at_origin(image)
            for y, image in zip(self.target.coords, self.images, strict=True)
        ]
        return [
            sum_of_products((1, entry, shifted[j - 1]) for j, entry in row.items())
            for row in self.inverse_jacobian().values()
        ]


def read_point(chart: Chart, point: MapLike) -> Callable[[Scalar], Scalar]:
    """Evaluation at an exact point, which may hold parameters."""
    at = CoordinateMap(chart, chart, point)
    for value in at.images:
        if not value.names.isdisjoint(chart.names):
            raise InputError(f"{shorten(value.expr)} is not a constant; give a point of {chart}")
    return at.compose


def _in_order(target: Chart, mapping: MapLike) -> list[ScalarLike]:
    if isinstance(mapping, str) or not isinstance(mapping, Iterable | sp.MatrixBase):
        raise InputTypeError(
            f"{shorten(repr(mapping))} lists no coordinates; give a list or a dictionary"
        )
    if isinstance(mapping, Mapping):
        by_index = {target._position(key): image for key, image in mapping.items()}
        images = [image for _, image in sorted(by_index.items(), key=lambda item: item[0])]
    else:
        images = list(mapping)
    if len(images) != target.dim:
        raise InputError(
            f"{len(images)} value(s) were given; give one for each of the {target.dim} "
            f"coordinates of {target}"
        )
    return images
