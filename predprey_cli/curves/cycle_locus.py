"""A curve of periodic orbits in two parameters, which one more condition singles out from their surface."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Self

import numpy as np

from ..dynamics.face import Face
from ..dynamics.flow import Flow
from ..dynamics.system import System
from ..numerics.arrays import Array
from ..numerics.collocation import Mesh
from ..numerics.curve import Curve, Linearization, Point
from ..numerics.periodic import LOG_PERIOD, Condition
from .cycle import MESH_TOLERANCE, PARAMETER, SECOND_PARAMETER, CycleCurve, CycleSpace
from .cycle_limits import Asymmetry
from .cycle_metric import STEP
from .metric import Metric
from .orbit import Orbit

_LONGER_STEPS = 4  # than those of equilibria, whose curves need many points to show a dip in a test function
_STEPS_AT_KINKS = 0.5  # a longer step moves the kink out of the fine part of the mesh
_COARSEST = 100  # times a loop's size; a typical size beyond that is due to a distant part of the map
_LONE_PEAK = 0.5  # in the flow's coordinates; far more than a step can take away
_NUDGE = 1e-5  # in the flow's coordinates, or in steps; balances a central difference's error against rounding

# From a stack of coordinates, with the two parameters after them, to a number for each.
Pointwise = Callable[[Array], Array]


def metric_near(system: System, metric: Metric, sizes: Array, parameters: Array) -> Metric:
    """The map's own, unless a branch that runs off to infinity has made it far too coarse for these sizes."""
    typical = metric.typical[: system.size]
    sizes = np.maximum(sizes, system.magnitudes)
    is_too_coarse = typical > _COARSEST * sizes
    if not is_too_coarse.any():
        return metric
    return Metric(system, np.append(np.where(is_too_coarse, sizes, typical), parameters)[None])


class PlaneSpace(CycleSpace):
    """What the orbits on one face of a map share. `steps` is the metric of the map's equilibria."""

    def __init__(self, face: Face, steps: Metric) -> None:
        system = face.system
        self._typical = steps.typical[: system.size]
        flow = Flow(system, face.present, self._typical, logged=system.is_population)
        super().__init__(face, flow, flow.coordinates(self._typical), None)
        self.steps = steps

    def parameter_steps(self, values: Array) -> Array:
        factor = _STEPS_AT_KINKS if self.flow.system.kinks else _LONGER_STEPS
        return factor * self.steps(np.append(self._typical, values))[len(self._typical) :]

    def profile_of(self, orbit: Orbit) -> Array:
        """That of an orbit on the same face, such as one of a slice, in this space's coordinates."""
        return orbit.profile * (orbit.flow.units / self.flow.units)


