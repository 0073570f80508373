"""The constants as a domain of SymPy's, so that its Gröbner bases can work over them."""

from fractions import Fraction
from typing import Any

import sympy as sp
from sympy.polys.domains.field import Field
from sympy.polys.domains.simpledomain import SimpleDomain
from sympy.polys.polyerrors import CoercionFailed

from poissonsym.scalars.constants._field import Constants, Entry
from poissonsym.scalars.formulas import Node, number


class Quotient:
    """It is false only if it is proved zero. Dividing by it needs it to be shown not zero."""

    __slots__ = ("bottom", "field", "top")

    def __init__(self, field: Constants, top: Entry, bottom: Entry) -> None:
        top, bottom = field.reduced(top), field.reduced(bottom)
        if not bottom.is_constant() and field.is_unit(common := field.ring.gcd(top, bottom)):
            top, bottom = top / common, bottom / common
        lead = bottom.leading_coefficient()
        self.field, self.top, self.bottom = field, top / lead, bottom / lead

    def __bool__(self) -> bool:
        return not self.field.is_zero(self.top)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Quotient | int) and not self - other

    def __hash__(self) -> int:
        return 0

    def __neg__(self) -> "Quotient":
        return Quotient(self.field, -self.top, self.bottom)

    def __add__(self, other: "Quotient | int") -> "Quotient":
        top, bottom = self._parts(other)
        if bottom == self.bottom:
            return Quotient(self.field, self.top + top, bottom)
        return Quotient(self.field, self.top * bottom + top * self.bottom, self.bottom * bottom)

    def __sub__(self, other: "Quotient | int") -> "Quotient":
        return self + -other

    def __rsub__(self, other: int) -> "Quotient":
        return -self + other

    def __mul__(self, other: Any) -> "Quotient":
        if not isinstance(other, Quotient | int):
            return NotImplemented
        top, bottom = self._parts(other)
        product = Quotient(self.field, self.top * top, self.bottom * bottom)
        if not product and self and other:  # SymPy takes it that a field has no divisors of zero.
            self.field.check_unit(self.top)
        return product

    def __truediv__(self, other: "Quotient | int") -> "Quotient":
        top, bottom = self._parts(other)
        self.field.check_unit(top)
        cofactor = self.field.cofactor(top)
        return Quotient(self.field, self.top * bottom * cofactor, self.bottom * top * cofactor)

    def __pow__(self, n: int) -> "Quotient":
        return Quotient(self.field, self.top**n, self.bottom**n)

    __radd__, __rmul__ = __add__, __mul__

    def _parts(self, other: "Quotient | int") -> tuple[Entry, Entry]:
        one = self.field.one
        return (other.top, other.bottom) if isinstance(other, Quotient) else (one * other, one)


class _Quotients(Field, SimpleDomain):
    dtype, rep = Quotient, "Constants"
    has_assoc_Field = True

    def __init__(self, field: Constants) -> None:
        self._field = field
        self.zero, self.one = self.new(0), self.new(1)

    def new(self, value: int) -> Quotient:
        return Quotient(self._field, self._field.one * value, self._field.one)

    def convert(self, element: Any, base: Any = None) -> Quotient:
        if not isinstance(element, Quotient | int):
            raise CoercionFailed
        return element if isinstance(element, Quotient) else self.new(element)

    __eq__, __hash__ = object.__eq__, object.__hash__


class ConstantDomain:
    """``domain`` is the one to build SymPy's rings over. It is Q if the constants are rational."""

    def __init__(self, field: Constants) -> None:
        self._field, self._is_rational = field, field.is_rational
        self.domain = sp.QQ if self._is_rational else _Quotients(field)

    def element(self, node: Node) -> Any:
        top, bottom = self._field.fraction(node)
        if not self._is_rational:
            return Quotient(self._field, top, bottom)
        value = top.leading_coefficient() / bottom.leading_coefficient()
        return sp.QQ(int(value.p), int(value.q))

    def node(self, element: Any) -> Node:
        if self._is_rational:
            return number(Fraction(int(element.numerator), int(element.denominator)))
        return self._field.node(element.top) / self._field.node(element.bottom)
