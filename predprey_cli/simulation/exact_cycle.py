"""Confirms that a run's laps approach a cycle, by solving for the exact orbit beside them."""

import numpy as np

from ..curves.cycle import CycleSpace, orbit_of
from ..curves.orbit import NEUTRAL, Orbit
from ..dynamics.face import Face, closure
from ..numerics.arrays import Mask
from .costs import collocation_work
from .laps import Laps

_NEAR_A_CYCLE = 0.02  # of the swing; a lap this close to its limit is a good guess for collocation
_SAME_CYCLE = 5 * _NEAR_A_CYCLE  # of each variable's size; an orbit that peaks further from the lap is another one
_CLEARLY_ATTRACTING = -100 * NEUTRAL  # in a continuum of cycles, the growth is zero but for the mesh's error
_SAME_HALVES = 1e-4  # an orbit whose halves differ less than this in its coordinates goes twice round a cycle


def attracting_orbit(laps: Laps) -> Orbit | None:
    """The exact orbit beside the last lap, if it attracts every species that the path holds."""
    lag = laps.shortest(_NEAR_A_CYCLE)
    if lag is None:
        return None
    orbit = _orbit_beside(laps, lag)
    while orbit and lag % 2 == 0 and _goes_round_twice(orbit):
        lag //= 2
        orbit = _orbit_beside(laps, lag)
    return orbit


def _orbit_beside(laps: Laps, lag: int) -> Orbit | None:
    path = laps.path
    path.work += collocation_work(path)
    face = Face(path.system, closure(path.system, laps.alive))
    if len(face.inner) < 2:
        return None
    lap = path.sampled(laps.steps(lag))
    sizes = np.abs(lap).max(axis=0)
    point = laps.orbit(lag, CycleSpace.on(face, np.where(sizes > 0, sizes, 1)))
    if not point:
        return None
    orbit = orbit_of(point)
    if not _attracts(orbit, path.flow.present):
        return None
    _, highest = orbit.extremes
    is_elsewhere = np.abs(highest - lap.max(axis=0)) > _SAME_CYCLE * sizes
    return None if is_elsewhere[face.inner].any() else orbit


def _attracts(orbit: Orbit, held: Mask) -> bool:
    """A species that the run does not hold cannot invade, whatever its multipliers."""
    growths = [orbit.own_growth]
    for block, growth in zip(orbit.absent_blocks, orbit.invasion_growths, strict=True):
        if held[block].any():
            growths.append(growth)
    return max(growths) < _CLEARLY_ATTRACTING


def _goes_round_twice(orbit: Orbit) -> bool:
    half_a_period_on = orbit.mesh.at(orbit.profile, orbit.mesh.nodes + 0.5)
    return bool(np.abs(half_a_period_on - orbit.profile).max() < _SAME_HALVES)
