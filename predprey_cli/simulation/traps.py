"""Places from which a trajectory's fate is known, so that it need not be followed further. A label numbers a fate."""

from typing import NamedTuple

import numpy as np

from ..curves.orbit import Cycle
from ..dynamics.system import System
from ..numerics.arrays import NEVER_ZERO, Array, Indices, Mask, scattered
from ..numerics.integrator.fates import Catalogue
from ..numerics.integrator.state import floats, ints
from .return_map import ACROSS, Ray

# The ellipsoid round a stable equilibrium. Distances are shares of each variable's size.
_DIRECTIONS = 200  # that are tested, for each variable
_MOST_VARIABLES = 5  # that count for this, which bounds the work
_SLOPE_SPREAD = 3  # radians, nearly pi; the tangents of such angles give directions near every axis too
_SMALLEST_REACH = 1e-7  # so close that the linearisation is trusted untested
_LARGEST_REACH = 2  # covers the whole window
_CLEARANCE = 0.6  # of the way to another equilibrium or to extinction, near which a thin basin could lie unseen
_RADIUS_GROWTH = 1.5  # between the level sets that are tested
_SAFETY = 0.7  # of the largest radius that passed, which is half its level, since only some directions were tested

# The ellipsoid round an equilibrium with no stable linearisation, which only a run that has all but arrived may enter.
_ARRIVED = 1e-4  # of a variable's size
_ARRIVED_AT_ZERO = 1e-9  # far less, since a rare species may yet recover

# The gate across a cycle
_NEAR_THE_CYCLE = 0.01  # of each variable's swing; a run that passes this close is taken to stay
_SWING_WHEN_ABSENT = 1e-2  # of its size; stands in for the swing of a species that the cycle lacks
_LEAST_MARGIN = 1e-5  # of a variable's value; leaves room for the integrator's error if it hardly swings
_LEAST_UNLOGGED_MARGIN = 1e-6  # of its size; the same for a variable whose error is not relative to its value


class Ellipsoid(NamedTuple):
    """The states x with |shape (x - centre)| < 1. At a singular point, only those that are dying out are caught."""

    label: int
    centre: Array
    shape: Array
    is_singular: bool = False

    def holds(self, states: Array) -> Mask:
        """For states as columns."""
        offsets = self.shape @ (states - self.centre[:, None])
        return np.einsum("ij,ij->j", offsets, offsets) < 1


def tiny_ellipsoid(label: int, centre: Array, sizes: Array, is_singular: bool) -> Ellipsoid:
    radii = np.where(centre == 0, _ARRIVED_AT_ZERO, _ARRIVED) * sizes
    return Ellipsoid(label, centre, np.diag(1 / radii), is_singular)


def attracted_ellipsoid(label: int, system: System, centre: Array, sizes: Array, equilibria: Array) -> Ellipsoid:
    """Round a stable equilibrium: well within the level sets on which its Lyapunov function was seen to fall."""
    function = _LyapunovFunction(system, centre, sizes)
    largest = function.largest_radius(equilibria)
    radius = min(function.radius_reaching(_SMALLEST_REACH), largest)
    while radius < largest and function.falls_at(_RADIUS_GROWTH * radius):
        radius *= _RADIUS_GROWTH
    return Ellipsoid(label, centre, function.root / sizes / (_SAFETY * radius))


class _LyapunovFunction:
    """The quadratic form v @ form @ v = |root @ v|^2, of v = (x - centre)/sizes, that the linearised flow lowers.

    The radius of a level set is |root @ v|.
    """

    def __init__(self, system: System, centre: Array, sizes: Array) -> None:
        from scipy.linalg import solve_continuous_lyapunov

        self.system = system
        self.centre = centre
        self.sizes = sizes
        jacobian = system.rates.jacobian(centre) * sizes / sizes[:, None]
        self.form = solve_continuous_lyapunov(jacobian.T, -np.eye(system.size))
        self.root = np.linalg.cholesky((self.form + self.form.T) / 2).T
        self._at_radius_one = np.linalg.solve(self.root, _unit_directions(system.size).T).T

    def radius_reaching(self, distance: float) -> float:
        return distance / np.abs(self._at_radius_one).max()

    def largest_radius(self, equilibria: Array) -> float:
        """The limit that the window, the other equilibria and extinction set."""
        to_equilibria = np.linalg.norm((equilibria - self.centre) / self.sizes @ self.root.T, axis=1)
        clear_of_others = _CLEARANCE * to_equilibria[to_equilibria > 0]
        extents_at_radius_one = np.sqrt(np.diag(np.linalg.inv(self.form))) * self.sizes
        living = self.system.is_population & (self.centre > 0)
        clear_of_extinction = (_CLEARANCE * self.centre / extents_at_radius_one)[living]
        return min([self.radius_reaching(_LARGEST_REACH), *clear_of_others, *clear_of_extinction])

    def falls_at(self, radius: float) -> bool:
        """Whether the true flow lowers the function at every feasible state tested on this level set."""
        system = self.system
        states = self.centre + radius * self._at_radius_one * self.sizes
        states = np.clip(states, system.state_low, system.state_high)
        gradients = (states - self.centre) / self.sizes @ self.form
        changes = (gradients * system.rates.value(states) / self.sizes).sum(axis=1)
        return bool((changes <= 0).all())


