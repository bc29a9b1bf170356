"""Where nothing is known to attract, a run from the model's initial state shows what happens."""

import numpy as np

from ...dynamics.heteroclinic import NAME
from ...dynamics.settling import Settler
from ...dynamics.system import System
from ...numerics.arrays import Array
from ...simulation.heteroclinic_approach import approached_saddles
from ...simulation.path import Path, time_scale

_ENDLESS = 1e30  # time scales, so that only the number of steps ends the run
_RUN_STEPS = 2500  # bounds the work for each piece of the map
_RUN_TOLERANCE = 1e-6  # loose, since only the kind of outcome is wanted
_DIED_AWAY = 1e-12  # of the largest magnitude; a run whose second half stays below this has collapsed

# An oscillation goes on to the run's end.
_FEWEST_SWINGS = 2  # in each of the last two quarters; one may be an overshoot
_LEAST_SWING = 1e-3  # of the variable's size; far above the integrator's error, and the chatter at a switch
_SUSTAINED = 0.5  # of the swing in the quarter before; chaos varies about so much, and a damped swing more


def outcome_of_a_run(system: System) -> str:
    path = Path(system, np.clip(system.model.initial, system.low, system.high))
    path.extend(_ENDLESS * time_scale(system, path.last), _RUN_STEPS, _RUN_TOLERANCE)
    if path.halt and path.halt.kind == "collapse":
        return "collapse"
    if path.halt and path.halt.kind == "unbounded":
        return "unbounded growth"
    _, states = path.history()
    second_half = states[len(states) // 2 :]
    if path.extinctions or np.abs(second_half).max() < _DIED_AWAY * system.magnitudes.max():
        return "collapse"
    if approached_saddles(path, Settler(system)) is not None:
        return NAME
    may_oscillate = system.dimension > 1 and not path.halt and len(second_half) > 1
    return "oscillation" if may_oscillate and _keeps_swinging(second_half) else "no stable equilibrium"


def _keeps_swinging(states: Array) -> bool:
    earlier, later = np.array_split(states, 2)
    swing = np.ptp(later, axis=0)
    is_wide = swing > np.maximum(_LEAST_SWING * np.abs(later).max(axis=0), _SUSTAINED * np.ptp(earlier, axis=0))
    return bool((is_wide & (np.minimum(_swings(earlier), _swings(later)) >= _FEWEST_SWINGS)).any())


def _swings(states: Array) -> Array:
    """How often each variable rises through the middle of its range."""
    is_high = states > (states.min(axis=0) + states.max(axis=0)) / 2
    return np.asarray((is_high[1:] & ~is_high[:-1]).sum(axis=0))
