"""Puts the findings of a method of proof together as a theorem about the model."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...model.model import Model
from ...model.quantities import Interval
from .balls import ball_values, exact, jacobian_at, meet, outward
from .lyapunov import first_lyapunov
from .method import DEGENERATE, NEUTRAL, SINGULAR, Event, Gap, Method, Place
from .problem import Problem
from .spans import clipped, overlap
from .spectrum import hopf_frequency, unstable_roots
from .theorem import Box, EnclosedEquilibrium, EnclosedPoint, Stretch, Theorem, Undecided

_NOT_HYPERBOLIC = "an equilibrium may have an eigenvalue on the imaginary axis"
_NO_CRITICALITY = "the first Lyapunov coefficient of a Hopf point may be zero"
_COINCIDING = "two bifurcations may coincide"

_NARROW = 1e-3  # of the range; an undecided place up to this wide ends a stretch, and a wider one lies across several
_SAMPLED = 0.4863  # the share of a stretch at which the equilibria are counted: near its middle, but on no round number
_SAMPLE_DIGITS = 3  # of the stretch's width are kept, since exact algebra is quicker on short decimals


class Part(NamedTuple):
    """A smooth part of the model, with the method that serves it."""

    problem: Problem
    method: Method


def theorem_of(model: Model, parts: Sequence[Part], window: Interval | None) -> Theorem:
    return _Assembly(model, parts, window).theorem()


class _Assembly:
    def __init__(self, model: Model, parts: Sequence[Part], window: Interval | None) -> None:
        self._model = model
        self._parts = parts
        self._window = window
        self._undecided: list[Undecided] = []
        self._feasible = tuple(variable.range for variable in model.variables)

    def theorem(self) -> Theorem:
        points, edges = self._survey() if self._window else ([], [])
        stretches = list(self._stretches(points, edges))
        domain = self._domain()
        return Theorem(
            method=self._parts[0].method.name,
            domain=domain,
            is_whole_domain=domain == self._feasible,
            has_switches=len(self._parts) > 1,
            points=tuple(points),
            edges=tuple(edges),
            stretches=tuple(stretches),
            undecided=tuple(sorted(_without_repeats(self._undecided), key=lambda own: own.parameter or (0, 0))),
        )

    def _domain(self) -> Box:
        """A method cuts an unbounded variable at a round number."""
        problem, method = self._parts[0]
        domain = dict(zip(self._model.names, self._feasible, strict=True))
        for name, own, given in zip(problem.unknowns[:-1], method.bounds, problem.bounds, strict=False):
            if own != given:
                domain[name] = own.nearest
        return tuple(domain.values())

    # Points

    def _survey(self) -> tuple[list[EnclosedPoint], list[Interval]]:
        found: list[tuple[Place, EnclosedPoint]] = []
        edges: list[Interval] = []
        for problem, method in self._parts:
            survey = method.survey()
            edges += survey.edges
            self._undecided += [self._undecided_in(problem, gap) for gap in survey.gaps]
            for event in survey.events:
                if point := self._point(problem, event):
                    found.append(((*_state(problem, event.place), event.place[-1]), point))
        points = sorted(self._isolated(found), key=lambda point: (point.parameter, point.state))
        ends = [point.parameter for point in points] + [(end, end) for end in self._window or ()]
        return points, [edge for edge in _merged(edges) if not any(_holds(end, edge) for end in ends)]

    def _point(self, problem: Problem, event: Event) -> EnclosedPoint | None:
        point = EnclosedPoint(event.kind, outward(event.place[-1]), _state_box(problem, event.place))
        jacobian = jacobian_at(problem.rates, problem.unknowns, event.place)
        if jacobian is None:
            self._doubt(SINGULAR, point)
            return None
        if event.kind != "H":
            return point
        if unstable_roots(jacobian) is not None:
            # A neutral saddle
            return None
        omega = hopf_frequency(jacobian, event.block)
        if omega is None:
            self._doubt(DEGENERATE, point)
            return None
        l1 = first_lyapunov(problem, event.place, jacobian, omega)
        criticality = "supercritical" if l1 < 0 else "subcritical" if l1 > 0 else ""
        if not criticality:
            self._doubt(_NO_CRITICALITY, point)
        return EnclosedPoint("H", point.parameter, point.state, outward(omega), outward(l1), criticality)

    def _isolated(self, found: Sequence[tuple[Place, EnclosedPoint]]) -> Iterator[EnclosedPoint]:
        """The points that meet no other, and no undecided place."""
        places = [place for place, _ in found]
        for place, point in found:
            if sum(meet(place, other) for other in places) > 1:
                self._doubt(_COINCIDING, point)
            elif not any(own.cause != _NO_CRITICALITY and _lies_in(point, own) for own in self._undecided):
                yield point

    def _doubt(self, cause: str, point: EnclosedPoint) -> None:
        self._undecided.append(Undecided(cause, point.parameter, point.state))

    def _undecided_in(self, problem: Problem, gap: Gap) -> Undecided:
        by_name = dict(zip(problem.unknowns, gap.box, strict=True))
        state = [
            clipped(by_name.get(name, feasible), feasible)
            for name, feasible in zip(self._model.names, self._feasible, strict=True)
        ]
        if self._window:
            return Undecided(gap.cause, clipped(gap.box[-1], self._window), tuple(state))
        return Undecided(_NOT_HYPERBOLIC if gap.cause == NEUTRAL else gap.cause, None, tuple(state))

    # Counts

    def _stretches(self, points: Sequence[EnclosedPoint], edges: Sequence[Interval]) -> Iterator[Stretch]:
        if self._window is None:
            yield self._counted(0.0, 0.0, 0.0)
            return
        start, end = self._window
        doubts = [own.parameter for own in self._undecided if own.parameter]
        narrow = [(low, high) for low, high in doubts if high - low <= _NARROW * (end - start)]
        cuts = _merged([(start, start), (end, end), *(point.parameter for point in points), *edges, *narrow])
        for (_, low), (high, _) in pairwise(cuts):
            if (sample := _short_decimal_between(low, high)) is not None:
                yield self._counted(low, high, sample)

    def _counted(self, low: float, high: float, sample: float) -> Stretch:
        known = [
            own for own in self._undecided if not own.parameter or (own.parameter[0] < high and low < own.parameter[1])
        ]
        span = self._window and (low, high)
        equilibria = []
        doubts = []
        for problem, method in self._parts:
            census = method.census(exact(sample))
            doubts += [self._undecided_in(problem, gap) for gap in census.gaps]
            for place in census.places:
                jacobian = jacobian_at(problem.rates, problem.unknowns, place)
                unstable = None if jacobian is None else unstable_roots(jacobian)
                equilibria.append(EnclosedEquilibrium(_state_box(problem, place), unstable))
                if unstable is None:
                    cause = SINGULAR if jacobian is None else _NOT_HYPERBOLIC
                    doubts.append(Undecided(cause, span, equilibria[-1].state))
        # What is undecided at the sample leaves the counts open over the whole stretch.
        new = [own for own in doubts if not any(_boxes_meet(own.state, other.state) for other in known)]
        self._undecided += [Undecided(own.cause, span, own.state) for own in new]
        in_order = sorted(equilibria, key=lambda own: own.state)
        return Stretch(low, high, sample, tuple(in_order), is_proved=not known and not doubts)


def _state(problem: Problem, place: Place) -> Place:
    return tuple(map(ball_values(problem.unknowns, place).of, problem.state))


def _state_box(problem: Problem, place: Place) -> Box:
    return tuple(map(outward, _state(problem, place)))


def _short_decimal_between(low: float, high: float) -> float | None:
    """None if no float lies between."""
    inside = low + _SAMPLED * (high - low)
    rounded = round(inside, _SAMPLE_DIGITS - math.floor(math.log10(high - low)))
    return rounded if low < rounded < high else None


def _merged(intervals: Sequence[Interval]) -> list[Interval]:
    merged: list[Interval] = []
    for low, high in sorted(intervals):
        if merged and low <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged


def _holds(outer: Interval, inner: Interval) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


def _boxes_meet(one: Box, other: Box) -> bool:
    return all(overlap(*sides) for sides in zip(one, other, strict=True))


def _whole_box(place: EnclosedPoint | Undecided) -> Box:
    return (*place.state, place.parameter or (0.0, 0.0))


def _lies_in(point: EnclosedPoint, undecided: Undecided) -> bool:
    return _boxes_meet(_whole_box(point), _whole_box(undecided))


def _without_repeats(undecided: Sequence[Undecided]) -> list[Undecided]:
    """A place within one that is listed adds nothing. A singular place explains the other doubts there."""

    def covers(one: Undecided, other: Undecided) -> bool:
        return all(map(_holds, _whole_box(one), _whole_box(other)))

    kept: list[Undecided] = []
    for own in sorted(undecided, key=lambda own: own.cause != SINGULAR):
        if not any(covers(other, own) for other in kept):
            kept = [*(other for other in kept if not covers(own, other)), own]
    return kept
