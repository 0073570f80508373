"""Distinct random points of a domain, with some in each region between the zeros of functions."""

import functools
from collections.abc import Iterable, Sequence

import numpy as np

from poissonsym.scalars import formulas
from poissonsym.scalars.formulas import Node
from verify._points._domain import Domain
from verify._points._newton import Newton
from verify._points._tables import distinct, fill, in_turns, regions

_ATTEMPTS, _SEARCHES = 50, 4
_FEWEST_ROWS, _MOST_STARTS = 200, 400
_MOST_LANDMARKS, _MOST_CROSSINGS = 64, 4


class Sampler:
    def __init__(
        self, domain: Domain, rng: np.random.Generator, tests: Iterable[Node] = ()
    ) -> None:
        self._domain, self._rng = domain, rng
        parts = (part for c in domain.others for part in formulas.comparisons(c))
        self._bounds = [part for part in parts if part.op in ("lt", "le")]
        found = _landmarks([*tests, *map(formulas.difference, self._bounds)])
        self._landmarks = [found[k] for k in rng.permutation(len(found))[:_MOST_LANDMARKS]]

    def draw(self, rows: int) -> np.ndarray:
        """So many points, or as many as were found."""
        table = self._inside(rows)
        if self._landmarks and len(table):
            table = distinct(np.vstack([self._in_regions(table)[: rows // 3], table]))[:rows]
        return self._rng.permutation(table)

    def _inside(self, rows: int) -> np.ndarray:
        domain, rng = self._domain, self._rng
        table, batch = np.empty((0, len(domain.columns))), max(rows, _FEWEST_ROWS)
        for attempt in range(_ATTEMPTS):
            more = fill(rng, domain.ranges, batch + batch // 8)
            if domain.equations:
                more = more[: batch // 2 + batch // 8]
                more[::8] = self._widened(more[::8], domain.movable)
            # Points that were moved into the domain gather on its near side. A walk spreads them.
            if len(table) and (domain.equations or attempt >= _SEARCHES):
                walkers = len(more) * 3 // 4
                more[:walkers] = self._shaken(table[rng.integers(len(table), size=walkers)])
            more = domain.projected(more)
            if self._bounds and 0 < attempt < _SEARCHES and len(table) < attempt * batch // 10:
                more[:_MOST_STARTS] = self._entered(more[:_MOST_STARTS])
            table = distinct(np.vstack([table, more[domain.contains(more)]]))
            hopeless = attempt >= _SEARCHES and len(table) < 10 and not domain.predicate
            if (len(table) >= rows and (attempt or not domain.equations)) or hopeless:
                break
        return rng.permutation(table)[:rows]

    def _entered(self, table: np.ndarray) -> np.ndarray:
        """Step over the boundary of one failing inequality after another."""
        newton, table = self._to_bounds, table.copy()
        for _ in range(min(2 * len(self._bounds) + 1, 30)):
            rows = np.flatnonzero(self._domain.meets_others(table) != 1)
            if not len(rows):
                break
            values = newton.values(table[rows])[:, len(self._domain.equations) :]
            choice = ((values >= 0) + self._rng.random(values.shape)).argmax(axis=1)
            table[rows] = self._crossed(newton, table[rows], choice, -np.ones(len(rows)))
        return table

    @functools.cached_property
    def _to_bounds(self) -> Newton:
        return self._newton(list(map(formulas.difference, self._bounds)))

    def _in_regions(self, inside: np.ndarray) -> np.ndarray:
        """Each start steps over some landmarks in turn, so that it reaches corners too."""
        rng, newton, found = self._rng, self._newton(self._landmarks), []
        table = inside[rng.integers(len(inside), size=_MOST_STARTS)]
        turns = rng.random((len(self._landmarks), len(table))).argsort(axis=0)
        for choice in turns[:_MOST_CROSSINGS]:
            table = self._crossed(newton, table, choice, rng.choice([-1, 1], len(table)))
            found.append(table[self._domain.contains(table)])
        table = np.vstack(found)
        signs = newton.values(table)[:, len(self._domain.equations) :]
        return table[in_turns(rng, regions(signs))]

    def _newton(self, functions: Sequence[Node]) -> Newton:
        return Newton([*self._domain.equations, *functions], self._domain.columns)

    def _crossed(
        self, newton: Newton, table: np.ndarray, choice: np.ndarray, side: np.ndarray
    ) -> np.ndarray:
        """Each point on one side of a zero of its function, or unmoved if none is found."""
        domain, rng, rows = self._domain, self._rng, len(table)
        chosen = np.column_stack([domain.all_equations(rows), len(domain.equations) + choice])
        free = newton.uses[chosen[:, -1]] & domain.movable
        starts = np.where(rng.random((rows, 1)) < 0.3, self._widened(table, free), table)
        zeros = newton.solve(starts, chosen, domain.limits, domain.movable)
        _, jacobian, error = newton(zeros, chosen)
        with np.errstate(all="ignore"):
            normal = jacobian[:, -1] * free
            normal /= np.abs(normal).max(axis=1, keepdims=True)
            normal = np.where(np.isfinite(normal), normal, rng.normal(size=table.shape) * free)
            size = np.abs(normal * zeros).max(axis=1, keepdims=True)
            moved = zeros + side[:, None] * self._distances(size) * normal
        return domain.projected(np.where((error < 1e-6)[:, None], moved, table))

    def _distances(self, size: np.ndarray) -> np.ndarray:
        """From rounding up to a few times the size, or of ordinary length."""
        share, kind = self._rng.random((2, *size.shape))
        relative = size * 10 ** (0.5 - 13 * share**2)
        return np.where((kind < 0.7) & (size > 0), relative, 10 ** (1 - 5 * share))

    def _shaken(self, table: np.ndarray) -> np.ndarray:
        rng = self._rng
        reach = np.ptp(table, axis=0) * 10 ** rng.uniform(-2, 0, (len(table), 1))
        local = self._distances(np.abs(table).max(axis=1, keepdims=True))
        size = np.where(rng.random((len(table), 1)) < 0.4, reach, local)
        some = rng.random(table.shape) < rng.choice([0.3, 1], (len(table), 1))
        return table + some * size * rng.normal(size=table.shape)

    def _widened(self, table: np.ndarray, free: np.ndarray) -> np.ndarray:
        """With far larger and smaller sizes, from which Newton's method finds other zeros."""
        rng = self._rng
        far = rng.normal(size=table.shape) * 10 ** rng.uniform(-8, 12, (len(table), 1))
        return np.where(free, np.clip(far, *self._domain.limits), table)


def _landmarks(tests: Sequence[Node]) -> list[Node]:
    """The tests and the sums in them, if they may change sign. Any table has both signs of a name.

    The zeros of an inner sum are poles, roots of factors, and centres of narrow regions.
    """
    sums = (node for node in formulas.walk(tests) if node.op == "add")
    found = (formulas.scaled(node)[1] for node in (*formulas.in_order(tests), *sums))
    return formulas.in_order(
        node
        for node in set(found)
        if node.names and node.args and formulas.evident_signs(node) == formulas.ANY_SIGN
    )
