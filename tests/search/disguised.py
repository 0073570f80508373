"""Known problems in random coordinates and spellings. The status is 1 on a wrong answer.

A problem is written with U and V, which stand for two spellings of one constant. A change of
coordinates takes one, its Jacobian takes the other, and multiples of U - V are added. SymPy does
all of that, so a search gets the known count only if it sees that the two are equal.
"""

import argparse
import functools
import itertools
import multiprocessing
import re
import signal
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from random import Random
from typing import NamedTuple

import sympy as sp

import poissonsym as ps
from tests.support import SL2, SO3, components, load

# Two spellings of an irrational or generic constant, and the condition under which they are equal.
TWINS = {
    "roots": [
        ("sqrt(3 + 2*sqrt(2))", "1 + sqrt(2)", None),
        ("sqrt(5 + 2*sqrt(6))", "sqrt(2) + sqrt(3)", None),
        ("sqrt(2 + sqrt(2))*sqrt(2 - sqrt(2))", "sqrt(2)", None),
        ("sqrt(2 + sqrt(3))", "(sqrt(2) + sqrt(6))/2", None),
        ("(2 + sqrt(5))^(1/3)", "(1 + sqrt(5))/2", None),
        ("1/(2^(1/3) - 1)", "4^(1/3) + 2^(1/3) + 1", None),
    ],
    "angles": [
        ("tan(pi/8)", "sqrt(2) - 1", None),
        ("cos(pi/7) + cos(3*pi/7)", "cos(2*pi/7) + 1/2", None),
        ("sin(2*pi/7)", "2*sin(pi/7)*cos(pi/7)", None),
        ("sin(2*pi/7) + sin(4*pi/7) - sin(pi/7)", "sqrt(7)/2", None),
        ("cos(pi/9)", "cos(2*pi/9) + cos(4*pi/9)", None),
        ("tan(pi/5)", "sqrt(5 - 2*sqrt(5))", None),
    ],
    "parameters": [
        ("4^a", "(2^a)^2", None),
        ("(4^a - 1)/(2^a + 1)", "2^a - 1", None),
        ("6^a", "2^a*3^a", None),
        ("exp(a)", "cosh(a) + sinh(a)", None),
        ("exp(a + b) + exp(a)", "exp(a)*(1 + exp(b))", None),
        ("2 + cos(2*a)", "3 - 2*sin(a)^2", None),
        ("sin(a + b)", "sin(a)*cos(b) + cos(a)*sin(b)", None),
        ("log(a*b)", "log(a) + log(b)", ["a > 1", "b > 1"]),
        ("1/(sqrt(a^2 + 1) - a)", "sqrt(a^2 + 1) + a", None),
    ],
    "kinks": [
        ("abs(a)", "a", "a > 0"),
        ("abs(a)", "-a", "a < 0"),
        ("(1 + abs(a))^2", "1 + 2*abs(a) + a^2", None),
        ("(a + abs(a))^2 + sqrt(2)", "2*a*(a + abs(a)) + sqrt(2)", None),
    ],
    "equations": [
        ("a", "-b", "a + b == 0"),
        ("a + 1", "2*b - c", "a - 2*b + c + 1 == 0"),
        ("a", "1/b", "a*b == 1"),
        ("a", "2/a", "a^2 == 2"),
        ("a", "sqrt(2)", ["a^2 == 2", "a > 0"]),
        ("a^2 + b", "1 + b - b^2", "a^2 + b^2 == 1"),
        ("a/(1 + b)", "(1 - b)/a", "a^2 + b^2 == 1"),
    ],
}

# The type, the brackets, and how many polynomial Casimirs there are up to degree 3.
BIANCHI = [
    ("II", {(2, 3): "x1"}, 3),
    ("III", {(1, 3): "x1"}, 3),
    ("IV", {(1, 3): "x1", (2, 3): "x1 + x2"}, 0),
    ("V", {(1, 3): "x1", (2, 3): "x2"}, 0),
    ("VI_0", {(1, 3): "U*x1", (2, 3): "-V*x2"}, 1),
    ("VI_h", {(1, 3): "U*x1", (2, 3): "-2*V*x2"}, 1),
    ("VI_h", {(1, 3): "x1", (2, 3): "3*x2"}, 0),
    ("VII_0", {(1, 3): "-x2", (2, 3): "x1"}, 1),
    ("VII_h", {(1, 3): "x1 - x2", (2, 3): "x1 + x2"}, 0),
    ("VIII", SL2, 1),
    ("IX", SO3, 1),
]
IRRATIONAL = {(1, 3): "x1", (2, 3): "-U*x2"}  # Its Casimirs are the functions of x1^U·x2.
PLANE, CONE = {(1, 3): 1, (2, 4): 1}, {(1, 2): "x1^2 + x2^2"}
KINETIC = "x3^2 + x4^2"

