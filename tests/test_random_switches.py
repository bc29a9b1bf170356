"""Random pulses and thresholds, beside SciPy runs that are restarted by hand at each switch."""

from itertools import pairwise

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import solve_ivp

import predprey_cli as predprey

from .helpers import make

END = 30.0
MODEL = make(
    {
        "x": "x*(1 - x) - a*x*y - E*x*heaviside(x - T)",
        "y": "y*(a*x - m - 0.1*y) + s*heaviside(t - t0)*heaviside(t0 + w - t) + g*exp(-((t - t1)/v)^2)",
    },
    **dict.fromkeys(["a", "E", "T", "m", "s", "t0", "w", "g", "t1", "v"], 1),
)


def piecewise(start, a, E, T, m, s, t0, w, g, t1, v):
    """The state at the end. The prey is below T, above it, or held at it."""

    def surplus(t, u):
        return 1 - T - a * u[1]

    def overflow(t, u):
        return surplus(t, u) - E

    def threshold(t, u):
        return u[0] - T

    def regime_at_threshold(u):
        return "below" if surplus(0, u) < 0 else "above" if overflow(0, u) > 0 else "held"

    def rates(t, u, regime, stocking):
        x, y = u
        prey = 0 if regime == "held" else x * (1 - x - a * y - E * (regime == "above"))
        return [prey, y * (a * x - m - 0.1 * y) + stocking + g * np.exp(-(((t - t1) / v) ** 2))]

    def event(function, direction):
        def stop(t, u, *_):
            return function(t, u)

        stop.terminal = True
        stop.direction = direction
        return stop

    events = {
        "below": [event(threshold, 1)],
        "above": [event(threshold, -1)],
        "held": [event(surplus, -1), event(overflow, 1)],
    }
    u = np.array(start)
    regime = "above" if u[0] > T else "below"
    for t, stop in pairwise(sorted({0, t0, t0 + w, t1 - 8 * v, t1 + 8 * v, END})):
        middle = (t + stop) / 2
        options = {"rtol": 1e-12, "atol": 1e-20, "max_step": v if abs(middle - t1) < 8 * v else 0.05}
        stocking = s * (t0 < middle < t0 + w)
        while t < stop:
            piece = solve_ivp(rates, (t, stop), u, "DOP853", events=events[regime], args=(regime, stocking), **options)
            t = piece.t[-1]
            u = piece.y[:, -1]
            if piece.status == 1 and regime == "held":
                regime = "below" if len(piece.t_events[0]) else "above"
            elif piece.status == 1:
                regime = regime_at_threshold(u)
    return u


def between(low, high):
    """Irregular values, since with round ones a run may just touch a switch, where SciPy's events can fail."""
    return st.integers(1, 996).map(lambda n: low + (high - low) * n / 997)


@settings(max_examples=25)
@given(
    st.tuples(between(0.03, 1.2), st.just(0) | between(0, 1)),
    st.fixed_dictionaries(
        {
            "a": between(0.5, 2.5),
            "E": between(0.05, 1.5),
            "T": between(0.1, 0.9),
            "m": between(0.1, 0.8),
            "t0": between(1, 25),
            "w": between(-6, 0).map(lambda power: 10**power),
            "t1": between(2, 27),
            "v": between(-5, -1).map(lambda power: 10**power),
        }
    ),
    between(0, 1),
    between(0, 0.5),
)
def test_a_run_agrees_with_scipy_in_pieces(start, values, sharp_amount, smooth_amount):
    values = values | {"s": sharp_amount / values["w"], "g": smooth_amount / values["v"]}
    (run,) = predprey.timeseries(
        MODEL, t_end=END, points=2, set=values, initial=dict(zip("xy", start, strict=True))
    ).runs
    assert run.complete and run.state[-1] == approx(piecewise(start, **values), rel=1e-6, abs=0)
