"""Traces one family of cycles in one direction, and finds the special points on it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from ... import progress
from ...curves.orbit import DOUBLING_TEST, FIRST_INVASION_TEST, FOLD_TEST, NEUTRAL, TORUS_TEST, Orbit
from ...numerics.arrays import Array
from ...numerics.curve import Arc, Point
from ...numerics.tracer import Trace
from ...numerics.zeros import Zero, find_zeros, root_on
from ..endings import bound_reached
from ..traced import Details, End, SpecialPoint

_LOCATED_TO = 1e-7


def orbit_of(point: Point) -> Orbit:
    return point.curve.orbit(point)


def same_orbit(one: Orbit, other: Orbit, tolerance: float = 1e-4) -> bool:
    if one.face.key != other.face.key:
        return False
    size = min(1.0, one.signature[-one.flow.size :].max())
    return bool(
        (np.abs(one.signature - other.signature) < tolerance * np.maximum(size, np.abs(one.signature) / 10)).all()
    )


def points_at(arcs: list[Arc], value: float) -> list[Point]:
    """The family's orbits at this parameter value."""

    def offset(point: Point) -> float:
        return 0.0 if abs(point.u[-1] - value) < 1e-11 * point.scale[-1] else point.u[-1] - value

    found = [arc.start for arc in arcs[:1] if offset(arc.start) == 0]
    for arc in arcs:
        pieces = [arc]
        if (
            arc.start.tangent[-1] * arc.end.tangent[-1] < 0
            and min(abs(offset(arc.start)), abs(offset(arc.end))) < arc.length * arc.start.scale[-1]
        ):
            turn = root_on(arc, lambda point: point.tangent[-1], 1e-5)
            pieces = [Arc(arc.start, turn), Arc(turn, arc.end)]
        for piece in pieces:
            if offset(piece.start) and offset(piece.start) * offset(piece.end) <= 0:
                found.append(root_on(piece, offset, 1e-8))
    return found


@dataclass(frozen=True)
class Row:
    """One orbit of a family as the diagram shows it. A `special` one has no stability of its own."""

    parameter: float
    period: float
    min: Array
    max: Array
    growth: float
    special: bool = False

    @classmethod
    def of(cls, point: Point, special: bool = False) -> "Row":
        orbit, system = orbit_of(point), point.curve.flow.system
        parameter = float(np.clip(point.u[-1], system.low[-1], system.high[-1]))
        low, high = np.clip(orbit.extremes, system.low[:-1], system.high[:-1])
        return cls(parameter, orbit.period, low, high, orbit.growth, special)

    @classmethod
    def at(cls, point: SpecialPoint) -> "Row":
        details = point.details
        period = 2 * np.pi / details["omega"] if point.type == "H" else details.get("period") or details["last_period"]
        return cls(point.parameter, period, details.get("min", point.state), details.get("max", point.state), 0.0, True)


@dataclass(frozen=True)
class Event:
    position: float
    point: Point
    special: SpecialPoint
    invaders: Array | None = None


