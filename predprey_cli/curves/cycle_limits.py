"""Where a family of cycles ends: at an end of a range, or where it merges with a shorter cycle or an equilibrium."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ..dynamics.flow import Flow
from ..numerics.arrays import NEVER_ZERO, Array, Indices
from ..numerics.collocation import Mesh, nodal_extremes
from ..numerics.periodic import Unknowns

# An orbit this close to repeating after half its period has shrunk onto a Hopf point or a period doubling.
LEAST_ASYMMETRY = 4e-3
_SHIFTED_PAIRS = 32  # of times half a period apart; enough to see an orbit's shape, which is all that is needed
_EXTINCT_BELOW_USUAL = 14  # a logarithm never reaches zero, so about a millionth of the usual size stands for it
_UNBOUNDED_ABOVE_USUAL = 18  # as a logarithm; about as far as the next one
_UNBOUNDED = 1e8  # times its magnitude; gives a variable with no bound a limit that a trace can reach

_HALF_SHIFTS = np.arange(_SHIFTED_PAIRS) / (2 * _SHIFTED_PAIRS) + np.array([[0.0], [0.5]])


class Bound(NamedTuple):
    """One end of the range of a variable or a free parameter, which is numbered as in `System.low`."""

    quantity: int
    upper: bool


class _Scalar(NamedTuple):
    name: str
    bound: Bound


class _Extreme(NamedTuple):
    coordinate: int
    bound: Bound


class CycleLimits:
    """The limits that all orbits of a family share. `parameters` names the unknowns that stand for the free ones.

    In order, they are: each parameter's two ends, the asymmetry, the variables' floors, the variables' ceilings,
    and the model's inequalities.
    """

    def __init__(self, flow: Flow, usual: Array, parameters: tuple[str, ...]) -> None:
        system = flow.system
        self._system = system
        self._flow = flow
        self._ends = [
            _Scalar(name, Bound(quantity, upper))
            for quantity, name in enumerate(parameters, system.size)
            for upper in (False, True)
        ]
        extremes = [
            _Extreme(coordinate, Bound(int(quantity), upper))
            for upper in (False, True)
            for coordinate, quantity in enumerate(flow.inner)
        ]
        self._meanings: list[_Scalar | _Extreme | None] = [*self._ends, None, *extremes]
        # A population is gone when its peak reaches the floor, or its trough if a harvest can take it through zero.
        self._ends_at_trough = system.can_leave[flow.inner]
        floors = np.where(flow.logged, usual - _EXTINCT_BELOW_USUAL, flow.coordinates(system.low))
        self._floors = np.maximum(floors, -_UNBOUNDED)
        horizons = np.where(flow.logged, usual + _UNBOUNDED_ABOVE_USUAL, _UNBOUNDED)
        self._ceilings = np.minimum(flow.coordinates(system.high), horizons)

    def bound(self, limit: int) -> Bound | None:
        """The bound that a limit stands for; None for the one at which the cycle merges."""
        meaning = self._meanings[limit]
        return meaning.bound if meaning else None

    def is_merging(self, limit: int) -> bool:
        return limit == len(self._ends)

    def inequality(self, limit: int) -> int | None:
        """The number of the inequality that a limit stands for, if it is one."""
        return limit - len(self._meanings) if limit >= len(self._meanings) else None

    def _nodes(self, u: Array, unknowns: Unknowns) -> Array:
        """The state and the free parameters at each node of the profile."""
        parameters = [u[unknowns.index[name]] for name, bound in self._ends if bound.upper]
        return self._flow.unknowns(unknowns.profile(u), np.array(parameters))

    def values(self, u: Array, unknowns: Unknowns, asymmetry: "Asymmetry | None" = None) -> Array:
        """Without an `asymmetry`, the orbits never merge."""
        to_ends = [self._room_to(bound, u[unknowns.index[name]]) for name, bound in self._ends]
        profile = unknowns.profile(u)
        to_merging = asymmetry.form.ravel() @ profile.ravel() - asymmetry.least if asymmetry else 1.0
        troughs, peaks = nodal_extremes(profile)
        to_floors = np.where(self._ends_at_trough, troughs, peaks) - self._floors
        margins = self._system.margins
        to_edges = margins.room(self._nodes(u, unknowns)).min(axis=(0, 1)) if margins else ()
        return np.concatenate([[*to_ends, to_merging], to_floors, self._ceilings - peaks, to_edges])

    def _room_to(self, bound: Bound, value: float) -> float:
        if bound.upper:
            return self._system.high[bound.quantity] - value
        return value - self._system.low[bound.quantity]

    def gradient(self, limit: int, u: Array, unknowns: Unknowns, asymmetry: "Asymmetry | None" = None) -> Array:
        inequality = self.inequality(limit)
        if inequality is not None:
            return self._gradient_of_margin(inequality, u, unknowns)
        meaning = self._meanings[limit]
        if meaning is None:
            return unknowns.join(asymmetry.form if asymmetry else 0.0)
        inwards = -1.0 if meaning.bound.upper else 1.0
        if isinstance(meaning, _Scalar):
            return unknowns.join(**{meaning.name: inwards})
        values = unknowns.profile(u)[..., meaning.coordinate]
        at_trough = self._ends_at_trough[meaning.coordinate] and not meaning.bound.upper
        interval, node = np.unravel_index(values.argmin() if at_trough else values.argmax(), values.shape)
        gradient = unknowns.join()
        unknowns.profile(gradient)[interval, node, meaning.coordinate] = inwards
        return gradient

    def _gradient_of_margin(self, inequality: int, u: Array, unknowns: Unknowns) -> Array:
        """At the node with least room."""
        assert self._system.margins
        flow = self._flow
        nodes = self._nodes(u, unknowns)
        linear = self._system.margins.field.linear(nodes)[..., inequality, :]
        tightest = np.unravel_index(linear[..., -1].argmin(), linear.shape[:2])
        slopes = linear[tightest]
        gradient = unknowns.join(**{name: slopes[bound.quantity] for name, bound in self._ends})
        state_by_coordinate = np.where(flow.logged, nodes[tightest][flow.inner], flow.units)
        unknowns.profile(gradient)[tightest] = slopes[flow.inner] * state_by_coordinate
        return gradient


class Asymmetry:
    """Measures a profile's change under a shift of half a period, along the reference's own change.

    An orbit with the `least` has merged.
    """

    def __init__(self, mesh: Mesh, reference: Array, least: float = LEAST_ASYMMETRY) -> None:
        self.least = least
        self._mesh = mesh
        self._reference = reference

    @cached_property
    def form(self) -> Array:
        """The weight of each entry of a profile. For the reference, the sum is its change's root mean square."""
        intervals, weights = _half_shift_stencil(self._mesh)
        first, second = (weights[:, None] @ self._reference[intervals]).reshape(2, _SHIFTED_PAIRS, -1)
        change = first - second
        direction = change / (np.linalg.norm(change) * np.sqrt(_SHIFTED_PAIRS) + NEVER_ZERO)
        form = np.zeros(self._reference.shape)
        np.add.at(form, intervals, weights[..., None] * np.concatenate([direction, -direction])[:, None])
        return form

    @property
    def of_reference(self) -> float:
        return float(self.form.ravel() @ self._reference.ravel())


@lru_cache(maxsize=1)  # successive steps often keep their mesh
def _half_shift_stencil(mesh: Mesh) -> tuple[Indices, Array]:
    return mesh.stencil(_HALF_SHIFTS)
