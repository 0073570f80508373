"""A homomorphism from the constants to the integers modulo a large random prime.

The parameters get random values, and each algebraic number a root of its minimal polynomial. A
minor whose residue is not zero is not zero itself, so a rank found here is never too high.
"""

import random
from typing import Any

import flint

from poissonsym.scalars.canonical import Tower

_BITS = 62


class Residues:
    """For a tower whose relations are irreducible, so that a share of all primes will do."""

    def __init__(self, tower: Tower, rng: random.Random) -> None:
        self._tower = tower
        while not self._choose(rng):
            continue

    def __call__(self, entry: Any) -> int:
        value = entry(*self._values) if self._values else entry.leading_coefficient()
        return int(value.p % self.prime) * pow(int(value.q), -1, self.prime) % self.prime

    def _choose(self, rng: random.Random) -> bool:
        self.prime = rng.getrandbits(_BITS) | 1 << _BITS - 1 | 1
        while not flint.fmpz(self.prime).is_probable_prime():
            self.prime += 2
        home = self._tower.ring
        self._values = [flint.fmpq(rng.randrange(self.prime)) for _ in home.names]
        for k, relation in reversed(self._tower.relations):
            coefficients, y = [], home.generator(k)
            while relation:
                relation, rest = divmod(relation, y)
                coefficients.append(self(rest))
            if not (roots := flint.nmod_poly(coefficients, self.prime).roots()):
                return False
            self._values[k] = flint.fmpq(int(roots[0][0]))
        return True
