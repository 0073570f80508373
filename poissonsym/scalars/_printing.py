"""Text that reads back as the same coefficient, and LaTeX."""

import sympy as sp
from sympy.printing.str import StrPrinter


class _TextPrinter(StrPrinter):
    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"  # E is a parameter.


def to_text(expr: sp.Basic) -> str:
    return str(_TextPrinter().doprint(expr))


def to_latex(expr: sp.Basic) -> str:
    """Names hold only letters, digits and underscores, so none can bring in a command."""
    return str(sp.latex(expr))
