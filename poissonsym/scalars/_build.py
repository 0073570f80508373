"""Build SymPy expressions from a user's parts, refusing what is not real or is past a limit.

SymPy evaluates constants while it builds, so every size is checked before the call.
"""

import functools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from poissonsym._errors import InputError, shorten
from poissonsym.scalars import _limits as limits
from poissonsym.scalars._functions import FUNCTIONS
from poissonsym.scalars._intervals import NoEnclosureError, enclose, interval_sign

_NOT_REAL = (sp.I, sp.zoo, sp.nan, sp.oo, -sp.oo, sp.AccumBounds)
_KNOWN = frozenset(FUNCTIONS.values())


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base is sp.E:
        return call(sp.exp, [exponent])
    _check_power(base, exponent)
    if not exponent.is_Integer or (base.is_Add and base.is_number):
        _check_nested_roots(base)
    inner_base, inner = base.as_base_exp()
    if (base.is_Pow or isinstance(base, sp.exp)) and not exponent.is_Integer:
        # Over the reals a power of a power is one power. SymPy would study complex arguments.
        if inner.is_Integer and inner % 2 == 0:
            return power(call(sp.Abs, [inner_base]), inner * exponent)
        if inner.is_Rational or inner_base.is_number:
            return power(inner_base, product([inner, exponent]))
        _check_entanglement(base)
    return _checked(sp.Pow, [base, exponent])


def product(factors: Sequence[sp.Expr]) -> sp.Expr:
    # SymPy multiplies rational coefficients, and the radicands of numeric roots.
    bases = [part.as_base_exp()[0] for factor in factors for part in sp.Mul.make_args(factor)]
    limits.check_bits(sum(_log2(base) for base in bases if base.is_Rational))
    return sp.Mul(*factors)


def call(function: type, args: Sequence[sp.Expr]) -> sp.Expr:
    if function is sp.log and len(args) == 2:
        return product([call(sp.log, args[:1]), power(call(sp.log, args[1:]), sp.S.NegativeOne)])
    if function in _KNOWN:
        _check_arguments(function, args)
    if issubclass(function, HyperbolicFunction | sp.Heaviside | sp.DiracDelta):
        _check_entanglement(args[0])
    if function is sp.exp:
        # SymPy turns exp(c*log(u)) into u**c.
        for term in sp.Add.make_args(args[0]):
            for logarithm in term.atoms(sp.log):
                _check_power(logarithm.args[0], term.as_coeff_Mul()[0])
    return _checked(function, args)


def comparison(relation: type, left: sp.Expr, right: sp.Expr) -> sp.Basic:
    return _checked(relation, [left, right])


def piecewise(branches: Sequence[tuple[sp.Expr, sp.Basic]]) -> sp.Expr:
    result = sp.Piecewise(*branches) if branches else sp.nan
    if result is sp.nan:
        raise InputError("no condition of Piecewise can hold; end it with (value, True)")
    return result


def _check_arguments(function: type, args: Sequence[sp.Expr]) -> None:
    name = function.__name__
    if function not in (sp.Min, sp.Max):
        counts = {sp.atan2: (2,), sp.Heaviside: (1, 2), sp.DiracDelta: (1, 2)}.get(function, (1,))
        if len(args) not in counts:
            wanted = " or ".join(map(str, counts))
            raise InputError(f"{name} takes {wanted} argument(s), not {len(args)}")
    if function is sp.DiracDelta and not all(n.is_Integer and n >= 0 for n in args[1:]):
        raise InputError(f"the order of DiracDelta is {shorten(args[1])}; use 0, 1, 2, ...")


def _check_entanglement(expr: sp.Expr) -> None:
    """To learn whether such an argument is real or finite, SymPy expands it in full."""

    @functools.cache
    def terms(node: sp.Basic) -> float:
        sizes = [terms(arg) for arg in node.args]
        if node.is_Add or node.is_Mul or not sizes:
            return min(sum(sizes) if node.is_Add else math.prod(sizes), 1e9)
        parts = 1 if isinstance(node, sp.Expr) and node.is_extended_real else 2
        if node.is_Pow and node.exp.is_Integer:
            n = min(abs(int(node.exp)), 1000)
            return min(math.comb(n + int(parts * sizes[0]) - 1, n), 10**9)
        return min(sum(sizes) * (1 if parts == 1 else 8), 1e9)

    if terms(expr) > limits.MAX_ENTANGLEMENT:
        raise InputError(
            f"{shorten(expr, 60)} is too intricate for this place; "
            "write hyperbolic functions with exp, and jumps with Piecewise"
        )