class CycleLocus(CycleCurve):
    """A subclass gives its `label` and `conditions`: one, and one more for each scalar that it adds."""

    label: str
    space: PlaneSpace
    scalars: tuple[str, ...] = (LOG_PERIOD, PARAMETER, SECOND_PARAMETER)
    solves = 1.0  # what one of Newton's steps costs, in those of a family with its multipliers
    own_limits = 0  # how many of its limits come before those that all cycles have

    def __init__(self, space: PlaneSpace, mesh: Mesh, reference: Array, mesh_tolerance: float = MESH_TOLERANCE) -> None:
        super().__init__(space, mesh, reference, mesh_tolerance)
        self.may_merge = not _has_a_lone_peak(mesh, reference)
        if not self.may_merge:
            self.asymmetry = Asymmetry(mesh, reference, least=-1.0)

    @property
    def key(self) -> tuple[object, ...]:
        """Curves with different keys are different, even where they lie on each other."""
        return self.label, self.space.face.key

    def conditions(self, u: Array) -> list[Condition]:
        raise NotImplementedError

    def prepare(self, u: Array, heading: Array) -> None:
        """Chooses whatever is held fixed during a step from u, such as borders."""

    def guess(self, profile: Array, period: float, parameters: Array, **others: float) -> Array:
        first, second = parameters
        return self.unknowns.join(
            profile, log_period=np.log(period), parameter=first, second_parameter=second, **others
        )

    def scale(self, u: Array) -> Array:
        steps = dict.fromkeys(self.scalars, STEP)
        steps.update(zip(self.space.parameters, self.space.parameter_steps(self.parameters(u)), strict=True))
        return self.unknowns.join(self.space.metric.scale(self.unknowns.profile(u), self.mesh), **steps)

    def linearize(self, u: Array, row: Array, scale: Array) -> Linearization:
        self.space.charge(self.mesh, self.solves)
        return self.problem.linearize(u, [*self.conditions(u), Condition(row)], scale)

    def tests(self, point: Point[Curve]) -> Array:
        """None, which spares the multipliers."""
        return np.empty(0)

    def moved(
        self, point: Point[Self], mesh: Mesh, times: Array | None = None, mesh_tolerance: float = MESH_TOLERANCE
    ) -> Point[Self]:
        moved = super().moved(point, mesh, times, mesh_tolerance)
        moved.curve.prepare(moved.u, moved.tangent)
        return moved

    def stage_sum(self, u: Array, function: Pointwise, weights: Array) -> Condition:
        """The weighted sum of a function over the stages, times the period."""
        values, slopes = self._at_stages(u, function)
        return self._times_period(u, float((weights * values).sum()), weights[..., None] * slopes)

    def integral(self, u: Array, function: Pointwise) -> Condition:
        """The integral of a function over one lap. The function may jump at the model's kinks."""
        values, slopes = self._at_stages(u, function)
        weights = self.mesh.weights[:, 1:]
        total = float((weights * values).sum())
        slopes = weights[..., None] * slopes
        for number in range(len(self.space.flow.system.kinks)):
            switch, switch_slopes = self._at_stages(u, partial(self._switch, number))
            change, by_switch = self.mesh.across_jumps(values, switch)
            total += change
            slopes += by_switch[..., None] * switch_slopes
        return self._times_period(u, total, slopes)

    def _switch(self, number: int, places: Array) -> Array:
        flow = self.space.flow
        return flow.system.switches.value(flow.unknowns(places[..., : flow.size], places[..., flow.size :]))[
            ..., number
        ]

    def _at_stages(self, u: Array, function: Pointwise) -> tuple[Array, Array]:
        """Its values, and its slopes by the stage's own coordinates and by the parameters."""
        stages = self.unknowns.profile(u)[:, 1:]
        parameters = self.parameters(u)
        places = np.concatenate([stages, np.broadcast_to(parameters, (*stages.shape[:2], len(parameters)))], axis=-1)
        nudges = _NUDGE * np.append(np.ones(stages.shape[-1]), self.space.parameter_steps(parameters))
        offsets = np.vstack([np.zeros(len(nudges)), np.diag(nudges), -np.diag(nudges)])
        values = function(places + offsets[:, None, None])
        above, below = np.split(values[1:], 2)
        forwards = above - values[0]
        backwards = values[0] - below
        if self.is_smooth:
            changes = (forwards + backwards) / 2
        else:
            changes = np.where(np.abs(forwards) < np.abs(backwards), forwards, backwards)  # the other may span a jump
        return values[0], np.moveaxis(changes, 0, -1) / nudges

    def _times_period(self, u: Array, total: float, slopes: Array) -> Condition:
        n = self.space.flow.size
        by_first, by_second = slopes[..., n:].sum(axis=(0, 1))
        gradient = self.unknowns.join(log_period=total, parameter=by_first, second_parameter=by_second)
        self.unknowns.profile(gradient)[:, 1:] = slopes[..., :n]
        period = self.problem.period(u)
        return Condition(period * gradient, period * total)


def _has_a_lone_peak(mesh: Mesh, profile: Array) -> bool:
    """Such an orbit is far from repeating after half a lap, though on average a long wait at a saddle hides that."""
    excursions = np.abs(profile - mesh.mean(profile)).max(axis=2)
    peak = np.unravel_index(excursions.argmax(), excursions.shape)
    half_a_lap_later = mesh.at(profile, np.array(mesh.nodes[peak] + 0.5))
    return bool(np.abs(profile[peak] - half_a_lap_later).max() > _LONE_PEAK)