U, V = sp.symbols("U V")


class Disguise:
    """One change of coordinates, of a structure and of what goes with it."""

    def __init__(self, rng, twins, brackets, kind="linear"):
        self._rng, (*self._spellings, self._where) = rng, twins
        dim = max(map(max, brackets))
        dim = max([dim, *map(int, re.findall(r"x(\d)", str(brackets)))])
        self._x = x = sp.symbols(f"x1:{dim + 1}")
        self._old, self._inverse = sp.Matrix(x), sp.eye(dim)
        for step in range(rng.randint(1, 3)):
            i, j = rng.sample(range(dim), 2)
            c = rng.choice((-2, -1, 1, 2)) * (U if not step else rng.choice((1, 1, U)))
            if kind == "monomial":
                image = c * x[i] * x[j] ** rng.choice((-1, 0, 1))
            elif kind == "curved" and not step:
                image = x[i] + c * x[j] ** 2
            else:
                image = rng.choice((x[i] + c * x[j], x[i] + c * x[j], c * x[i]))
            inverse = sp.eye(dim)
            for k in range(dim):
                inverse[i, k] = (1 if k == i else -image.diff(x[k])) / image.diff(x[i])
            self._old = self._old.xreplace({x[i]: image})
            self._inverse = inverse.xreplace({U: V}) * self._inverse.xreplace({x[i]: image})
        self._brackets = self.field(brackets)
        if rng.random() < 0.5:
            key = tuple(sorted(rng.sample(range(1, dim + 1), 2)))
            self._brackets[key] = self._brackets.get(key, "0") + self._hidden_zero()
        self.shown = []

    def structure(self, *conditions):
        where = [self._where] if isinstance(self._where, str) else self._where or []
        chart = ps.Chart(len(self._x), where=[*where, *map(self._spelled, conditions)] or None)
        self.shown[:0] = chart, self._brackets
        return ps.PoissonStructure(chart, self._brackets)

    def function(self, text):
        self.shown.append(text := self._spelled(self._moved(text)) + self._hidden_zero())
        return text

    def field(self, entries):
        inverse, found = self._inverse, {}
        moved = {key: self._moved(value) for key, value in entries.items()}
        for key in itertools.combinations(range(len(self._x)), len(next(iter(entries)))):
            minors = (inverse[list(key), [i - 1 for i in old]] for old in moved)
            signed = (m[0] if len(m) == 1 else m[0] * m[3] - m[1] * m[2] for m in minors)
            if total := sp.expand(sum(c * v for c, v in zip(signed, moved.values(), strict=True))):
                found[tuple(k + 1 for k in key)] = self._spelled(total)
        return found

    def _moved(self, value):
        return sp.sympify(value).xreplace(dict(zip(self._x, self._old, strict=True)))

    def _hidden_zero(self):
        monomial = sp.prod(self._rng.choices(self._x, k=self._rng.randint(1, 2)))
        return " + " + self._spelled((U - V) * monomial)

    def _spelled(self, expr):
        return re.sub("[UV]", lambda m: f"({self._spellings[m[0] == 'V']})", str(expr))


# Each search yields what is expected, and then what is found. It is None for "not complete".


def casimirs(rng, hide):
    if rng.random() < 0.3:
        brackets = rng.choice([SO3, SL2, {(2, 3): "x1"}])
        return 1, len(hide(brackets, "curved").structure().casimirs(4, independent=True))
    _, brackets, count = rng.choice([*BIANCHI, ("", IRRATIONAL, 0)])
    return count, len(hide(brackets).structure().casimirs(3))


