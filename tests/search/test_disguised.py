import pytest
import sympy as sp

from tests.search import disguised
from tests.support import sympy_reads

TWINS = [twins for family in disguised.TWINS.values() for twins in family]


def test_a_disguise_changes_no_count():
    outcomes = [disguised.judge(index, seed=0) for index in range(5 * len(disguised.SEARCHES))]
    assert [o.note for o in outcomes if o.verdict == "wrong"] == []
    undecided = [o.note for o in outcomes if o.verdict == "undecided"]
    assert len(undecided) <= 0.03 * len(outcomes), undecided


@pytest.mark.parametrize(("first", "second", "where"), TWINS)
def test_the_spellings_are_equal(first, second, where):
    """By SymPy, to 40 digits, at each of some points that meets the conditions."""
    listed = [where] if isinstance(where, str) else where or []
    conditions = [sympy_reads(f"Eq({c.replace('==', ',')})" if "==" in c else c) for c in listed]
    gap, names = sympy_reads(f"{first} - ({second})"), sp.symbols("a b c", real=True)
    rows = ["2, -2, -7", "3, 1/3, 1", "sqrt(2), 2, 1", "-3/5, 4/5, 1"]
    points = [dict(zip(names, sp.sympify(row), strict=True)) for row in rows]
    points = [point for point in points if all(c.subs(point) for c in conditions)]
    assert points and all(abs(gap.subs(point).evalf(50)) < 1e-40 for point in points)
