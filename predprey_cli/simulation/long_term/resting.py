"""Recognises a run that has come to rest."""

from collections.abc import Sequence

import numpy as np

from ...dynamics.face import Face
from ...dynamics.settling import Settler
from ...numerics.arrays import Mask
from ..laps import Laps
from ..lyapunov import largest_exponent
from ..path import Path
from ..rest import Rest, forced_rest, rest_at_equilibrium
from ..slow_approach import slow_rest
from .observation import Observation
from .returns import Returns

_NEAR = 1e-3  # of each variable's size; the equilibrium is then solved for, and must be stable
_MOVING = 10 * _NEAR  # a run that has moved further in its last rows is spared Newton's method
_LAST_ROWS = 3
_AT_REST = 1e-7  # the same under a forcing, where there is nothing to solve for
_FALLING_PEAKS = 26  # in a row, before a slow spiral is examined, which is costly
_EXPONENT_WORK = 1e8  # operations


def rest_reached(path: Path, settler: Settler, gone: Mask, known: Sequence[Observation]) -> Observation | None:
    """One of those that are `known`, if the run has come to it."""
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
        rest = forced_rest(path, gone, _AT_REST)
    else:
        rest = rest_at_equilibrium(path, settler, gone, _NEAR)
    return _observation(path, rest) if rest else None


def focus_approached(returns: Returns, settler: Settler) -> Observation | None:
    """The stable focus of a spiral that winds in too slowly to be followed, as beside a Hopf point."""
    path = returns.path
    heights = returns.peaks[1][-_FALLING_PEAKS:, returns.lead]
    if path.system.model.uses_time or len(heights) < _FALLING_PEAKS or not (np.diff(heights) < 0).all():
        return None
    rest = slow_rest(Laps(path), settler)
    return _observation(path, rest) if rest else None


def _observation(path: Path, rest: Rest) -> Observation:
    state = rest.state
    alive = (state != 0) | ~path.system.is_population
    return Observation(
        "equilibrium",
        alive,
        state,
        path.time,
        peaks=tuple(np.array([value]) for value in state),
        min=state,
        max=state,
        exponent=_exponent(path, rest, alive),
        sliding=rest.sliding,
        neutral=rest.stable is False,
    )


def _exponent(path: Path, rest: Rest, alive: Mask) -> float | None:
    """None where the equations have no Jacobian, or a switch holds the state."""
    if path.system.model.uses_time:
        return _forced_exponent(path, alive)
    if rest.stable is None or rest.sliding:
        return None
    return float(Face.holding(path.system, rest.state).instability(rest.state).max())


def _forced_exponent(path: Path, alive: Mask) -> float | None:
    """The slowest of the vanishing species' declines and of a disturbance's decay, as means over time."""
    times, z, _ = path.leg.steps
    dying = path.flow.logged & ~alive[path.flow.inner]
    later = times >= times[-1] / 2
    rates = np.polyfit(times[later], z[later][:, dying], 1)[0].tolist() if dying.any() and later.sum() > 1 else []
    if alive.any():
        survivors = Path(path.system, np.where(alive, path.last, 0.0), time=path.time)
        own = largest_exponent(survivors, path.time, _EXPONENT_WORK)
        if own is None:
            return None
        rates.append(own.value)
    return max(rates, default=None)
