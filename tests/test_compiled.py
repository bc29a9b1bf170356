import mpmath
import numpy as np
import pytest
from pytest import approx

from predprey_cli.dynamics.system import System
from predprey_cli.numerics.cyclic import solve_cyclic
from predprey_cli.numerics.floquet import log_multipliers

from .helpers import make

HIDDEN_FACTORS = {
    "2*(1 - exp(-5*x))": lambda x: 2 * (1 - mpmath.exp(-5 * x)),
    "log(1 + 3*x)": lambda x: mpmath.log(1 + 3 * x),
    "sqrt(4 + x) - 2": lambda x: mpmath.sqrt(4 + x) - 2,
    "1 - 2/(2 + x)": lambda x: 1 - 2 / (2 + x),
    "(1 + x)^3 - 1 + tanh(x)": lambda x: (1 + x) ** 3 - 1 + mpmath.tanh(x),
    "1 - 2^(-x)": lambda x: 1 - 2**-x,
    "min(x, 0.5)": lambda x: min(x, 0.5),
}


@pytest.mark.parametrize("rate", HIDDEN_FACTORS)
def test_per_capita_rates_keep_their_accuracy_near_zero(rate):
    system = System(make({"x": rate}))
    with mpmath.workdps(80):
        for x in (1e-40, 1e-12, 1e-5, 5e-4, 7e-4, 0.004, 0.3, 7.0):
            assert system.growth.value(np.array([x]))[0] == approx(
                float(HIDDEN_FACTORS[rate](mpmath.mpf(x)) / x), rel=1e-12
            )


@pytest.mark.parametrize("rate", ["x - 0.1", "1e-30 - x", "32 - exp(40*x)", "max(0, x - 1) - heaviside(x)"])
def test_an_axis_is_invariant_only_if_the_rate_vanishes_on_it(rate):
    assert not System(make({"x": rate})).factored[0]


def test_derivatives_are_exact_to_third_order():
    system = System(make({"x": "exp(x*y) - a*x^3", "y": "y*sin(x)"}, a=2), {"a": (0, 5)})
    u, direction = np.array([0.3, 0.7, 2.0]), np.array([1 + 2j, -0.5j])

    def along(s):
        x, y = 0.3 + s * complex(direction[0]), 0.7 + s * complex(direction[1])
        return mpmath.exp(x * y) - 2 * x**3

    for order in (2, 3):
        assert system.rates.form(u, *[direction] * order)[0] == approx(complex(mpmath.diff(along, 0, order)), rel=1e-10)
    assert system.rates.linear(u)[0] == approx(
        [0.7 * np.exp(0.21) - 0.54, 0.3 * np.exp(0.21), -0.027, np.exp(0.21) - 0.054]
    )


@pytest.mark.parametrize("count", [2, 5, 37, 128, 151])
def test_the_block_solver_solves_its_system(count):
    random = np.random.default_rng(count).normal
    own, following, tail, border, corner = (
        random(size=s) for s in [(count, 3, 3)] * 2 + [(count, 3, 3), (2, count, 3), (2, 3)]
    )
    x, y = solve_cyclic(own, following, tail, border, corner)
    assert own @ x + following @ np.roll(x, -1, axis=0) + tail[..., :2] @ y == approx(tail[..., 2:], abs=1e-8)
    assert np.einsum("kjn,jnr->kr", border, x) + corner[:, :2] @ y == approx(corner[:, 2:], abs=1e-8)


def test_a_huge_multiplier_does_not_drown_one_near_the_unit_circle():
    frames = np.random.default_rng(1).normal(size=(60, 3, 3)) + 3 * np.eye(3)
    matrices = np.roll(frames, -1, axis=0) @ np.diag(np.exp([2.0, 0.001, -0.1])) @ np.linalg.inv(frames)
    assert log_multipliers(matrices).real == approx([120, 0.06, -6], abs=1e-8)
