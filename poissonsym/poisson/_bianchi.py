"""The Bianchi type of a Lie–Poisson structure on R³, from its invariants.

Write (Π²³, -Π¹³, Π¹²) = M x, and split M into a symmetric part S and an antisymmetric part with
axis k. In a basis with matrix B, M becomes Bᵀ M B / det B, and the Jacobi identity says S k = 0. So
the type follows from k and the signs of the elementary symmetric functions e₁, e₂, e₃ of S.
"""

from typing import Any

import sympy as sp

from poissonsym._errors import InputError, UndecidedError, UnsupportedError, shorten
from poissonsym.algebra import Multivector
from poissonsym.poisson._operations import check_jacobi
from poissonsym.scalars import (
    ZERO,
    Formula,
    Scalar,
    Substitution,
    cancelled,
    is_zero,
    never_zero,
    scalar,
    strict_sign,
    sum_of_products,
    to_text,
    vanishes,
)


class Classification:
    """``bianchi``, ``modulus``, and the ``symmetric`` part and ``axis`` that they come from."""

    def __init__(self, bivector: Multivector) -> None:
        self._bivector, self.chart = bivector, bivector.chart
        self.matrix = m = _coefficients(bivector)
        check_jacobi(bivector)
        self.symmetric = s = ((m + m.T) / 2).applyfunc(tidy)
        self.axis = sp.Matrix([m[1, 2] - m[2, 1], m[2, 0] - m[0, 2], m[0, 1] - m[1, 0]]) / 2
        self.axis = self.axis.applyfunc(tidy)
        self.modulus: sp.Expr | None = None
        e1 = tidy(s.trace())
        e2 = tidy(sum(s[i, i] * s[j, j] - s[i, j] ** 2 for i, j in ((0, 1), (0, 2), (1, 2))))
        if _all_vanish(list(self.axis)):
            self.bianchi = _unimodular_type(s, e1, e2)
        elif _all_vanish([e2]):
            self.bianchi = "V" if _all_vanish([e1]) else "IV"
        else:
            sign = _sign(e2)
            ratio = tidy(sign * e2 / self.axis.dot(self.axis))
            self.modulus = sp.sqrtdenest(sp.sqrt(ratio)) / 4
            self.bianchi = "VII_h" if sign > 0 else "III" if _all_vanish([ratio - 1]) else "VI_h"

    def __reduce__(self) -> tuple[Any, ...]:
        # SymPy's matrices pickle FLINT's numbers, which would not open without FLINT.
        return Classification, (self._bivector,)


def are_isomorphic(first: Multivector, second: Multivector) -> bool:
    if first == second:
        _coefficients(first)
        check_jacobi(first)
        return True
    one, other = Classification(first), Classification(second)
    if one.bianchi != other.bianchi:
        return False
    if one.modulus is None or other.modulus is None:
        return True
    return _all_vanish([one.modulus**2 - other.modulus**2], "the answer")


def tidy(expr: sp.Expr) -> sp.Expr:
    """A short spelling, in which a hidden zero is 0."""
    if expr.is_Rational:
        return expr
    if vanishes(Formula(expr)):
        return sp.S.Zero
    top, bottom = cancelled(expr)
    if bottom.is_Add and bottom.is_number and not bottom.has(sp.Function, sp.pi, sp.E):
        factor, denominator = sp.fraction(sp.radsimp(1 / bottom))
        top, bottom = cancelled(top * factor / denominator)
    return top / bottom


def _unimodular_type(s: sp.Matrix, e1: sp.Expr, e2: sp.Expr) -> str:
    e3 = tidy(s[:, 0].dot(s[:, 1].cross(s[:, 2])))
    if not _all_vanish([e3]):
        # S is definite exactly when e₂ and e₁e₃ are positive, and then its diagonal has one sign.
        tests = [e2, tidy(e1 * e3), *(tidy(s[i, i] * e3) for i in range(3))]
        signs = [0 if is_zero(Formula(test)) else strict_sign(Formula(test)) for test in tests]
        if signs[:2] == [1, 1]:
            return "IX"
        if 0 in signs or -1 in signs:
            return "VIII"
        raise _depends(f"{_show(tests[0])} > 0 and {_show(tests[1])} > 0")
    if not _all_vanish([e2]):
        return "VII_0" if _sign(e2) > 0 else "VI_0"
    return "I" if _all_vanish([e1]) else "II"


def _all_vanish(values: list[sp.Expr], subject: str = "the Bianchi type") -> bool:
    """Whether all are zero. The answer must be the same for every value of the parameters."""
    left = [tidy(value) for value in values if not is_zero(Formula(value))]
    if not left:
        return True
    squares = sp.Add(*(value**2 for value in left))
    if any(never_zero(Formula(value)) for value in (*left, squares, tidy(squares))):
        return False
    raise _depends(" and ".join(f"{_show(value)} = 0" for value in left), subject)


def _sign(value: sp.Expr) -> int:
    sign = strict_sign(Formula(value))
    if sign is None:
        raise _depends(f"{_show(value)} > 0")
    return sign


def _depends(condition: str, subject: str = "the Bianchi type") -> UndecidedError:
    return UndecidedError(
        f"{subject} depends on whether {condition}; give the parameters values with subs()"
    )


def _show(value: sp.Expr) -> str:
    return shorten(to_text(sp.factor(value.as_content_primitive()[1])), 200)


def _coefficients(bivector: Multivector) -> sp.Matrix:
    chart = bivector.chart
    if chart.dim != 3:
        raise UnsupportedError(f"normal forms are for R³, and {chart} has dimension {chart.dim}")
    rows = []
    for key, sign in (((2, 3), 1), ((1, 3), -1), ((1, 2), 1)):
        value = bivector._components.get(key, ZERO)
        row = _linear_coefficients(value, chart.names)
        if row is None:
            raise UnsupportedError(
                f"the component {key} is {shorten(to_text(value.expr))}, which is not linear in "
                "the coordinates; normal forms are for Lie–Poisson structures"
            )
        rows.append([tidy(sign * entry.expr) for entry in row])
    return sp.Matrix(rows)


def _linear_coefficients(value: Scalar, names: tuple[str, ...]) -> list[Scalar] | None:
    """The values at the unit vectors, if they determine the function as a linear one."""
    try:
        row = [Substitution({x: int(x == name) for x in names}, names)(value) for name in names]
    except InputError:
        return None
    linear = sum_of_products((1, c, scalar(x, names)) for c, x in zip(row, names, strict=True))
    return row if is_zero(value - linear) else None
