"""Reduces what a search found on one face, at fixed parameter values, to distinct roots of known accuracy."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...dynamics.face import Face
from ...dynamics.settling import Settler
from ...dynamics.vetting import floors_of
from ...numerics.arrays import Array, finite_or_zero
from ...numerics.newton import POLISHING, Failure, solve_square
from .continuum import is_on_continuum

# All are relative to a root's sizes. Its uncertainty is near 1e-15 if it is simple, and near 1e-8 if it is double.
_ROUNDING = 1e-15  # a few units in the last place
_MULTIPLE = 1e-9  # just under a double root's uncertainty
_SINGULAR = 1e-3  # a root this uncertain, on a face that has a continuum, is taken for a part of it without a test
_PROBE = 0.3  # far enough from a root for the derivatives that vanish at it to have their usual size

_SLOW_POLISHING = POLISHING._replace(iterations=120)  # a multiple root's error falls only by a fixed share in each
_POLISH_REACH = 1e-2  # if Newton's method goes further, it has found another root

_SAME_SIMPLE_ROOT = 1e-8  # ten times the most that such a root is uncertain by
_SAME_MULTIPLE_ROOT = 1e-4  # rounding spreads a triple root over its cube root, 1e-5

_NOISE = 10  # times the uncertainty; a smaller value of a variable of either sign is zero,
_MOST_NOISE = 1e-7  # unless it is larger than even a double root's error
_MOST_ERROR = 1e-5  # a triple root's; the uncertainty is a linear estimate, and overstates the error of such roots


class Root(NamedTuple):
    """`uncertainty` is the error that rounding leaves in the state, relative to `sizes`."""

    state: Array
    sizes: Array
    uncertainty: float

    @property
    def is_multiple(self) -> bool:
        return self.uncertainty > _MULTIPLE

    @property
    def error(self) -> Array:
        return self.sizes * min(self.uncertainty, _MOST_ERROR)

    @property
    def reach(self) -> Array:
        """How far from this one another sighting of the same root may lie."""
        return self.sizes * (_SAME_MULTIPLE_ROOT if self.is_multiple else _SAME_SIMPLE_ROOT)

    def coincides_with(self, other: Root) -> bool:
        return bool((np.abs(self.state - other.state) <= np.maximum(self.reach, other.reach)).all())


def sort_out(settler: Settler, face: Face, states: Array) -> tuple[list[Root], list[Array]]:
    """The isolated roots among these states, once each, and the states that lie on a continuum."""
    isolated: list[Root] = []
    continuum: list[Array] = []
    for state in states:
        root = _measured(face, state, _sizes(face, state, settler.magnitudes))
        if root.is_multiple and not continuum:
            root = _if_only_stiff(face, root, settler.magnitudes)
        joins_the_continuum = len(continuum) > 0 and root.uncertainty > _SINGULAR
        if not root.is_multiple:
            isolated.append(root)
        elif joins_the_continuum or is_on_continuum(settler, face, state):
            continuum.append(state)
        else:
            isolated.append(_polished(face, root))
    return [_without_noise(face, root) for root in _distinct(face, isolated)], continuum


def generic_move(face: Face, sizes: Array) -> Array:
    """A change of state within the face, of about these sizes, in a direction that no model singles out."""
    return sizes * face.present * np.cos(np.arange(len(sizes)))


def _sizes(face: Face, state: Array, magnitudes: Array) -> Array:
    """A population is measured against itself, however rare it is. Any other variable may just be passing zero."""
    of_populations = np.where(state > 0, state, magnitudes)
    return np.where(face.system.is_population, of_populations, np.abs(state) + magnitudes)


def _measured(face: Face, state: Array, sizes: Array) -> Root:
    return Root(state, sizes, _uncertainty(face, state, sizes))


def _uncertainty(face: Face, state: Array, sizes: Array) -> float:
    """The rounding error over the scaled Jacobian's least singular value.

    Rows and columns are scaled by their sizes around the root, since at a multiple root a whole one may vanish.
    """
    inner = face.inner
    if not len(inner):
        return 0.0
    probes = state + np.outer([0, _PROBE, -_PROBE], generic_move(face, sizes))
    jacobians = face.linear(probes)[:, inner[:, None], inner] * sizes[inner]
    jacobians = finite_or_zero(jacobians)
    row_sizes = np.abs(jacobians).max(axis=(0, 2))[:, None]
    jacobians = jacobians / np.where(row_sizes > 0, row_sizes, 1)
    column_sizes = np.abs(jacobians).max(axis=(0, 1))
    at_root = jacobians[0] / np.where(column_sizes > 0, column_sizes, 1)
    least = np.linalg.svd(at_root, compute_uv=False)[-1]
    return _ROUNDING / max(least, _ROUNDING)


def _if_only_stiff(face: Face, root: Root, magnitudes: Array) -> Root:
    """Rates of very different sizes make a simple root look multiple to floats. More digits then place it exactly."""
    from ...dynamics.precise.verification import Question, is_simple, true_root

    question = Question(face.system, face.inner, root.state, floors_of(face.system, magnitudes))
    state = true_root(question) if is_simple(question) else None
    return root if state is None else Root(state, root.sizes, _ROUNDING)


def _polished(face: Face, root: Root) -> Root:
    """A multiple root, after the many more steps that Newton's method needs for one."""
    system = face.system
    state = solve_square(face.linear, root.state, root.sizes, _SLOW_POLISHING)
    if isinstance(state, Failure) or (np.abs(state - root.state) > _POLISH_REACH * root.sizes).any():
        state = root.state
    # The search may have learnt its magnitudes from the noise around a multiple root at zero.
    sizes = np.where(system.state_low < 0, np.maximum(root.sizes, system.magnitudes), root.sizes)
    return _measured(face, state, sizes)


def _distinct(face: Face, roots: list[Root]) -> list[Root]:
    """Of several sightings of one root, the one with the least residual."""

    def residual(root: Root) -> float:
        return np.abs(face.linear(root.state)[:, -1]).max()

    distinct: list[Root] = []
    for root in sorted(roots, key=residual):
        if not any(root.coincides_with(other) for other in distinct):
            distinct.append(root)
    return distinct


def _without_noise(face: Face, root: Root) -> Root:
    """The root within the feasible range, with exact zeros where a variable of either sign is only noise."""
    system = face.system
    noise = min(_MOST_NOISE, _NOISE * root.uncertainty + _ROUNDING) * root.sizes
    is_zero = (np.abs(root.state) < noise) & (system.state_low < 0)
    state = np.where(is_zero, 0.0, root.state)
    return root._replace(state=np.clip(state, system.state_low, system.state_high))
