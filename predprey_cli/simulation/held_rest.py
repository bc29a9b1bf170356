"""The rest of a run that a switch or an invariant plane holds. Only motion within those can lead it away."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array, Mask
from ..numerics.integrator.interface import Linear
from .path import Path

_NEWTON_STEPS = 4  # from within a thousandth of the root, they reach rounding error
_CONVERGED = 1e-9  # a larger last step shows a singular or undefined Jacobian
_OUT_OF_THE_WAY = 200  # vanishing species' logarithms are lowered by this together, which keeps their ratios
_INDEPENDENT = 1e-6  # constraints that differ only in vanishing species are one, and leave a singular value below this
_NEUTRAL = 1e-9  # of the largest eigenvalue; the differences that give a slide's Jacobian are no more accurate


class HeldRest(NamedTuple):
    state: Array
    attracts: bool  # within the planes and switches


def is_held(path: Path) -> bool:
    return bool(len(path.planes.levels) or path.leg.last.sliding.any())


def held_rest(path: Path, gone: Mask) -> HeldRest | None:
    """The exact state of rest near the path's end, without the species that are `gone`."""
    flow = path.flow
    living = ~gone[flow.inner]
    mode = path.leg.last.modes[0]
    last = path.last_coordinates
    z = np.where(living, last, np.where(flow.logged, last - _OUT_OF_THE_WAY, 0.0))
    for _ in range(_NEWTON_STEPS):
        linear = path.leg.replay.linear(z, mode)
        if not all(np.isfinite(part).all() for part in linear):
            return None
        along, step = _newton_step(linear, living)
        z[living] += step
    if not np.abs(step).max(initial=0) < _CONVERGED or _is_drifting(linear, living, along):
        return None

    roots = np.linalg.eigvals(along.T @ linear.jacobian[np.ix_(living, living)] @ along)
    instability = path.system.time.instability(roots)
    is_stable = (instability < -_NEUTRAL * np.abs(roots).max(initial=0)).all()
    gone_decline = (linear.rate[~living & flow.logged] < 0).all()
    state = np.clip(np.where(gone, 0.0, flow.state(z)), path.system.state_low, path.system.state_high)
    return HeldRest(state, bool(is_stable and gone_decline))


def _newton_step(linear: Linear, living: Mask) -> tuple[Array, Array]:
    """Orthonormal columns along the constraints, and the step onto them that stops the motion along them."""
    constraints = linear.constraints[:, living]
    _, sizes, directions = np.linalg.svd(constraints)
    along = directions[np.count_nonzero(sizes > _INDEPENDENT) :].T
    onto = -np.linalg.pinv(constraints, rcond=_INDEPENDENT) @ linear.distances
    jacobian = linear.jacobian[np.ix_(living, living)]
    left_over = along.T @ (linear.rate[living] + jacobian @ onto)
    return along, onto - along @ np.linalg.pinv(along.T @ jacobian @ along) @ left_over


def _is_drifting(linear: Linear, living: Mask, along: Array) -> bool:
    """Newton's method also stands still where a rate is constant, as that of a catch which is summed up."""
    speed = np.abs(along.T @ linear.rate[living]).max(initial=0)
    return bool(speed > _CONVERGED * np.abs(linear.jacobian).max(initial=0))