def _check_nested_roots(base: sp.Expr) -> None:
    @functools.cache
    def depth(node: sp.Basic) -> float:
        # SymPy's reasoning about a constant is also exponential in its nested powers of sums.
        own = node.is_Pow and (not node.exp.is_Integer or (node.base.is_Add and node.is_number) / 2)
        return own + max(map(depth, node.args), default=0)

    if depth(base) >= limits.MAX_NESTED_ROOTS:
        raise InputError(
            f"more than {limits.MAX_NESTED_ROOTS} roots, or twice as many powers of constants, "
            "are nested; write u^c as exp(c*log(u))"
        )


def _check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    """Check what SymPy computes when it raises each factor of ``base`` to ``exponent``."""
    for factor in sp.Mul.make_args(base):
        if isinstance(factor, sp.Piecewise):
            for branch, _ in factor.args:
                _check_power(branch, exponent)
        inner_base, inner_exponent = factor.as_base_exp()
        total = (inner_exponent * exponent).as_coeff_Add()[0]
        size = abs(Fraction(int(total.p), int(total.q)))
        limits.check_exponent(size, of_a_name=inner_base.is_Symbol)
        if inner_base.is_Rational and total:
            limits.check_bits(_log2(inner_base) * size)
            if _log2(inner_base) * min(size.numerator, 2**64) > limits.MAX_BITS:
                _check_root(inner_base, total)


def _check_root(radicand: sp.Rational, exponent: sp.Rational) -> None:
    """SymPy simplifies r**(p/q) by way of r**p, unless all primes of r are equally frequent."""
    if _log2(radicand) > 64 or any(
        len(set(sp.factorint(abs(n)).values())) > 1 for n in (radicand.p, radicand.q)
    ):
        raise InputError(
            f"the exact root {shorten(radicand, 40)}**({shorten(exponent, 40)}) is too costly; "
            "write u**c as exp(c*log(u)) with a parameter c"
        )


def _log2(number: sp.Rational) -> float:
    return math.log2(max(abs(number.p), number.q))


def _checked(function: Callable[..., sp.Basic], args: Sequence[sp.Expr]) -> sp.Basic:
    numeric = all(arg.is_number for arg in args)
    if numeric and (function is sp.Pow or function in _KNOWN):
        _check_constant(function(*args, evaluate=False))
    try:
        result = function(*args, evaluate=_safe_to_evaluate(function, args, numeric))
    except (TypeError, ValueError):  # SymPy has found an argument that is never real.
        result = sp.nan
    except OverflowError:
        raise InputError("a constant is too large to take its root; use a parameter") from None
    if result.has(*_NOT_REAL) or any(map(_is_root_of_negative, (result, *result.args))):
        raise _not_real(function, args)
    return result


def _is_root_of_negative(factor: sp.Basic) -> bool:
    return bool(factor.is_Pow and factor.base is sp.S.NegativeOne and factor.exp.is_Rational)


def _safe_to_evaluate(function: object, args: Sequence[sp.Expr], numeric: bool) -> bool:
    if function in (sp.Min, sp.Max):
        return numeric  # Otherwise SymPy compares all pairs.
    if function in (sp.Abs, sp.sign, sp.atan2):
        return all(arg.is_real for arg in args)  # Otherwise it splits off an imaginary part.
    return True


def _check_constant(expr: sp.Expr) -> None:
    if any(type(f) not in _KNOWN for f in expr.atoms(sp.Function)):
        return
    for precision in (64, limits.MAX_BITS + 64):
        try:
            value = abs(enclose(expr, {}, precision))
        except NoEnclosureError:
            continue
        if interval_sign(value):
            limits.check_bits(abs(value.ctx.mag(value.b)) - 1)
        return
    # Ends of a domain such as acot(0) have no enclosure, but SymPy has their exact value.
    plain = all(arg.is_Rational for arg in expr.args) and not (expr.is_Pow and expr.base != 0)
    if not (plain and expr.func(*expr.args).is_real):
        raise _not_real(expr.func, expr.args)


def _not_real(function: Callable[..., sp.Basic], args: Sequence[sp.Expr]) -> InputError:
    if function is sp.Pow and args[0] == 0:
        return InputError("division by zero")
    texts = [shorten(arg, 40) for arg in args]
    shown = "({})**({})".format(*texts) if function is sp.Pow else None
    shown = shown or f"{function.__name__}({', '.join(texts)})"
    return InputError(f"{shown} is not a finite real number of moderate size; rewrite it as one")
