"""Recognises a run that has come to rest."""

from collections.abc import Sequence

import numpy as np

from ...dynamics.face import Face
from ...dynamics.settling import Settler
from ...numerics.arrays import Mask
from ..laps import Laps
from ..path import Path
from ..rest import Rest, forced_rest, rest_at_equilibrium
from ..slow_approach import slow_rest
from .forced_rest import mean_growth
from .observation import Observation
from .returns import Returns

_NEAR = 1e-3  # of each variable's size; the equilibrium is then solved for, and must be stable
_MOVING = 10 * _NEAR  # a run that has moved further in its last rows is spared Newton's method
_LAST_ROWS = 3
_AT_REST = 1e-7  # the same under a forcing, where there is nothing to solve for
_FALLING_PEAKS = 26  # in a row, before a slow spiral is examined, which is costly
_NEUTRAL = 1e-4  # the logarithm of a disturbance's growth under a forcing; less may be the integrator's error


def rest_reached(
    path: Path, settler: Settler, gone: Mask, known: Sequence[Observation], forcing_time: float
) -> Observation | None:
    """One of those that are `known`, if the run has come to it. A forcing shows itself within `forcing_time`."""
    states = path.history().states
    last = states[-1]
    sizes = np.where(path.system.factored, last, np.abs(states).max(axis=0))
    for one in known:
        is_near = (np.abs(last - one.state) <= _NEAR * np.where(one.alive, np.abs(one.state), 0))[~gone].all()
        if one.kind == "equilibrium" and one.attracts and is_near and np.array_equal(one.alive, ~gone):
            return one
    if (np.ptp(states[-_LAST_ROWS:], axis=0) > _MOVING * sizes)[~gone].any():
        return None
    if path.system.model.uses_time:
        return _forced(path, gone, forcing_time)
    rest = rest_at_equilibrium(path, settler, gone, _NEAR)
    return _at_equilibrium(path, rest) if rest else None


def _forced(path: Path, gone: Mask, forcing_time: float) -> Observation | None:
    rest = forced_rest(path, gone, _AT_REST)
    if rest is None:
        return None
    growth = mean_growth(path, ~gone, forcing_time)
    if not growth * forcing_time < _NEUTRAL:
        return None
    exponent = growth if np.isfinite(growth) else None
    return _observation(path, rest, exponent, neutral=growth * forcing_time > -_NEUTRAL)


def focus_approached(returns: Returns, settler: Settler) -> Observation | None:
    """The stable focus of a spiral that winds in too slowly to be followed, as beside a Hopf point."""
    path = returns.path
    heights = returns.peaks[1][-_FALLING_PEAKS:, returns.lead]
    if path.system.model.uses_time or len(heights) < _FALLING_PEAKS or not (np.diff(heights) < 0).all():
        return None
    rest = slow_rest(Laps(path), settler)
    return _at_equilibrium(path, rest) if rest else None


def _at_equilibrium(path: Path, rest: Rest) -> Observation:
    """It has no exponent where the equations have no Jacobian, or a switch holds the state."""
    has_spectrum = rest.stable is not None and not rest.sliding
    exponent = float(Face.holding(path.system, rest.state).instability(rest.state).max()) if has_spectrum else None
    return _observation(path, rest, exponent, neutral=rest.stable is False)


def _observation(path: Path, rest: Rest, exponent: float | None, neutral: bool) -> Observation:
    state = rest.state
    return Observation(
        "equilibrium",
        alive=(state != 0) | ~path.system.is_population,
        state=state,
        peaks=tuple(np.array([value]) for value in state),
        min=state,
        max=state,
        exponent=exponent,
        sliding=rest.sliding,
        neutral=neutral,
    )
