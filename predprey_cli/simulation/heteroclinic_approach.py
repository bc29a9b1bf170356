"""Recognises a run that closes in on a heteroclinic cycle, on which it would never settle."""

import numpy as np

from ..dynamics.heteroclinic import FEWEST_SADDLES, cycle_through
from ..dynamics.settling import Settler
from ..numerics.arrays import Array, first_of_each
from .path import Path

# In shares of a population's peak
_RARE = 1e-6  # so few hardly affect the others
_DEEP = 1e-30  # a trough so low is hardly ever on the way to an ordinary cycle
_BACK = 1e-2  # a population that has been rare, and then this common, has had its turn


def approached_saddles(path: Path, settler: Settler) -> Array | None:
    """The saddles that the run has been visiting, in order, if their invasion rates make it come ever closer."""
    system = path.system
    if system.model.uses_time or np.count_nonzero(system.is_population) < FEWEST_SADDLES:
        return None
    states = path.history().states
    if not (states[-1] < _RARE * system.magnitudes)[system.is_population].any():
        return None
    recent = states[len(states) // 4 :]
    shares = recent / np.abs(states).max(axis=0)
    is_rare = system.is_population & ~(shares > _RARE)
    returns = ((np.cumsum(is_rare, axis=0) > 0) & (shares > _BACK)).any(axis=0)
    if np.count_nonzero(returns) < FEWEST_SADDLES or not (shares[-1, returns] < _DEEP).any():
        return None
    # Of each community's rows the last is nearest to its saddle.
    latest = len(recent) - 1 - first_of_each(is_rare[::-1])
    present = np.array([settler.closure(~rare) for rare in is_rare[latest]])
    saddles, _ = settler.settle(np.where(present, recent[latest], 0.0), present)
    saddles = saddles[first_of_each(saddles == 0)]
    return cycle_through(system, sorted(saddles, key=lambda state: (state == 0).tolist()), path.flow.present)
