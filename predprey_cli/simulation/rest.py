"""Decides whether a run has come to rest. In each test, `gone` marks the populations that are dying out."""

from typing import NamedTuple

import numpy as np

from ..dynamics.face import Face, closure
from ..dynamics.settling import Settler
from ..numerics.arrays import Array, Mask
from ..numerics.integrator.fates import SAME_SPEED
from .held_rest import held_rest, is_held
from .path import Path, time_scale

_WATCHED_FROM = 0.8  # of a forced run's time; the rest is long enough to hold some swings of the forcing
_OWN_DRIFT = 10  # times the tolerance; a population's drift is measured by its own size too, but less strictly
_SLOWED = 0.1  # of a variable's whole change; half of what a steady trend would give in the watched part
_STILL_MOVING = 1e3  # times the tolerance; a cheap test that spares most runs Newton's method
_MOTIONLESS = 1e-9  # a run that changed less than this, in proportion, started on its equilibrium
_ON_A_PLANE = 1e-9  # of the terms in its equation
_RARE = 1e-6  # of a population's peak; so few that the lowest power in their growth decides its sign


class Rest(NamedTuple):
    """`stable` is None where no spectrum says: under a forcing, or where the equations have no Jacobian."""

    state: Array
    stable: bool | None = None
    sliding: bool = False


def forced_rest(path: Path, gone: Mask, tolerance: float) -> Rest | None:
    """Equations that depend on time have no equilibria to solve for, so the run itself must stand still."""
    times, states = path.history()
    last = states[-1]
    peaks = np.abs(states).max(axis=0)
    first_watched = np.searchsorted(times, times[0] + _WATCHED_FROM * (times[-1] - times[0])) - 1
    drift = np.ptp(states[first_watched:], axis=0)
    # A population that is rare but still changing in proportion is on its way to zero, or back.
    steady_in_proportion = drift <= _OWN_DRIFT * tolerance * np.abs(last)
    may_be_negative = path.system.state_low < 0
    # In a run that is short for it, a slow variable moves little, but as much at the end as ever.
    has_slowed = drift <= np.maximum(_SLOWED * np.ptp(states, axis=0), _MOTIONLESS * peaks)
    settled = (drift <= tolerance * peaks) & (steady_in_proportion | gone | may_be_negative) & has_slowed
    return Rest(np.where(gone, 0.0, last)) if settled.all() else None


def rest_at_equilibrium(path: Path, settler: Settler, gone: Mask, tolerance: float) -> Rest | None:
    """The exact equilibrium within `tolerance` of the path's end, if the run will stay there."""
    system = path.system
    states = path.history().states
    peaks = np.abs(states).max(axis=0)
    present = closure(system, ~gone)
    if is_held(path):
        held = _rest_if_held(path, present, peaks, tolerance)
        if held or path.leg.last.sliding.any():
            return held
    if present.any() and _is_moving(path, peaks, tolerance):
        return None
    root = _root_nearby(path, settler, present, peaks, tolerance)
    if root is None or not _is_on_its_planes(path, root):
        return None

    face = Face.holding(system, root)
    rates = path.last_rates
    if not face.is_smooth(root):
        return Rest(root) if _is_dying_out(path, ~present[path.flow.inner], rates) else None

    instability = face.instability(root)
    is_attracted = (instability[excited(path, face)] <= 0).all() and not _recovers_slowly(path, root, peaks)
    if is_attracted or _never_moved(path, rates, peaks):
        return Rest(root, stable=bool((instability < 0).all()))
    return None


def _rest_if_held(path: Path, present: Mask, peaks: Array, tolerance: float) -> Rest | None:
    held = held_rest(path, ~present)
    if held is None or not held.attracts or not _is_near(path, held.state, present, peaks, tolerance):
        return None
    if path.leg.last.sliding.any():
        return Rest(held.state, stable=True, sliding=True)
    face = Face.holding(path.system, held.state)
    if not face.is_smooth(held.state):
        return None
    return Rest(held.state, stable=bool((face.instability(held.state) < 0).all()))


def _is_on_its_planes(path: Path, root: Array) -> bool:
    """Where a total is conserved, Newton's method may find the equilibrium of a slightly different one."""
    normals, levels = path.planes
    return bool((np.abs(normals @ root - levels) <= _ON_A_PLANE * np.abs(normals) @ np.abs(root)).all())


def _is_dying_out(path: Path, vanishing: Mask, rates: Array) -> bool:
    """Near a point with no Jacobian the species' ratios decide. Each must fall, and none gain on a commoner one."""
    z = path.last_coordinates
    sizes = np.where(path.flow.logged, z, np.log(z * path.flow.units))[vanishing]
    speeds = np.where(path.flow.logged, rates, np.nan_to_num(rates / z))[vanishing]
    gains = (sizes[:, None] < sizes) & (speeds[:, None] > (1 - SAME_SPEED) * speeds)
    return bool((speeds <= 0).all() and not gains.any())


def _is_moving(path: Path, peaks: Array, tolerance: float) -> bool:
    last = path.history().states[-1]
    change = np.abs(path.system.rates.value(last)) * time_scale(path.system, last)
    return bool((change > _STILL_MOVING * tolerance * peaks).any())


def _root_nearby(path: Path, settler: Settler, present: Mask, peaks: Array, tolerance: float) -> Array | None:
    last = path.history().states[-1]
    roots, _ = settler.settle(np.where(present, last, 0.0)[None], present[None])
    return roots[0] if len(roots) and _is_near(path, roots[0], present, peaks, tolerance) else None


def _is_near(path: Path, root: Array, present: Mask, peaks: Array, tolerance: float) -> bool:
    """A living population must be near in proportion to its own size, and any other variable to its peak."""
    system = path.system
    last = path.history().states[-1]
    # A population that others feed can be at zero without being absent, and is then too small to measure by.
    least_sizes = np.where(system.factored, 0.0, tolerance * peaks)
    sizes = np.where(present & system.is_population, np.maximum(np.abs(last), least_sizes), peaks)
    return not (np.abs(root - last) > tolerance * sizes).any()


def excited(path: Path, face: Face) -> Mask:
    """The entries of the face's spectrum that belong to a species which the run holds, however rare."""
    return np.array([path.flow.present[face.blocks[owner]].any() for owner in face.owners])


def _never_moved(path: Path, rates: Array, peaks: Array) -> bool:
    """A run rests at an unstable equilibrium only if nothing, however rare, is moving away from it."""
    times, states = path.history()
    is_still = (np.abs(rates) * times[-1] < _MOTIONLESS).all()
    return bool(is_still and np.ptp(states, axis=0).max() <= _MOTIONLESS * peaks.max())


def _recovers_slowly(path: Path, root: Array, peaks: Array) -> bool:
    """Whether a rare species would grow from the equilibrium although its linear rate is zero, as x' = x^2 does."""
    system = path.system
    rare = path.flow.present & system.factored & (root == 0)
    for i in np.flatnonzero(rare & (system.growth.value(root) == 0)):
        with_a_few = root.copy()
        with_a_few[i] = _RARE * peaks[i]
        if system.growth.value(with_a_few)[i] > 0:
            return True
    return False