def _unit_directions(dimensions: int) -> Array:
    count = _DIRECTIONS * min(dimensions, _MOST_VARIABLES)
    directions = np.tan(_SLOPE_SPREAD * (scattered(count, dimensions) - 0.5))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


class Gate(NamedTuple):
    """Part of the plane on which the variable `axis` equals `level`, crossed in the direction `sign`.

    A crossing between the states `low` and `high` is labelled by the interval of `cuts` that holds its first variable.
    """

    axis: int
    level: float
    sign: int
    low: Array
    high: Array
    cuts: Array
    labels: Indices


def gate_on_ray(ray: Ray, cuts: list[float], labels: list[int]) -> Gate:
    """The whole ray, with one label for each interval that the `cuts` divide it into."""
    far_end = np.array([ray.reach, ray.focus[ACROSS]])
    return Gate(ACROSS, float(ray.focus[ACROSS]), ray.sign, ray.focus, far_end, np.array(cuts), np.array(labels))


def gate_across_cycle(label: int, system: System, cycle: Cycle, sizes: Array) -> Gate:
    """A small window around the cycle, where its widest-swinging variable rises through the middle of its range."""
    states = cycle.state
    swings = np.ptp(states, axis=0)
    axis = int(np.argmax(swings / sizes))
    is_above = states[:, axis] >= states[:, axis].min() + swings[axis] / 2
    centre = states[np.argmax(is_above & ~np.roll(is_above, 1))]
    margins = _margins(centre, swings, sizes, system.factored)
    return Gate(axis, float(centre[axis]), 1, centre - margins, centre + margins, np.empty(0), np.array([label]))


def _margins(centre: Array, swings: Array, sizes: Array, logged: Mask) -> Array:
    # A population in a trough is near the cycle only if it is near in proportion.
    capped_swings = centre * np.minimum(1, swings / (centre + NEVER_ZERO))
    spans = np.where(logged, capped_swings, swings)
    spans = np.where(centre == 0, _SWING_WHEN_ABSENT * sizes, spans)
    least = np.where(logged, 0.0, _LEAST_UNLOGGED_MARGIN * sizes) + _LEAST_MARGIN * np.abs(centre)
    return np.maximum(_NEAR_THE_CYCLE * spans, least)


class Traps(NamedTuple):
    """All that are known for one model. The lists grow as attractors are found."""

    ellipsoids: list[Ellipsoid]
    gates: list[Gate]


def catalogue_of(traps: Traps, system: System, sizes: Array) -> Catalogue:
    """The traps as the integrator reads them."""
    ellipsoids, gates = traps
    n = system.size
    catalogue = Catalogue()
    catalogue.sizes = floats(sizes)
    catalogue.is_bounded_below = ints(np.isfinite(system.state_low))
    catalogue.is_bounded_above = ints(np.isfinite(system.state_high))
    catalogue.before, catalogue.offsets = np.zeros((2, n))

    catalogue.ellipsoids = len(ellipsoids)
    catalogue.centres = floats([one.centre for one in ellipsoids]).reshape(-1, n)
    catalogue.shapes = floats([one.shape for one in ellipsoids]).reshape(-1, n)
    catalogue.is_singular = ints([one.is_singular for one in ellipsoids])
    catalogue.ellipsoid_labels = ints([one.label for one in ellipsoids])

    catalogue.gates = len(gates)
    catalogue.axes = ints([gate.axis for gate in gates])
    catalogue.levels = floats([gate.level for gate in gates])
    catalogue.signs = floats([gate.sign for gate in gates])
    catalogue.lows = floats([gate.low for gate in gates]).reshape(-1, n)
    catalogue.highs = floats([gate.high for gate in gates]).reshape(-1, n)
    catalogue.first_intervals = ints(np.cumsum([0, *(len(gate.labels) for gate in gates)]))
    catalogue.interval_ends = floats([end for gate in gates for end in (*gate.cuts, np.inf)])
    catalogue.interval_labels = ints([label for gate in gates for label in gate.labels])
    return catalogue