def first_integrals(rng, hide):
    brackets, h, degree, count = rng.choice(
        [
            (PLANE, KINETIC, 2, 6),  # Five monomials in the momenta, and the angular momentum.
            (PLANE, f"{KINETIC} + U*x1^2 + V*x2^2", 2, 4),  # The Lie algebra u(2).
            (PLANE, f"{KINETIC} + x1^2 + U^2*x2^2", 2, 2),
            (PLANE, f"{KINETIC} + (x1^2 + x2^2)^2", 2, 1),
            (PLANE, f"{KINETIC} + (U*x1 + V*x2)^3", 1, 1),
            (SO3, "x1^2 + 2*x2^2 + 3*x3^2", 2, 2),
            (SO3, "U*x1^2 + V*x2^2", 2, 3),
        ]
    )
    hidden = hide(brackets)
    return count, len(hidden.structure().first_integrals(hidden.function(h), degree))


def monomial_casimirs(rng, hide):
    """A log-canonical structure has as many as its matrix has null vectors."""
    matrix, count = rng.choice(
        [
            ({(1, 2): 1, (1, 3): "U", (2, 3): 2}, 1),
            ({(1, 2): "U", (1, 3): "V", (2, 4): 1, (3, 4): 1}, 2),
            ({(1, 2): "U", (1, 3): "V", (2, 4): -1, (3, 4): 1}, 0),
        ]
    )
    brackets = {(i, j): f"{c}*x{i}*x{j}" for (i, j), c in matrix.items()}
    return count, len(hide(brackets, "monomial").structure().monomial_casimirs())


def elementary_casimirs(rng, hide):
    volterra = {(1, 2): "x1*x2", (1, 3): "2*x1*x3", (2, 3): "x2*x3"}
    brackets = rng.choice([*(row[1] for row in BIANCHI), IRRATIONAL, volterra])
    found = hide(brackets).structure().elementary_casimirs()
    return 1, len(found) if found or found.complete else None


def rank(rng, hide):
    brackets, expected = rng.choice(
        [
            (SO3, 2),
            (PLANE, 4),
            ({(1, 2): "U", (1, 3): "V", (2, 4): 1, (3, 4): 1}, 2),
            ({(1, 4): "x1", (2, 4): "x2", (3, 4): "x3"}, 2),
            ({(1, 2): "x1", (3, 4): "x3"}, 4),
        ]
    )
    return expected, hide(brackets, rng.choice(["linear", "curved"])).structure().rank()


def betti_numbers(rng, hide):
    case = rng.choice(load("cohomology"))
    table = hide(components(case["bivector"])).structure().betti_numbers(2)
    return [row[:3] for row in case["betti"]], list(map(list, table))


def cohomology(rng, hide):
    case = rng.choice(load("cohomology"))
    k, degree = rng.randint(0, case["dim"]), rng.randint(0, 2)
    space = hide(components(case["bivector"])).structure().cohomology(k, degree)
    return [case["betti"][k][degree]] * 2, [space.dimension, len(space.basis)]


def primitive(rng, hide):
    brackets, field, is_exact = rng.choice(
        [
            (SO3, {(1,): "U*x2", (2,): "-V*x1"}, True),
            (SO3, SO3, True),  # A linear structure is the coboundary of Euler's field.
            ({(1, 2): "x1"}, {(1,): "x1"}, True),
            # A coboundary is zero where the structure is, or where it has a double zero.
            ({(1, 2): "x1"}, {(2,): 1}, False),
            (CONE, {(1, 2): 1}, False),
            (CONE, {(1,): "x1", (2,): "x2"}, False),
            (CONE, {(1, 2): "x1"}, True),
        ]
    )
    hidden = hide(brackets)
    hidden.shown.append(field := hidden.field(field))
    return is_exact, hidden.structure().primitive(field) is not None


def integrable_cases(rng, hide):
    brackets, h, degree, count = rng.choice(
        [
            (PLANE, f"{KINETIC} + U*x1^2 + w*x2^2", 1, 1),  # A free direction, for w = 0.
            (PLANE, f"{KINETIC} + w*x1^2 + 2*x1*x2 + w*x2^2", 1, 2),  # And for w = ±1.
            (PLANE, f"{KINETIC} + x1^2 + (w - U)*x2^2 + (w - V)*x2^3", 1, 1),
            (SO3, "x1^2 + 2*x2^2 + w*x3^2", 1, 2),  # The symmetric tops.
            (SO3, "U*x1^2 + V*x2^2 + w*x3^2", 1, 1),  # The spherical one.
        ]
    )
    hidden = hide(brackets)
    found = hidden.structure().integrable_cases(hidden.function(h), ["w"], degree)
    return count, len(found) if found.complete or len(found) > count else None


