"""Proofs that a scalar keeps one sign, or is smooth, for all real values of its names.

Each answer is a proof or a shrug: ``None`` and ``False`` show nothing.
"""

import itertools

import sympy as sp

from poissonsym.scalars._expand import as_fraction
from poissonsym.scalars._functions import JUMPS
from poissonsym.scalars._intervals import NoEnclosureError, enclose, interval_sign
from poissonsym.scalars._jets import as_jet
from poissonsym.scalars._names import symbol
from poissonsym.scalars._scalar import Formula, Polynomial, Scalar

_SMOOTH_ON_ALL_REALS = (
    *(sp.Add, sp.Mul, sp.exp, sp.sin, sp.cos, sp.atan),
    *(sp.sinh, sp.cosh, sp.tanh, sp.sech, sp.asinh),
)


def strict_sign(value: Scalar) -> int | None:
    """1 if the value is positive wherever it is defined, -1 if it is negative there."""
    expr = value.expr
    if sign := _sign_by_intervals(expr):
        return sign
    # SymPy's assumptions guess the sign of a constant from floats, so they see no hard constant.
    if _has_plain_constants(expr) and (expr.is_positive or expr.is_negative):
        return 1 if expr.is_positive else -1
    if expr.is_Mul:
        signs = [strict_sign(Formula(factor)) for factor in expr.args]
        if None not in signs:
            return -1 if signs.count(-1) % 2 else 1
    if expr.is_Pow:
        base = Formula(expr.base)
        if expr.exp.is_even or not expr.exp.is_integer:
            positive = never_zero(Formula(expr)) if expr.exp.is_Rational else strict_sign(base) == 1
            return 1 if positive else None
        return strict_sign(base)
    fraction = as_fraction(value, ())
    if fraction is None or not fraction[0]:
        return None
    top, bottom = fraction
    sign = 1 if top.terms()[0][1] > 0 else -1
    # A factor without real zeros has the sign of its leading term.
    needed = [f for f, _ in top.factors()] + [f for f, count in bottom.factors() if count % 2]
    return sign if all(map(_has_no_zero, needed)) else None


def never_zero(value: Scalar) -> bool:
    """Whether the value is non-zero wherever it is defined."""
    expr = value.expr
    if expr.is_Mul:
        return all(never_zero(Formula(factor)) for factor in expr.args)
    if expr.is_Pow:
        return bool(expr.exp.is_Rational and expr.exp < 0) or never_zero(Formula(expr.base))
    fraction = as_fraction(value, ())
    return strict_sign(fraction[0] if fraction else value) is not None


def is_smooth(value: Scalar) -> bool:
    """Whether the value is defined and real-analytic everywhere."""
    return isinstance(value, Polynomial) or all(
        map(_keeps_smooth, sp.preorder_traversal(value.expr))
    )


def has_jumps(value: Scalar) -> bool:
    """Whether the value has a piecewise part, whose derivative holds away from its jumps only."""
    return isinstance(value, Formula) and bool(value.expr.has(*JUMPS, sp.DiracDelta))


def jump_tests(value: Scalar) -> set[Scalar]:
    """Functions one of which is zero wherever the value has a jump or a kink."""
    if not has_jumps(value):
        return set()
    tests = {relation.lhs - relation.rhs for relation in value.expr.atoms(sp.Rel)}
    for node in value.expr.atoms(sp.Abs, sp.sign, sp.Heaviside, sp.DiracDelta):
        tests.add(node.args[0])
    for node in value.expr.atoms(sp.Max, sp.Min):
        tests.update(a - b for a, b in itertools.combinations(node.args, 2))
    return set(map(Formula, tests))


def _keeps_smooth(node: sp.Basic) -> bool:
    if node.is_Atom or isinstance(node, _SMOOTH_ON_ALL_REALS):
        return True
    if node.is_Pow and node.exp.is_Integer:
        return bool(node.exp >= 0) or never_zero(Formula(node.base))
    if node.is_Pow or isinstance(node, sp.log):
        return strict_sign(Formula(node.args[0])) == 1
    return bool(node.is_number)


def _sign_by_intervals(expr: sp.Expr) -> int | None:
    if any(map(as_jet, sp.preorder_traversal(expr))):
        return None
    for bits in (100, 1000, 10_000) if expr.is_number else (100,):
        try:
            if sign := interval_sign(enclose(expr, {}, bits)):
                return sign
        except NoEnclosureError:
            continue
    return None


def _has_plain_constants(expr: sp.Expr) -> bool:
    sums = (sp.Add(*(term for term in add.args if term.is_number)) for add in expr.atoms(sp.Add))
    return not expr.is_number and not any(constant.is_Add for constant in sums)


def _has_no_zero(polynomial: Polynomial) -> bool:
    """Exact in one variable and in degree two. Otherwise it completes squares, which may fail."""
    if len(polynomial.names) == 1:
        return bool(sp.Poly(polynomial.expr).count_roots() == 0)
    expr = polynomial.expr if polynomial.terms()[0][1] > 0 else -polynomial.expr
    if expr.is_positive:
        return True
    for name in sorted(polynomial.names):
        coefficients = sp.Poly(expr, symbol(name)).all_coeffs()
        if len(coefficients) == 3 and strict_sign(Formula(coefficients[0])) == 1:
            a, b, c = coefficients
            return strict_sign(Formula(sp.expand(4 * a * c - b**2))) == 1
    return False
