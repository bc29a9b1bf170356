"""Where to start runs that look for attractors."""

from collections.abc import Sequence

import numpy as np

from ...dynamics.system import System
from ...numerics.arrays import Array, scattered

_FAR_OUT = 2.5  # times the largest equilibrium, so that a run comes at any cycle round it from outside
_LEAST_UNEVEN = 0.7  # each variable gets its own factor from here upwards, to keep off any line of symmetry
_UNEVEN_SPREAD = 0.6  # so that those factors are 1 on average
_NUDGE = 0.05  # of a variable's size; enough to leave a weakly unstable equilibrium soon
_NUDGE_FROM_ZERO = 0.1  # of the far start; added to that size, so that an absent species is brought in
_RAREST = 0.01  # of its usual size: the least with which a population starts
_RETREATS = 1 - 0.7 ** np.arange(12)  # shares of the way to the initial state


def usual_sizes(system: System, states: Sequence[Array]) -> Array:
    """Of each variable, given some states that matter, such as the equilibria."""
    return np.asarray(np.abs([*states, system.magnitudes]).max(axis=0))


def far_start(system: System, sizes: Array) -> Array:
    factors = _LEAST_UNEVEN + _UNEVEN_SPREAD * scattered(1, system.size)[0]
    return _feasible(system, _FAR_OUT * sizes * factors)


def start_beside(system: System, equilibrium: Array, sizes: Array) -> Array:
    nudge = _NUDGE * (np.abs(equilibrium) + _NUDGE_FROM_ZERO * far_start(system, sizes))
    return _feasible(system, equilibrium + nudge)


def scattered_start(system: System, sizes: Array, number: int) -> Array:
    """Each `number` gives another. Populations are spread evenly in their logarithms, and others about zero."""
    shares = scattered(1, system.size, number + 1)[0]
    low = np.maximum(system.state_low, -_FAR_OUT * sizes)
    high = np.minimum(system.state_high, np.maximum(low, 0) + _FAR_OUT * sizes)
    populations = high * (_RAREST / _FAR_OUT) ** shares
    return _feasible(system, np.where(system.is_population, populations, low + shares * (high - low)))


def _feasible(system: System, state: Array) -> Array:
    """Within the ranges, and if it breaks an inequality, moved towards the initial state until it does not."""
    state = np.clip(state, system.state_low, system.state_high)
    if not system.margins:
        return state
    for share in _RETREATS:
        nearer = system.onto_surface(state + share * (np.array(system.model.initial) - state))
        if system.is_feasible(nearer):
            return nearer
    return state
