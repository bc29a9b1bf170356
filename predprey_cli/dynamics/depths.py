"""Populations whose per-capita rate still changes when they are all but gone, as with log(x) or x^0.05.

Their equilibria can lie at any depth, where other populations would count as absent.
"""

import numpy as np

from ..numerics.arrays import Array, Mask
from .system import System

LEAST_LISTED = 1e-11  # of a population's magnitude; the search takes less for a zero
_DEPTHS = np.geomspace(1e-14, 1e-126, 9)  # the square of a tracer's step at the last must not underflow

# Shares of the rate's usual size
_STILL_CHANGING = 1e-7  # what is left of a square root at the first depth
_ROUNDING = 1e-14
_DIVERGING = 1e3  # a negative power grows more between two depths, and so meets any other term well above them


def depths_of(system: System) -> Array:
    """For each variable, the share of its magnitude below which its own rate no longer depends on it, or else 1."""
    depths = np.ones(system.size)
    for variable in np.flatnonzero(_lack_a_slope_at_zero(system)).tolist():
        rates = _rates_at_depths(system, _generic(system), variable, _DEPTHS)
        changes = np.abs(np.diff(rates)) / system.usual_growth[variable]
        if _STILL_CHANGING < changes[0] < _DIVERGING and _is_its_own_doing(system, variable):
            depths[variable] = _DEPTHS[np.count_nonzero(changes > _ROUNDING)]
    return depths


def _is_its_own_doing(system: System, variable: int) -> bool:
    """Not so in x/(x + y^m), whose equilibria reach the depths only where both vanish, at a singular point."""
    state = system.symbolic.state
    slope = system.growth.code.expressions[variable].diff(state[variable])
    terms = slope.args if slope.is_Add else (slope,)
    return any(term.free_symbols.intersection(state) == {state[variable]} for term in terms)


def _generic(system: System) -> Array:
    """A free exponent is taken where it is least."""
    return np.append(system.magnitudes, system.free_low)


def _lack_a_slope_at_zero(system: System) -> Mask:
    each_absent = _generic(system) * (1 - np.eye(system.size, len(system.low)))
    own = np.arange(system.size)
    return system.factored & ~np.isfinite(system.growth.raw_linear(each_absent)[own, own, own])


def _rates_at_depths(system: System, u: Array, variable: int, depths: Array) -> Array:
    rows = np.tile(u, (len(depths), 1))
    rows[:, variable] = depths * system.magnitudes[variable]
    return system.growth.value(rows)[:, variable]


def balanced_too_deep(system: System, equilibrium: Array) -> list[int]:
    """The absent populations that have an equilibrium beside this one, too low to be listed."""
    found = []
    for variable in np.flatnonzero((depths_of(system) < 1) & (equilibrium == 0)).tolist():
        upper, lower = _rates_at_depths(system, equilibrium, variable, np.array([LEAST_LISTED, _DEPTHS[-1]]))
        if upper * lower < 0:
            found.append(variable)
    return found
