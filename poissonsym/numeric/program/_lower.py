"""From scalars to one program."""

import functools
from collections.abc import Callable, Iterable
from fractions import Fraction

import sympy
from sympy.core.function import AppliedUndef

from poissonsym._errors import TooLargeError, UnsupportedError, shorten
from poissonsym.numeric.program._functions import FUNCTIONS
from poissonsym.numeric.program._horner import horner
from poissonsym.numeric.program._steps import ONE, ZERO, Builder, Program, Term
from poissonsym.scalars import Polynomial, Scalar

# The steps "it holds" and "it fails". Where a comparison meets nan, neither is true.
_Truth = tuple[int, int]


def lower(
    entries: Iterable[tuple[int, int, Scalar]],
    coordinates: tuple[str, ...],
    parameters: tuple[str, ...],
    width: int,
    *,
    guarded: bool = False,
) -> Program:
    """The program of the triples (place in the result, sign, scalar).

    With ``guarded``, each branch of a ``Piecewise`` reads its symbols through ``guard`` steps.
    These pass a gradient only where the branch is taken, which keeps its nan out of the rest.
    """
    builder = Builder()
    leaves = {name: ("coordinate", i) for i, name in enumerate(coordinates)}
    leaves |= {name: ("parameter", i) for i, name in enumerate(parameters)}

    def symbol(name: str) -> int:
        return builder.step(*leaves[name])

    scope = _Scope(builder, symbol, guarded)
    uniform = frozenset(parameters)

    @functools.cache
    def term(value: Scalar) -> Term:
        if isinstance(value, Polynomial):
            return horner(builder, value.terms(), symbol, uniform)
        return scope.term(value.expr)

    outputs = {}
    try:
        for place, sign, value in entries:
            factor, index = term(value)
            outputs[place] = builder.value((sign * factor, index))
    except RecursionError:
        raise TooLargeError(
            "An expression is nested too deeply to evaluate. Evaluate its inner part first, and "
            "pass the values as one more coordinate."
        ) from None
    return builder.finish(outputs, len(coordinates), width)