def reduce(rng, hide):
    """The number of relations. Each ideal has one generator at most."""
    turning = ["x1^2 + x2^2", "x1*x3 + x2*x4", KINETIC]
    brackets, invariants, count = rng.choice(
        [
            ({(1, 2): 1}, ["x1^2", "x1*x2", "x2^2"], 1),
            ({(1, 2): 1}, ["U*x1 + x2", "U*V*x1 + V*x2"], 1),
            ({(1, 2): 1}, ["U*x1 + x2", "V*x1 - x2"], 0),
            (PLANE, turning, 0),
            (PLANE, [*turning, "x1*x4 - x2*x3"], 1),  # Lagrange's identity.
        ]
    )
    hidden = hide(brackets)
    named = {f"y{k}": hidden.function(f) for k, f in enumerate(invariants)}
    return count, len(hidden.structure().reduce(named).relations)


def normal_form(rng, hide):
    name, brackets, _ = rng.choice(BIANCHI)
    # The type is stated for all values of the parameters, and not for generic ones alone.
    return name, hide(brackets).structure("U != 0", "V != 0").normal_form().bianchi


SEARCHES = [
    casimirs,
    first_integrals,
    monomial_casimirs,
    elementary_casimirs,
    rank,
    betti_numbers,
    cohomology,
    primitive,
    integrable_cases,
    reduce,
    normal_form,
]
VERDICTS = ("right", "undecided", "wrong")


class Outcome(NamedTuple):
    search: str
    family: str
    verdict: str
    seconds: float
    note: str


class _OutOfTime(BaseException):
    """Not an `Exception`, so that nothing on the way handles it."""


def _stop(*_):
    raise _OutOfTime


def judge(index, seed, cap=0):
    """A case depends on the seed and its index alone. A refusal or a crash counts as wrong."""
    rng, search, made = Random(f"{seed}/{index}"), SEARCHES[index % len(SEARCHES)], []
    family, start = rng.choice(list(TWINS)), time.process_time()
    *spellings, where = rng.choice(TWINS[family])

    def hide(*problem):
        made.append(Disguise(rng, (*rng.sample(spellings, 2), where), *problem))
        return made[-1]

    if cap:
        signal.signal(signal.SIGPROF, _stop)
        signal.setitimer(signal.ITIMER_PROF, cap)
    try:
        expected, found = search(rng, hide)
        verdict = "right" if found == expected else "undecided" if found is None else "wrong"
        note = f"expected {expected}, found {'an incomplete list' if found is None else found}"
    except ps.UndecidedError as error:
        verdict, note = "undecided", str(error)
    except _OutOfTime:
        verdict, note = "undecided", f"no answer in {cap} s"
    except Exception as error:
        verdict, note = "wrong", repr(error)
    finally:
        if cap:
            signal.setitimer(signal.ITIMER_PROF, 0)
    note = "\n    ".join(map(str, [note, *(part for one in made for part in one.shown)]))
    return Outcome(search.__name__, family, verdict, time.process_time() - start, note)


def report(outcomes):
    lines = [f"{'':20}" + "".join(f"{name:>10}" for name in (*VERDICTS, "seconds"))]
    for name in (*(search.__name__ for search in SEARCHES), *TWINS, "all"):
        chosen = [o for o in outcomes if name in (o.search, o.family, "all")]
        counts = Counter(o.verdict for o in chosen)
        row = *(counts[verdict] for verdict in VERDICTS), round(sum(o.seconds for o in chosen))
        lines.append(f"{name:20}" + "".join(f"{count:10}" for count in row))
    return "\n".join(lines)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.search.disguised", description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("seed", type=int, nargs="?", default=0)
    parser.add_argument("--start", type=int, default=0, help="the index of the first case")
    parser.add_argument("--jobs", type=int, help="processes (default: one for each core)")
    parser.add_argument("--cap", type=int, default=30, help="seconds for a case (default: 30)")
    options = parser.parse_args()
    work = functools.partial(judge, seed=options.seed, cap=options.cap)
    indices, outcomes = range(options.start, options.start + options.count), []
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn")) as pool:
        for index, outcome in zip(indices, pool.map(work, indices, chunksize=5), strict=True):
            outcomes.append(outcome)
            if outcome.verdict != "right":
                print(f"{index} {outcome.search} {outcome.verdict}: {outcome.note}", flush=True)
    print(report(outcomes))
    return any(outcome.verdict == "wrong" for outcome in outcomes)


if __name__ == "__main__":
    sys.exit(main())
