"""Classical systems as text. Each task lists conjugate ``pairs`` (q, p, {q, p}).

A task with ``h`` and ``f`` claims that {h, f} = 0. One with ``images`` claims that they are
canonical coordinates, in the order of the pairs.
"""

from itertools import combinations


def gravity(n: int) -> dict:
    """The energy of n bodies in space, and their angular momentum about the z axis."""
    kinetic = [f"(px{i}**2 + py{i}**2 + pz{i}**2)/(2*m{i})" for i in range(n)]
    potential = [
        f"m{i}*m{j}/sqrt((x{i} - x{j})**2 + (y{i} - y{j})**2 + (z{i} - z{j})**2)"
        for i, j in combinations(range(n), 2)
    ]
    return {
        "pairs": [(f"{x}{i}", f"p{x}{i}", "1") for i in range(n) for x in "xyz"],
        "h": " - ".join([" + ".join(kinetic), *potential]),
        "f": " + ".join(f"x{i}*py{i} - y{i}*px{i}" for i in range(n)),
    }


def vortices(n: int) -> dict:
    """The energy of n point vortices, and their angular impulse."""
    energy = " + ".join(
        f"g{i}*g{j}*log((x{i} - x{j})**2 + (y{i} - y{j})**2)" for i, j in combinations(range(n), 2)
    )
    return {
        "pairs": [(f"x{i}", f"y{i}", f"1/g{i}") for i in range(n)],
        "h": f"-({energy})/(4*pi)",
        "f": " + ".join(f"g{i}*(x{i}**2 + y{i}**2)" for i in range(n)),
    }


def toda(n: int) -> dict:
    """The periodic Toda chain."""
    return _particles(n, {(i, (i + 1) % n): f"exp(q{i} - q{(i + 1) % n})" for i in range(n)})


def calogero_moser(n: int) -> dict:
    """Particles on a circle, with the potential g/sin²."""
    return _particles(n, {(i, j): f"g/sin(q{i} - q{j})**2" for i, j in combinations(range(n), 2)})


def _particles(n: int, potentials: dict[tuple[int, int], str]) -> dict:
    """The energy and the cubic integral: the traces of L²/2 and L³/3 for the Lax matrix L."""
    cubic = [f"(p{i} + p{j})*{v}" for (i, j), v in potentials.items()]
    return {
        "pairs": [(f"q{i}", f"p{i}", "1") for i in range(n)],
        "h": " + ".join([*(f"p{i}**2/2" for i in range(n)), *potentials.values()]),
        "f": " + ".join([*(f"p{i}**3/3" for i in range(n)), *cubic]),
    }


def kerr() -> dict:
    """Geodesics in Boyer–Lindquist coordinates, and Carter's constant."""
    delta = "(r**2 - 2*M*r + a**2)"
    h = (
        f"({delta}*pr**2 + pth**2 + (pph/sin(th) + a*sin(th)*pt)**2"
        f" - ((r**2 + a**2)*pt + a*pph)**2/{delta})/(2*(r**2 + a**2*cos(th)**2))"
    )
    return {
        "pairs": [(q, f"p{q}", "1") for q in ("t", "r", "th", "ph")],
        "h": h,
        "f": f"pth**2 + cos(th)**2*(a**2*(-2*{h} - pt**2) + pph**2/sin(th)**2)",
    }


def spherical() -> dict:
    """Cartesian positions and momenta, in spherical coordinates and theirs."""
    return {
        "pairs": [(q, f"p{q}", "1") for q in ("r", "th", "ph")],
        "images": [
            "r*sin(th)*cos(ph)",
            "pr*sin(th)*cos(ph) + pth*cos(th)*cos(ph)/r - pph*sin(ph)/(r*sin(th))",
            "r*sin(th)*sin(ph)",
            "pr*sin(th)*sin(ph) + pth*cos(th)*sin(ph)/r + pph*cos(ph)/(r*sin(th))",
            "r*cos(th)",
            "pr*cos(th) - pth*sin(th)/r",
        ],
    }