class Leg:
    """`limit` is the HOM point in which the leg ends, if it does.

    At its `corners` a multiplier touches 1 without crossing it, as on the outer family of a pitchfork. The branch
    point is then found from the inner family, on which it does cross.
    """

    def __init__(self, start: Point, has_infinite_period: Callable[[Arc, float], SpecialPoint | None]) -> None:
        self.start, self.trace = start, Trace(start, 0.1)
        self.arcs: list[Arc] = []
        self.limit: SpecialPoint | None = None
        self.end = self._follow(has_infinite_period)
        zeros = find_zeros(self.arcs, _LOCATED_TO, _worth_searching)
        self.events = self._events(zeros)
        self.corners = [zero.point for zero in zeros if zero.kind in ("touch", "corner") and zero.test == FOLD_TEST]

    @property
    def last(self) -> Point:
        return self.arcs[-1].end if self.arcs else self.start

    def _follow(self, has_infinite_period: Callable[[Arc, float], SpecialPoint | None]) -> End:
        start, name = self.start, self.start.curve.flow.system.free[0]
        shortest = orbit_of(start).period
        for arc in self.trace:
            self.arcs.append(arc)
            orbit = orbit_of(arc.end)
            progress.report(f"following cycles: {name} = {orbit.parameter:.6g}, period {orbit.period:.4g}")
            shortest = min(shortest, orbit.period)
            if limit := has_infinite_period(arc, shortest):
                self.limit = limit
                return End("infinite period", f"the period grew without bound ({limit.details['kind']})")
            if len(self.arcs) > 4 and (closing := self._closing(arc)):
                self.arcs[-1] = Arc(arc.start, closing)
                return End("closed loop", "the family is a closed loop")
            if len(self.arcs) == 12 and self._is_neutral():
                return End("neutral", f"at {name} = {start.u[-1]:.8g} there is a continuum of neutral cycles")
        return self._ending()

    def _closing(self, arc: Arc) -> Point | None:
        first, before, after = (orbit_of(point).signature for point in (self.start, arc.start, arc.end))
        if np.abs(first - before).max() > 2 * np.abs(after - before).max() + 1e-3:
            return None
        passing = points_at([arc], self.start.u[-1])
        return next((point for point in passing if same_orbit(orbit_of(point), orbit_of(self.start))), None)

    def _is_neutral(self) -> bool:
        return all(
            abs(arc.end.u[-1] - self.start.u[-1]) < 1e-7 * arc.end.scale[-1] and not arc.end.tests[FOLD_TEST]
            for arc in self.arcs
        )

    def _ending(self) -> End:
        trace, flow = self.trace, self.start.curve.flow
        if trace.limit is None:
            cause = trace.why_it_gave_up
            if orbit_of(self.last).period > 100 * orbit_of(self.start).period:
                cause = "its period grew too long to follow; longer cycles may lie beyond"
            place = f"{flow.system.free[0]} = {self.last.u[-1]:.8g} (period {orbit_of(self.last).period:.6g})"
            return End("failed", f"stopped at {place} because {cause}", failed=True)
        if trace.limit < 2:
            return bound_reached(flow.system, flow.system.size, trace.limit == 1)
        if trace.limit == 2:
            return End("merged", "the cycle merged with one of half its period, or with an equilibrium")
        upper, i = divmod(trace.limit - 3, flow.size)
        return bound_reached(flow.system, int(flow.inner[i]), bool(upper))

    def _events(self, zeros: list[Zero]) -> list[Event]:
        events = [event for zero in zeros if zero.kind == "crossing" and (event := _event(zero))]
        # Symmetry can make two multipliers cross together, which the tests miss; the change of stability shows it.
        for number, arc in enumerate(self.arcs):
            before, after = orbit_of(arc.start).growth, orbit_of(arc.end).growth
            flipped = before * after < 0 and min(abs(before), abs(after)) > 10 * NEUTRAL
            if flipped and not any(abs(event.position - number - 0.5) < 0.6 for event in events):
                point = root_on(arc, lambda point: orbit_of(point).growth, _LOCATED_TO)
                leading = orbit_of(point).multipliers[0]
                if abs(abs(leading) - 1) < 1e-3:
                    kind = "NS" if abs(leading.imag) > 1e-3 else "PD" if leading.real < 0 else "BPC"
                    events.append(Event(number + 0.5, point, cycle_point(kind, point)))
                elif arc.start.tangent[-1] * arc.end.tangent[-1] < 0:
                    # Across a kink the multiplier jumps over 1, but the family's turn is still a fold.
                    point = root_on(arc, lambda point: point.tangent[-1], _LOCATED_TO)
                    events.append(Event(number + 0.5, point, cycle_point("LPC", point)))
        return sorted(events, key=lambda event: event.position)

    def rows(self) -> list[Row]:
        placed = {0.0: Row.of(self.start)} | {number + 1.0: Row.of(arc.end) for number, arc in enumerate(self.arcs)}
        for event in self.events:
            placed[event.position] = Row.at(event.special)
        for one, other in zip(self.events, self.events[1:], strict=False):
            number, fraction = divmod((one.position + other.position) / 2, 1)
            if int(one.position) == int(other.position) and (between := _between(one.point, other.point)):
                placed[number + fraction] = Row.of(between)
        return [placed[position] for position in sorted(placed)]


def _between(one: Point, other: Point) -> Point | None:
    return Arc(one, other).at(0.5) if one.curve is other.curve and (one.u != other.u).any() else None


def _worth_searching(table: Array) -> Array:
    """A dip matters only if a multiplier comes near the critical value, or the test falls steeply into it."""
    sizes = np.abs(table)
    return (sizes < 0.3) | (sizes < 0.5 * np.maximum(np.roll(sizes, 1, axis=0), np.roll(sizes, -1, axis=0)))


def cycle_point(label: str, point: Point, **added: Unpack[Details]) -> SpecialPoint:
    """Its state is the orbit's at the peak of the first variable present."""
    orbit = orbit_of(point)
    states, (low, high) = orbit.sampled()[1], orbit.extremes
    details = Details(period=orbit.period, min=low, max=high)
    details.update(added)
    return SpecialPoint(label, float(point.u[-1]), states[np.argmax(states[:, orbit.flow.inner[0]])], details)


def _event(zero: Zero) -> Event | None:
    point, orbit = zero.point, orbit_of(zero.point)
    if zero.test >= FIRST_INVASION_TEST:
        block = orbit.absent_blocks[zero.test - FIRST_INVASION_TEST]
        invader = ", ".join(orbit.face.system.model.names[i] for i in block)
        side = "above" if zero.rising == (point.tangent[-1] > 0) else "below"
        return Event(zero.position, point, cycle_point("BPC", point, invader=invader, invades=side), block)
    logs = orbit.own_logs
    if zero.test == TORUS_TEST:
        # Two real multipliers with product 1 are a neutral saddle cycle, and no bifurcation.
        angles = [abs(log.imag) for log in logs if abs(log.real) < 1e-4 and abs(np.sin(log.imag)) > 1e-6]
        return Event(zero.position, point, cycle_point("NS", point, angle=float(angles[0]))) if angles else None
    if zero.test == DOUBLING_TEST:
        return Event(zero.position, point, cycle_point("PD", point))
    turns = zero.arc.start.tangent[-1] * zero.arc.end.tangent[-1] < 0 or abs(point.tangent[-1]) < 1e-4 * point.scale[-1]
    return Event(zero.position, point, cycle_point("LPC" if turns else "BPC", point))
