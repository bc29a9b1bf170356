"""Models with one narrow feature at a random place. Each has its points and its counts in closed form."""

import math
from typing import NamedTuple

from .helpers import make


class Planted(NamedTuple):
    """The parameter is p. `counts` are the numbers of equilibria and of stable ones, from left to right."""

    model: object
    points: list[tuple[str, float]]
    counts: list[tuple[int, int]]


def _place(random, share):
    """A range, and the centre and half the width of a feature that takes this share of it."""
    low = random.choice([0, 0.5, 2])
    width = random.choice([1, 3, 40])
    centre = round(low + random.uniform(0.1, 0.9) * width, 5)
    return (low, low + width), centre, float(f"{share * width / 2:.3g}")


def _bump(excess, rational):
    """It is 1 where the excess is 1, more where that is less, and next to nothing far away."""
    return f"2/(1 + {excess})" if rational else f"exp(1 - ({excess}))"


def loop(random, share, rational):
    """An ellipse of equilibria, which may be flat, tall or tilted, beside the branch x = 1."""
    window, centre, half = _place(random, share)
    level = round(random.uniform(2, 9), 3)
    height = random.choice([half / window[1], half / window[1], 0.3, 1e-6])
    tilt = random.choice([0, 0, 0.01])
    excess = f"((x - {level} - {tilt}*(p - {centre}))/{height:.3g})^2 + ((p - {centre})/{half})^2"
    model = make({"x": f"x*(1 - x)*(1 - {_bump(excess, rational)})"}, p=window)
    return Planted(model, [("LP", centre - half), ("LP", centre + half)], [(2, 1), (4, 2), (2, 1)])


def hopf_pair(random, share, rational):
    """The one equilibrium, x = a + p/10 and y = 2, has the determinant 1 and the trace g - 1, for the bump g."""
    window, centre, half = _place(random, share)
    x = f"(x - {round(random.uniform(1, 5), 3)} - p/10)"
    growth = _bump(f"((p - {centre})/{half})^2", rational)
    model = make({"x": f"({growth} - 1 - {x}^2)*{x} - (y - 2)", "y": x}, p=window)
    return Planted(model, [("H", centre - half), ("H", centre + half)], [(1, 1), (1, 0), (1, 1)])


def invasion(random, share, rational):
    """The species y can live only in a narrow window."""
    window, centre, half = _place(random, share)
    growth = _bump(f"((p - {centre})/{half})^2", rational)
    model = make({"x": "1 + p - x - y/10", "y": f"y*({growth} - 1 - y)"}, p=window)
    return Planted(model, [("BP", centre - half), ("BP", centre + half)], [(1, 1), (2, 1), (1, 1)])


def hysteresis(random, share, rational):
    """With z = x - 5, the branch p = centre + z^3 - 3 a^2 z has its folds at z = +-a."""
    window, centre, half = _place(random, share)
    a = float(f"{(half / 2) ** (1 / 3):.3g}")
    excess = f"p - {centre} - (x - 5)^3 + 3*{a}^2*(x - 5)"
    model = make({"x": excess if rational else f"({excess})*exp(x/10)"}, p=window)
    return Planted(model, [("LP", centre - 2 * a**3), ("LP", centre + 2 * a**3)], [(1, 1), (3, 2), (1, 1)])


def speck_folds():
    """Of faults/speck.yaml, where x = 4.1 + z solves (h + 2.1 + z)(1 + 1e9 (z^2 + (h - 0.283)^2)) = 5.

    At a fold also 2e9 z (h + 2.1 + z)^2 = -5. Both are iterated as contractions.
    """
    folds = []
    for side in (-1, 1):
        h, z = 0.283, 0.0
        for _ in range(20):
            z = -5 / (2e9 * (h + 2.1 + z) ** 2)
            h = 0.283 + side * math.sqrt((5 / (h + 2.1 + z) - 1) / 1e9 - z**2)
        folds.append((h, 4.1 + z))
    return folds
