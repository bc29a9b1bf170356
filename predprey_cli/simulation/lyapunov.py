"""The largest Lyapunov exponent: the mean rate at which nearby trajectories part."""

import warnings

import numpy as np

from ..numerics.arrays import Array, scattered
from .path import Path

_BLOCKS = 12


def largest_exponent(path: Path, duration: float) -> tuple[float, float] | None:
    """The exponent over `duration` from the end of the path, and its standard error between blocks of time.

    A tangent vector is integrated with the state and kept at length 1; its stretching is summed.
    """
    from scipy.integrate import odeint

    flow, m = path.flow, path.flow.size

    def rate(y: Array, t: float) -> Array:
        velocity, jacobian, _ = flow.linear(y[:m], t)
        tangent = y[m:-1]
        stretched = jacobian @ tangent
        growth = tangent @ stretched / (tangent @ tangent)
        return np.concatenate([velocity, stretched - growth * tangent, [growth]])

    start = np.concatenate([path.recent()[1][-1], scattered(1, m)[0] + 0.1, [0.0]])
    times = path.time + np.linspace(0, duration, _BLOCKS + 2)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        solution, report = odeint(rate, start, times, rtol=1e-6, atol=1e-6, mxstep=100_000, full_output=True)
    # The first block is left out: there the tangent is still turning into the most unstable direction.
    rates = (np.diff(solution[:, -1]) / np.diff(times))[1:]
    if "success" not in report["message"] or not np.isfinite(rates).all():
        return None
    return float(rates.mean()), float(rates.std(ddof=1) / np.sqrt(_BLOCKS))
