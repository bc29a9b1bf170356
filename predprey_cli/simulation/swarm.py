"""Follows many starts until each is caught in a trap, collapses or escapes."""

from threading import Event
from typing import NamedTuple

import numpy as np

from ..dynamics.face import closure
from ..dynamics.flow import Flow
from ..dynamics.motion import logged_from, motion_of
from ..dynamics.system import System
from ..numerics.arrays import Array, Indices
from ..numerics.integrator.fates import UNSETTLED
from ..numerics.integrator.interface import follow_starts, step_work
from .traps import Traps, catalogue_of


class Followed(NamedTuple):
    """Each start's label, and the most work that it took to find one, counted in steps of the explicit method."""

    labels: Indices
    steps: int


class Swarm:
    """`sizes` are the variables' usual extents. Several threads may `follow` at once."""

    def __init__(self, system: System, sizes: Array, traps: Traps, tolerance: float) -> None:
        self._system = system
        self._sizes = sizes
        self._traps = traps
        self._tolerance = tolerance

    def with_tolerance(self, tolerance: float) -> "Swarm":
        """The same swarm, with the same traps, at another accuracy."""
        return Swarm(self._system, self._sizes, self._traps, tolerance)

    def follow(self, starts: Array, most_steps: int, stop: Event | None = None) -> Followed:
        """For starts as rows. One that is still on its way after the work of `most_steps` is UNSETTLED."""
        stop = stop or Event()
        if starts.all():
            return self._follow_alike(starts, most_steps, stop)
        labels = np.full(len(starts), UNSETTLED)
        steps = 0
        left = np.arange(len(starts))
        while len(left):
            # Starts that lack the same species share their coordinates.
            is_alike = ((starts[left] == 0) == (starts[left[0]] == 0)).all(axis=1)
            labels[left[is_alike]], own_steps = self._follow_alike(starts[left[is_alike]], most_steps, stop)
            steps = max(steps, own_steps)
            left = left[~is_alike]
        return Followed(labels, steps)

    def _follow_alike(self, starts: Array, most_steps: int, stop: Event) -> Followed:
        system = self._system
        flow = Flow(system, closure(system, starts[0] != 0), self._sizes, logged_from(system, starts[0]))
        motion = motion_of(flow)
        catalogue = catalogue_of(self._traps, system, self._sizes)
        per_step = step_work(motion)
        z = flow.coordinates(starts)
        followed = follow_starts(motion, catalogue, z, self._tolerance, most_steps * per_step, stop)
        most_work = followed.work[followed.labels != UNSETTLED].max(initial=0)
        return Followed(followed.labels, int(most_work / per_step))
