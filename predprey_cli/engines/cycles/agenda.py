"""Decides which family of cycles is worked on next: the one that tells most for the least work."""

import heapq
from collections.abc import Callable
from itertools import count

from ...curves.cycle import CycleCurve, orbit_of, parameter_of
from ...curves.orbit import Orbit
from ...numerics.curve import Point
from .budget import Budget
from .parameter_range import ParameterRange

Task = Callable[[Budget], None]  # is given the budget of one turn

_SOLVES_IN_A_FAMILY = 400  # about what one takes, with its special points
_UNSTABLE = 4  # an unstable family is worth a stable one that costs this many times as much
_PER_DOUBLING = 4  # each doubled family is stable over about a fifth of the stretch of the last
_PER_ABSENT_GROUP = 2  # for each group of species that is missing from it
_MOST_ABSENT_GROUPS = 3  # more make a face no less telling
_PER_WIDTH_OUTSIDE = 20  # a family that is further from the range is less likely to come back
_FROM_EQUILIBRIA = 0.2  # less than any other family is expected to cost
_CRITICAL = 1e-3  # at a located point, no other multiplier is unstable if the growth is below this


def borders_stability(orbit: Orbit) -> bool:
    """Whether the orbit is stable, or is a special point next to stable ones."""
    return orbit.growth < _CRITICAL


class Agenda:
    """Tasks are taken by rank, the lowest first, and otherwise in the order in which they came.

    `window` is the range that the user asked for.
    """

    def __init__(self, window: ParameterRange) -> None:
        self._window = window
        self._tasks: list[tuple[float, int, Task]] = []
        self._numbers = count()

    def __len__(self) -> int:
        return len(self._tasks)

    def add_first(self, task: Task, value: float) -> None:
        """For a family that is born of equilibria at this value. Beyond the range, it waits for nearer ones."""
        self._add(task, _FROM_EQUILIBRIA * self._remoteness(value))

    def add(self, task: Task, near: Point[CycleCurve], doublings: int, laps: float = 1, work: float = 0.0) -> None:
        """For a family with orbits like this one, or like so many laps of it, on which `work` is spent already.

        The work counts too, so that an endless family gives way to the others.
        """
        orbit = orbit_of(near)
        expected = _SOLVES_IN_A_FAMILY * near.curve.space.work_of_a_solve(round(laps * len(orbit.profile)))
        for_stability = 1 if borders_stability(orbit) else _UNSTABLE
        for_species = _PER_ABSENT_GROUP ** min(len(orbit.absent_blocks), _MOST_ABSENT_GROUPS)
        for_place = _PER_DOUBLING**doublings * self._remoteness(parameter_of(near))
        self._add(task, (work + expected) * for_stability * for_species * for_place)

    def _add(self, task: Task, rank: float) -> None:
        heapq.heappush(self._tasks, (rank, next(self._numbers), task))

    def _remoteness(self, value: float) -> float:
        return 1 + _PER_WIDTH_OUTSIDE * max(-self._window.room(value), 0) / self._window.width

    def pop(self) -> Task:
        return heapq.heappop(self._tasks)[-1]
