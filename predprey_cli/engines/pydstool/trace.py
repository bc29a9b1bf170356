"""A trace that PyCont makes. We only choose its step size, and repeat a stretch that does not add up."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...numerics.arrays import Array, length, scattered
from ...numerics.curve import Arc, Point, correct
from ...numerics.tracer import Stop, Trace, first_limit
from ...processes.child import ChildFailed
from .problem import Problem

_LONGEST_STEP, _SHORTEST_STEP, _STEPS_PER_STRETCH = 0.15, 1e-6, 10


@dataclass
class _Step:
    """An arc, the points that PyCont reported on it, and the step size that made it."""

    arc: Arc
    found: list[tuple[str, Array]]
    size: float


class PyContTrace(Trace):
    """`found` gathers PyCont's special points; `failure` is why it could not go on."""

    def __init__(self, start: Point, problem: Problem, ask: Callable[..., dict[str, Any]]) -> None:
        super().__init__(start)
        self.problem, self.ask = problem, ask
        self.found: list[tuple[str, Array]] = []
        self.failure = ""

    def __iter__(self) -> Iterator[Arc]:
        steps: list[_Step] = []
        size, caution = _LONGEST_STEP, 0
        try:
            for _ in range(self.start.curve.max_steps // _STEPS_PER_STRETCH):
                known = len(steps)
                steps += self._stretch(steps[-1].arc.end if steps else self.start, size)
                trouble = self._review(steps, known)
                if trouble is None and (self.stop or len(steps) > known):
                    size, caution = size if caution else min(4 * size, _LONGEST_STEP), 0
                elif size > _SHORTEST_STEP:
                    self.stop = self.limit = None
                    del steps[len(steps) if trouble is None else trouble :]
                    size, caution = size / 4, 1
                else:
                    del steps[len(steps) if trouble is None else trouble :]
                    self.stop, self.limit = Stop.STEP_TOO_SMALL, None
                if self.stop:
                    break
        except ChildFailed as error:
            self.stop, self.failure = Stop.STEP_TOO_SMALL, str(error)
        self.stop = self.stop or Stop.TOO_MANY_STEPS
        for step in steps:
            self.last = step.arc.end
            self.found += step.found
            yield step.arc

    def _stretch(self, start: Point, size: float) -> list[_Step]:
        problem, curve = self.problem, start.curve
        w = problem.coordinates(start.u)
        heading = start.tangent / problem.stretch(w)
        answer = self.ask(
            start=w.tolist(), tangent=(heading / length(heading)).tolist(), step=size, steps=_STEPS_PER_STRETCH
        )
        located = [(kind, np.array(place)) for kind, place in answer["points"]]
        rows = [
            (np.array(row), np.array(tangent))
            for row, tangent in zip(answer["rows"][1:], answer["tangents"][1:], strict=True)
        ]
        steps: list[_Step] = []
        for row, tangent in rows:
            if any(length(row - place) < 1e-3 * size for _, place in located) or (row - w) @ heading <= 0:
                continue
            u, direction = problem.unknowns(row), tangent * problem.stretch(row)
            absent = np.append(~curve.face.present, False)
            if (
                np.abs(row[absent]).max(initial=0) > 1e-6
                or length(row - w) > 3 * size
                or tangent @ heading < 0.95 * length(heading)
            ):
                break
            end = Point.on(curve, u * ~absent + 0.0, direction * ~absent)
            if first_limit(start, end.u) is None and not self._is_solution(end):
                break
            chord = row - w
            own = [
                (k, problem.unknowns(p) * ~absent)
                for k, p in located
                if -1e-9 < (p - w) @ chord / (chord @ chord) <= 1 and length(p - w) < 2 * size
            ]
            steps.append(_Step(Arc(start, end), own, size))
            start, w, heading = end, row, tangent
        return steps

    def _is_solution(self, point: Point) -> bool:
        """PyCont's last row is the guess that it could not correct, if it stopped for that reason."""
        rows = point.curve.linear(point.u)
        return bool((np.abs(rows[:, -1]) <= 1e-6 * np.abs(rows[:, :-1] * point.scale).sum(axis=1) + 1e-300).all())

    def _review(self, steps: list[_Step], first: int) -> int | None:
        """Cuts the steps at a limit or a closed loop. Returns the first step that must be repeated, if any."""
        for number in range(first, len(steps)):
            step = steps[number]
            if crossing := first_limit(step.arc.start, step.arc.end.u):
                del steps[number + 1 :]
                self._cut_at_limit(steps, *crossing)
            elif closing := self.closing(step.arc, number):
                del steps[number + 1 :]
                step.arc, self.stop = closing, Stop.CLOSED
            if number == len(steps):
                break
            if number and step.size > 100 * _SHORTEST_STEP and _may_hide_a_pair(steps[number - 1].arc, step.arc):
                return number - 1
            reported, step.found = step.found, [(kind, u) for kind, u in step.found if _is_critical(step.arc, u)]
            doubtful = len(step.found) < len(reported) and step.size > 1e-3 and step.arc.start.tests.all()
            if doubtful or (not step.found and self._changes_stability(step.arc)):
                return number
            if self.stop:
                break
        return None

    def _cut_at_limit(self, steps: list[_Step], limit: int, fraction: float) -> None:
        step, start = steps[-1], steps[-1].arc.start
        self.stop, self.limit = Stop.LIMIT, limit
        if fraction * step.arc.length < 1e-7:
            steps.pop()
            return
        guess, slope = step.arc.estimate(fraction)
        for _ in range(4):
            fraction -= start.curve.limits(guess)[limit] / (start.curve.limit_gradient(guess, limit) @ slope)
            guess, slope = step.arc.estimate(fraction)
        end = correct(start.curve, guess, start.tangent, start.scale, limit)
        if not end or length((end.u - guess) / start.scale) > 1e-3:
            end, self.stop = Point.on(start.curve, guess, slope), Stop.SINGULAR_LIMIT
        step.found = [
            (kind, u)
            for kind, u in step.found
            if length((u - start.u) / start.scale) < length((end.u - start.u) / start.scale) + 1e-5
        ]
        step.arc = Arc(start, end)

    def _changes_stability(self, arc: Arc) -> bool:
        end = arc.at(1 - 1e-4) if self.limit is not None else arc.end
        return bool(end and (arc.start.tests * end.tests < 0).any())


def _is_critical(arc: Arc, u: Array) -> bool:
    """PyCont reports a branch point even when its solver has not converged, and Hopf points all along a centre."""
    curve = arc.start.curve
    nearest = np.abs(
        curve.face.spectrum(np.array([u, u + 0.1 * arc.start.tangent, u - 0.1 * arc.start.tangent])).real
    ).min(axis=1)
    rates = np.abs(curve.system.rates.value(u + np.array([[0], [0.1], [0.3]]) * scattered(3, len(u)) * arc.start.scale))
    return bool(
        curve.face.is_smooth(u)
        and nearest[0] < 1e-4 * nearest[1:].max()
        and (rates[0] <= 1e-6 * rates[1:].max(axis=0)).all()
    )


def _may_hide_a_pair(before: Arc, after: Arc) -> bool:
    """Whether an eigenvalue turns back so near the imaginary axis that it may have crossed it twice."""
    first, middle, last = before.start.tests, before.end.tests, after.end.tests
    turns = (first * middle > 0) & (middle * last > 0) & (np.abs(middle) < np.minimum(np.abs(first), np.abs(last)))
    return bool((turns & (np.abs(middle) < 0.5 * np.abs(first + last - 2 * middle))).any())