class _Scope:
    """Lowers SymPy expressions, each shared node once."""

    def __init__(self, builder: Builder, symbol: Callable[[str], int], guarded: bool) -> None:
        self._builder = builder
        self._symbol = symbol
        self._guarded = guarded
        # By identity, since comparing two equal graphs walks them as trees.
        self._seen: dict[int, tuple[sympy.Basic, Term]] = {}

    def term(self, expr: sympy.Basic) -> Term:
        seen = self._seen.get(id(expr))
        if seen is None:
            seen = self._seen[id(expr)] = (expr, self._lower(expr))
        return seen[1]

    def _value(self, expr: sympy.Basic) -> int:
        return self._builder.value(self.term(expr))

    def _lower(self, expr: sympy.Basic) -> Term:
        b = self._builder
        if expr.is_Symbol:
            return 1, self._symbol(expr.name)
        if expr.is_Rational or expr.is_Float:
            return _fraction(expr), ONE
        if expr.is_Add:
            return b.sum(list(map(self.term, expr.args)))
        if expr.is_Mul:
            return self._product(expr.args)
        if expr.is_Pow and expr.exp.is_Rational:
            return self._product([expr])
        if expr.is_Piecewise:
            return 1, self._piecewise(expr)
        if expr is sympy.pi:
            return 1, b.constant("pi")
        if expr is sympy.E:
            return 1, b.step("exp", ONE)
        if expr is sympy.oo or expr is sympy.S.NegativeInfinity:
            return (1 if expr is sympy.oo else -1), b.constant("inf")
        if expr is sympy.nan or expr is sympy.zoo or expr is sympy.I:
            return 1, b.constant("nan")
        rule = FUNCTIONS.get(type(expr).__name__)
        if rule is None or isinstance(expr, AppliedUndef):
            raise _unsupported(expr)
        return 1, rule(b, *map(self._value, expr.args))

    def _product(self, factors: Iterable[sympy.Basic]) -> Term:
        b = self._builder
        top: list[Term] = []
        bottom: list[Term] = []
        for factor in factors:
            if not (factor.is_Pow and factor.exp.is_Rational):
                top.append(self.term(factor))
            elif exponent := _fraction(factor.exp):
                base = self.term(factor.base)
                if self._guarded and exponent > 1 and exponent.denominator == 2:
                    # The product rule gives x * sqrt(x) the slope 0 * inf at 0.
                    power: Term = 1, b.step("pow", b.value(base), b.constant(exponent))
                else:
                    power = b.power(base, max(exponent, -exponent))
                (top if exponent > 0 else bottom).append(power)
        return b.quotient(b.product(top), b.product(bottom)) if bottom else b.product(top)

    def _piecewise(self, expr: sympy.Piecewise) -> int:
        b = self._builder
        result = nan = b.constant("nan")
        branches = []
        reached = self._truth(sympy.true)[0]
        for value, condition in expr.args:
            holds, fails = self._truth(condition)
            scope = self._branch(b.step("and", reached, holds)) if self._guarded else self
            branches.append((condition, holds, fails, scope._value(value)))
            reached = b.step("and", reached, fails)
        for condition, holds, fails, value in reversed(branches):
            if condition is sympy.true:
                result = value
            else:
                rest = nan if result == nan else b.step("select", fails, result, nan)
                result = b.step("select", holds, value, rest)
        return result

    def _branch(self, taken: int) -> "_Scope":
        b = self._builder
        return _Scope(b, lambda name: b.step("guard", taken, self._symbol(name)), True)

    def _truth(self, condition: sympy.Basic) -> _Truth:
        b = self._builder
        if condition is sympy.true or condition is sympy.false:
            yes, no = b.step("le", ZERO, ZERO), b.step("lt", ZERO, ZERO)
            return (yes, no) if condition is sympy.true else (no, yes)
        if condition.is_Relational:
            x, y = map(self._value, condition.args)
            if condition.rel_op in (">", ">="):
                x, y = y, x
            if condition.rel_op in ("<", ">"):
                return b.step("lt", x, y), b.step("le", y, x)
            if condition.rel_op in ("<=", ">="):
                return b.step("le", x, y), b.step("lt", y, x)
            equal, apart = b.step("eq", x, y), b.step("or", b.step("lt", x, y), b.step("lt", y, x))
            return (equal, apart) if condition.rel_op == "==" else (apart, equal)
        if isinstance(condition, sympy.Not):
            return self._truth(condition.args[0])[::-1]
        if isinstance(condition, sympy.And | sympy.Or):
            join, dual = ("and", "or") if isinstance(condition, sympy.And) else ("or", "and")
            return functools.reduce(
                lambda p, q: (b.step(join, p[0], q[0]), b.step(dual, p[1], q[1])),
                map(self._truth, condition.args),
            )
        if isinstance(condition, sympy.ITE):
            (yes, no), then, otherwise = map(self._truth, condition.args)
            holds, fails = (
                b.step("or", b.step("and", yes, then[i]), b.step("and", no, otherwise[i]))
                for i in (0, 1)
            )
            return holds, fails
        raise _unsupported(condition)


def _fraction(number: sympy.Number) -> Fraction | int:
    exact = number if number.is_Rational else sympy.Rational(number)
    return int(exact.p) if exact.q == 1 else Fraction(int(exact.p), int(exact.q))


def _unsupported(expr: sympy.Basic) -> UnsupportedError:
    if isinstance(expr, sympy.Derivative | sympy.Subs):
        expr = min(expr.atoms(AppliedUndef), key=str, default=expr)
    kind = "is an undefined function" if isinstance(expr, AppliedUndef) else "is not supported"
    return UnsupportedError(
        f"Cannot evaluate {shorten(expr)}: {type(expr).__name__!r} {kind}. "
        "Replace it by a formula in elementary functions with subs first."
    )
