"""A trace that PyCont makes. We only choose its step size, and repeat a stretch that does not add up."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Protocol

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...numerics.arrays import Array, length, scattered
from ...numerics.curve import Arc, Point, correct
from ...numerics.overshoot import Exit, exit_within
from ...numerics.tracer import Crossing, Stop, Trace, first_limit
from ...processes.child import ChildFailed
from ..equilibria.unknowns import steps_between
from .problem import Problem
from .steps import Row, Sighting, Step, first_row, read_steps

if TYPE_CHECKING:
    from .child import Stretch

# PyCont's step sizes, in its own coordinates
_LONGEST_STEP = 0.15  # a population then changes by about a sixth, and the range takes 80 steps
_SHORTEST_STEP = 1e-6  # a trace that fails even at this size is given up
_SHORTEST_FOR_A_PAIR = 100 * _SHORTEST_STEP  # a root that only touches the boundary looks like a pair at every size
_SHORTEST_FOR_A_DOUBT = 1e-3  # a point that is still false at this size is dropped, and its step kept
_STEP_FACTOR = 4  # by which the size falls after trouble and then recovers; each stretch is dear, so it is large
_STEPS_PER_STRETCH = 10  # PyCont knows nothing of our limits, so what it does beyond one is wasted

# Landing on a limit, in our own steps
_ON_THE_LIMIT = 1e-7  # a step that starts this near has nothing left once it is cut
_LANDING_ITERATIONS = 4  # of Newton's method on the arc's cubic, from the chord's estimate, which is close already
_LANDING_REACH = 1e-3  # a corrector that moves further from the cubic has met a singularity or another branch
_BEYOND_THE_END = 1e-5  # a point that lies on the limit is located to either side of it
_JUST_INSIDE = 1e-4  # of the last arc; on a limit itself a root may be zero without crossing

# Judging a reported point against places nearby, in our own steps
_BESIDE = 0.1  # far beyond the error of a located point, and near enough for the root to be the same one
_FURTHER = 0.3  # a second place off the curve, in case the first has a small residual by chance
_CRITICAL = 1e-4  # of its distance from the boundary beside the point; the most that a critical root may have at it
_STEADY = 1e-6  # of the residual off the curve; the most that an equilibrium may have


class Ask(Protocol):
    """Has PyCont make a stretch, in its own coordinates. Raises ChildFailed if it cannot answer."""

    def __call__(self, *, start: list[float], tangent: list[float], step: float, steps: int) -> Stretch: ...


class PyContTrace(Trace[EquilibriumCurve]):
    """`found` gathers PyCont's special points; `failure` is why it could not go on."""

    def __init__(self, start: Point[EquilibriumCurve], problem: Problem, ask: Ask) -> None:
        super().__init__(start)
        self._problem = problem
        self._ask = ask
        self._steps: list[Step] = []
        self.found: list[Sighting] = []
        self.failure = ""

    def __iter__(self) -> Iterator[Arc[EquilibriumCurve]]:
        """A later stretch may undo an earlier step, so the arcs come only once all are made."""
        try:
            self._make_steps()
        except ChildFailed as error:
            self.stop = Stop.STEP_TOO_SMALL
            self.failure = str(error)
        for step in self._steps:
            self.last = step.arc.end
            self.found += step.found
            yield step.arc

    def _make_steps(self) -> None:
        size = _LONGEST_STEP
        is_repeating = False
        for _ in range(self.start.curve.max_steps // _STEPS_PER_STRETCH):
            if self._add_stretch(size):
                # The trouble may lie just beyond a repeated stretch, so the size recovers only after another.
                if not is_repeating:
                    size = min(_STEP_FACTOR * size, _LONGEST_STEP)
                is_repeating = False
            elif size > _SHORTEST_STEP:
                size /= _STEP_FACTOR
                is_repeating = True
            else:
                self.stop = Stop.STEP_TOO_SMALL
            if self.stop:
                return
        self.stop = Stop.TOO_MANY_STEPS

    def _add_stretch(self, size: float) -> bool:
        """False if it got nowhere, or if steps had to be dropped and must be repeated."""
        known = len(self._steps)
        start = self._steps[-1].arc.end if self._steps else self.start
        self._steps += self._stretch(start, size)
        trouble = self._review(known)
        if trouble is None:
            return self.stop is not None or len(self._steps) > known
        del self._steps[trouble:]
        self.stop = None
        self.limit = None
        return False

    def _stretch(self, start: Point[EquilibriumCurve], size: float) -> list[Step]:
        w, heading = first_row(self._problem, start)
        unit = heading / length(heading)
        answer = self._ask(start=w.tolist(), tangent=unit.tolist(), step=size, steps=_STEPS_PER_STRETCH)
        rows = [Row(np.array(w), np.array(t)) for w, t in zip(answer["rows"], answer["tangents"], strict=True)]
        located = [(kind, np.array(place)) for kind, place in answer["points"]]
        return read_steps(self._problem, start, rows[1:], located, size)  # the first row is the start

    def _review(self, first: int) -> int | None:
        """Goes through the steps from this one on, up to the trace's end. Returns the first to be repeated, if any."""
        steps = self._steps
        for number in range(first, len(steps)):
            self._cut_if_last(number)
            if number == len(steps):
                break  # nothing is left of the step
            step = steps[number]
            if number > 0 and step.size > _SHORTEST_FOR_A_PAIR and _may_hide_a_pair(steps[number - 1].arc, step.arc):
                return number - 1
            if not self._has_its_points(step):
                return number
            if self.stop:
                break
        return None

    def _cut_if_last(self, number: int) -> None:
        """Ends the trace within this step, if it reaches a limit or closes a loop."""
        step = self._steps[number]
        crossing = first_limit(step.arc.start, step.arc.end.u)
        if crossing:
            del self._steps[number + 1 :]
            self._cut_at_limit(crossing)
            return
        leaving = exit_within(step.arc)
        if leaving:
            del self._steps[number + 1 :]
            self._cut_at_exit(leaving)
            return
        closing = self.closing(step.arc, number)
        if closing:
            del self._steps[number + 1 :]
            step.arc = closing
            self.stop = Stop.CLOSED

    def _cut_at_limit(self, crossing: Crossing) -> None:
        step = self._steps[-1]
        start = step.arc.start
        self.stop = Stop.LIMIT
        self.limit = crossing.limit
        if crossing.fraction * step.arc.length < _ON_THE_LIMIT:
            self._steps.pop()
            return
        guess, slope = _estimate_on_limit(step.arc, crossing)
        end = correct(start.curve, guess, start.tangent, start.scale, crossing.limit)
        if not end or steps_between(end.u, guess, start.scale) > _LANDING_REACH:
            end = Point.on(start.curve, guess, slope)
            self.stop = Stop.SINGULAR_LIMIT
        _shorten(step, Arc(start, end))

    def _cut_at_exit(self, leaving: Exit[EquilibriumCurve]) -> None:
        self.stop = Stop.LIMIT
        self.limit = leaving.limit
        if leaving.arc:
            _shorten(self._steps[-1], leaving.arc)
        else:
            self._steps.pop()

    def _has_its_points(self, step: Step) -> bool:
        """Drops the step's false points. False if a shorter step should find out what PyCont saw or missed here."""
        reported = len(step.found)
        step.found = [(kind, u) for kind, u in step.found if _is_critical(step.arc, u)]
        # Along a centre, where a test is zero, false points are reported at every step size.
        if len(step.found) < reported and step.size > _SHORTEST_FOR_A_DOUBT and step.arc.start.tests.all():
            return False
        return bool(step.found) or not self._changes_stability(step.arc)

    def _changes_stability(self, arc: Arc[EquilibriumCurve]) -> bool:
        end = arc.end if self.limit is None else arc.at(1 - _JUST_INSIDE)
        return end is not None and bool((arc.start.tests * end.tests < 0).any())


def _shorten(step: Step, arc: Arc[EquilibriumCurve]) -> None:
    step.arc = arc
    reach = arc.length + _BEYOND_THE_END
    step.found = [(kind, u) for kind, u in step.found if steps_between(u, arc.start.u, arc.start.scale) < reach]


def _estimate_on_limit(arc: Arc[EquilibriumCurve], crossing: Crossing) -> tuple[Array, Array]:
    """The value and slope of the arc's cubic where it meets the limit."""
    curve = arc.start.curve
    limit, fraction = crossing
    guess, slope = arc.estimate(fraction)
    for _ in range(_LANDING_ITERATIONS):
        fraction -= curve.limits(guess)[limit] / (curve.limit_gradient(guess, limit) @ slope)
        guess, slope = arc.estimate(fraction)
    return guess, slope


def _is_critical(arc: Arc[EquilibriumCurve], u: Array) -> bool:
    """PyCont reports a branch point even when its solver has not converged, and Hopf points all along a centre."""
    return arc.start.curve.face.is_smooth(u) and _has_a_crossing_root(arc.start, u) and _is_steady(arc.start, u)


def _has_a_crossing_root(start: Point[EquilibriumCurve], u: Array) -> bool:
    along = _BESIDE * start.tangent
    instability = start.curve.face.instability(np.array([u, u + along, u - along]))
    nearest = np.abs(instability).min(axis=1)
    return bool(nearest[0] < _CRITICAL * nearest[1:].max())


def _is_steady(start: Point[EquilibriumCurve], u: Array) -> bool:
    distances = np.array([0, _BESIDE, _FURTHER])
    probes = u + distances[:, None] * scattered(len(distances), len(u)) * start.scale
    residuals = np.abs(start.curve.system.rates.value(probes))
    return bool((residuals[0] <= _STEADY * residuals[1:].max(axis=0)).all())


def _may_hide_a_pair(before: Arc[EquilibriumCurve], after: Arc[EquilibriumCurve]) -> bool:
    """Whether a root turns back so near the boundary of stability that it may have crossed it twice."""
    first = before.start.tests
    middle = before.end.tests
    last = after.end.tests
    keeps_its_sign = (first * middle > 0) & (middle * last > 0)
    turns_back = np.abs(middle) < np.minimum(np.abs(first), np.abs(last))
    # The parabola through the three values changes by this much within one step of its vertex.
    curvature = 0.5 * np.abs(first + last - 2 * middle)
    return bool((keeps_its_sign & turns_back & (np.abs(middle) < curvature)).any())
