"""The largest Lyapunov exponent: the mean rate at which nearby trajectories part."""

import warnings
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array, scattered
from .path import Path

_BLOCKS = 12  # stretches of time, whose scatter gives the standard error
_STEP_ERROR = 1e-6  # far below that scatter
_MOST_BLOCK_STEPS = 100_000  # ends a measurement that is stuck
_LEAST_COMPONENT = 0.1  # of the first tangent, so that no variable is left out of it

# Both are needed for chaos.
_SIGNIFICANT = 3  # standard errors above zero
_LEAST_STRETCHING = 15  # the logarithm of the whole growth; shear along a cycle or torus gives far less


class Exponent(NamedTuple):
    """The mean over a `duration`, and its standard error between blocks of time."""

    value: float
    error: float
    duration: float

    @property
    def shows_chaos(self) -> bool:
        return self.value > _SIGNIFICANT * self.error and self.value * self.duration > _LEAST_STRETCHING


def largest_exponent(path: Path, duration: float) -> Exponent | None:
    """The exponent over `duration` from the end of the path; None if the integration fails."""
    # One more block comes first and is left out: there the tangent is still turning into the most unstable direction.
    times = path.time + np.linspace(0, duration, _BLOCKS + 2)
    stretching = _stretching(path, times)
    if stretching is None:
        return None
    rates = (np.diff(stretching) / np.diff(times))[1:]
    if not np.isfinite(rates).all():
        return None
    return Exponent(float(rates.mean()), float(rates.std(ddof=1) / np.sqrt(_BLOCKS)), duration)


def _stretching(path: Path, times: Array) -> Array | None:
    """The logarithm of a tangent vector's growth by each time. It is integrated with the state, at constant length."""
    from scipy.integrate import odeint

    flow = path.flow
    coordinates = slice(0, flow.size)
    tangent_part = slice(flow.size, 2 * flow.size)
    growth_so_far = 2 * flow.size

    def rate(y: Array, t: float) -> Array:
        velocity, jacobian, _ = flow.linear(y[coordinates], t)
        tangent = y[tangent_part]
        stretched = jacobian @ tangent
        growth = tangent @ stretched / (tangent @ tangent)
        return np.concatenate([velocity, stretched - growth * tangent, [growth]])

    first_tangent = scattered(1, flow.size)[0] + _LEAST_COMPONENT
    start = np.concatenate([path.last_coordinates, first_tangent, [0.0]])
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        solution, report = odeint(
            rate, start, times, rtol=_STEP_ERROR, atol=_STEP_ERROR, mxstep=_MOST_BLOCK_STEPS, full_output=True
        )
    return solution[:, growth_so_far] if "success" in report["message"] else None
