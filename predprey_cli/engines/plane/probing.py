"""Finds out what happens at given values of the free parameters."""

import numpy as np

from ...dynamics.system import System
from ...numerics.arrays import Array
from ...simulation.path import Path, time_scale
from ...simulation.regimes import Attractor, attractor, describe, in_order
from ..equilibria.search import Search
from ..equilibria.starts import grouped_by_face

_ROUNDED_ZERO = 1e-9  # of its magnitude; what is left of zero in a variable that is no population

# The run that shows what happens where no equilibrium is stable
_ENDLESS = 1e30  # time scales, so that only the number of steps ends the run
_RUN_STEPS = 2500  # bounds the work for each piece of the map
_RUN_TOLERANCE = 1e-6  # loose, since only the kind of outcome is wanted
_DIED_AWAY = 1e-12  # of the largest magnitude; a run whose second half stays below this has collapsed
_FEWEST_PEAKS = 2  # one peak may be an overshoot

Regime = tuple[Attractor, ...]


def regimes_at(system: System, search: Search, places: Array, starts: int) -> list[Regime]:
    """The stable equilibria at each row of parameter values, by a search with this many starts for each variable."""
    n = system.size
    widths = system.free_high - system.free_low
    attractors: list[list[Attractor]] = [[] for _ in places]
    for u in _stable(system, search.find(places, starts)):
        place = int(np.argmin(np.abs((places - u[n:]) / widths).sum(axis=1)))
        is_exact = system.is_population | (np.abs(u[:n]) > _ROUNDED_ZERO * system.magnitudes)
        attractors[place].append(attractor(system.model, "equilibrium", np.where(is_exact, u[:n], 0.0)))
    return [in_order(found) for found in attractors]


def _stable(system: System, equilibria: Array) -> list[Array]:
    stable: list[Array] = []
    for face, group in grouped_by_face(system, equilibria):
        if face.is_smooth(group[0]):
            stable.extend(group[face.instability(group).max(axis=1) < 0])
    return stable


def description_at(system: System, place: Array, regime: Regime) -> str:
    """The regime at these parameter values, in words."""
    if not regime:
        values = dict(zip(system.free, place.tolist(), strict=True))
        return _outcome_of_a_run(system.at(values))
    description = describe(system.model, regime)
    return f"collapse: {description}" if description in ("all extinct", "extinction") else description


def _outcome_of_a_run(system: System) -> str:
    """With no stable equilibrium, a run from the model's initial state shows what happens."""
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
    return "oscillation" if _most_peaks(states) >= _FEWEST_PEAKS else "no stable equilibrium"


def _most_peaks(states: Array) -> int:
    """The number of peaks of the variable that has most."""
    rising = np.diff(states, axis=0) > 0
    is_peak = rising[:-1] & ~rising[1:]
    return int(is_peak.sum(axis=0).max(initial=0))
