"""The special points of cycles depend neither on the range's ends nor on the direction of time."""

import numpy as np
import pytest
from pytest import approx

from predprey_cli.analysis.diagram import CycleOptions, diagram

from .helpers import ANY_SIGN, found, make


def bazykin(draw):
    return {
        "x": f"x - x*y/(1 + p*x) - {draw(0.008, 0.012)}*x^2",
        "y": f"-y + x*y/(1 + p*x) - {draw(0.05, 0.2)}*y^2",
    }, (0.01, 1.1)


def group_defence(draw):
    eaten = f"x/(1 + {draw(0.4, 0.6)}*x + {draw(0.2, 0.3)}*x^2)"
    return {"x": f"x*(1 - x/p) - y*{eaten}", "y": f"y*({eaten} - {draw(0.52, 0.58)})"}, (0.3, 8)


def allee(draw):
    return {
        "x": f"x*(x - {draw(0.05, 0.5)})*(1 - x) - x*y/(1 + {draw(0.1, 2)}*x)",
        "y": f"{draw(0.1, 2)}*y*(x/(1 + {draw(0.1, 1)}*x) - p - {draw(0.01, 0.3)}*y)",
    }, (0.05, 1)


def two_predators(draw):
    return {
        "x": f"x*(1 - x/p) - x*y/(1 + x) - {draw(0.3, 1)}*x*z",
        "y": f"y*({draw(1.4, 1.6)}*x/(1 + x) - {draw(0.4, 0.5)})",
        "z": f"z*({draw(0.35, 0.45)}*x - {draw(0.3, 0.4)})",
    }, (0.5, 5)


def lorenz(draw):
    return {"x": f"{draw(8, 14)}*(y - x)", "y": "p*x - y - x*z", "z": f"x*y - {draw(2, 3)}*z"}, (5, 22)


def points(equations, variables, window):
    """Above two dimensions no run finds an unstable cycle, so runs are left out, and continuation must find all."""
    options = CycleOptions(doublings=2, scout=len(equations) == 2)
    result = diagram(make(equations, variables, p=window), "p", window, cycles=options)
    assert result.complete, result.failures
    return sorted(found(result))


@pytest.mark.parametrize(
    ("kind", "seed"),
    [
        pytest.param(kind, seed, marks=[pytest.mark.slow] if seed or kind is not allee else [])
        for kind in (bazykin, group_defence, allee, two_predators, lorenz)
        for seed in range(3)
    ],
)
def test_the_same_points_in_a_wider_range_and_in_reversed_time(kind, seed):
    random = np.random.default_rng(seed)
    equations, wide = kind(lambda low, high: round(random.uniform(low, high), 4))
    variables = dict.fromkeys(equations, ANY_SIGN) if kind is lorenz else {}
    in_wide = points(equations, variables, wide)
    expected = [(label, approx(value, rel=1e-6)) for label, value in in_wide]
    assert points({name: f"-({rate})" for name, rate in equations.items()}, variables, wide) == expected

    # A range round one point of the cycles, which leaves most others outside.
    centre = random.choice([value for label, value in in_wide if label not in ("H", "LP", "BP")])
    narrow = tuple((centre * (1 + np.array([-1, 1]) * 10 ** random.uniform(-3, -1, 2))).tolist())
    assert points(equations, variables, narrow) == [
        point for point in expected if narrow[0] < point[1].expected < narrow[1]
    ]
