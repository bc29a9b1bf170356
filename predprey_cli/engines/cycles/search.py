"""Follows every family of cycles within one range that Hopf points, other families or given orbits lead to, once."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from ...curves import cycle_starts as starts
from ...curves.cycle import CycleCurve, CycleSpace, orbit_of, parameter_of, parameter_unit
from ...curves.metric import Metric
from ...curves.orbit import Orbit
from ...dynamics.face import Face, closure
from ...dynamics.system import System
from ...numerics.arrays import Mask
from ...numerics.curve import Point
from ..equilibria.special_points import joined_face, point_vector
from ..traced import SpecialPoint
from .agenda import Agenda, borders_stability
from .budget import Budget
from .event import Event
from .events import Findings
from .family import Family
from .infinite_period import InfinitePeriod
from .known_points import KnownPoints, Located
from .leg import Leg
from .parameter_range import ParameterRange
from .saddles import BEGINS_TO_WIND, focus_beside
from .sizes import Sizes

if TYPE_CHECKING:
    from ...dynamics.symmetry import Symmetry

_OFF_A_CROSSING = (0.05, -0.05, 0.005, -0.005)  # steps; clear of the singular point, and on a side that is in the range
LEAST_SWING_TO_HALVE = 0.05  # an orbit that merges with a smaller swing has shrunk onto an equilibrium
_VANISHED = 1e-4  # of its usual size; far below any that a species persists at, yet above the family's limit
TOO_NARROW = 1e-6  # of the parameter's unit; the regions tell no nearer edges apart
_WINDS = 0.2  # of its swing; an orbit that is nearer to a saddle-focus has passed its family's first few turns

# For each reason for which a family may end on another, the types of point at which it can do so.
_ENDS_ON = {"merged": ("H", "PD"), "boundary": ("BPC",)}


class Shared(NamedTuple):
    """What the searches in neighbouring ranges have in common. Period doublings are followed to depth `doublings`.

    `on_leaving` is given each orbit at which a family reaches an end of the range, with the family's depth.
    """

    sizes: Sizes
    doublings: int
    on_work: Callable[[float], None]
    on_leaving: Callable[[FamilySearch, Point[CycleCurve], int], None]


class Omissions(NamedTuple):
    """The points whose families were not followed, by the reason."""

    unstartable: list[SpecialPoint]
    on_a_switch: list[SpecialPoint]
    too_deep: list[SpecialPoint]
    at_a_focus: list[SpecialPoint]
    outside: list[SpecialPoint]  # the family leaves the range at once


class FamilySearch:
    """Its methods put tasks on the `agenda`, and pass on the depth in doublings of the family at hand."""

    def __init__(
        self, system: System, metric: Metric, of_equilibria: Sequence[SpecialPoint], shared: Shared, agenda: Agenda
    ) -> None:
        self.system = system
        self.window = ParameterRange.of(system)
        self.families: list[Family] = []
        self.known = KnownPoints(system, shared.sizes, of_equilibria)
        self.omissions = Omissions([], [], [], [], [])
        self.corners: list[Point[CycleCurve]] = []
        self._metric = metric
        self._shared = shared
        self._agenda = agenda
        self._infinite_period = InfinitePeriod(system, of_equilibria, shared.on_work)

    def space(self, present: Mask, value: float) -> CycleSpace:
        """For a family that starts near this value of the parameter."""
        space = CycleSpace.on(Face(self.system, present), self._shared.sizes.at(value), self._parameter_step)
        space.on_work = self._shared.on_work
        return space

    def _parameter_step(self, value: float) -> float:
        u = self._metric.typical.copy()
        u[-1] = value
        return float(self._metric(u)[-1])

    def _in_own_space(self, point: Point[CycleCurve]) -> Point[CycleCurve]:
        return starts.in_space(point, self.space(orbit_of(point).face.present, parameter_of(point)))

    def is_reached(self, point: SpecialPoint) -> bool:
        return any(family.ends_at(point) for family in self.families)

    # Starting a family

    def from_hopf_points(self) -> None:
        """The supercritical ones come first, and those with more species."""
        hopf_points = [point for point in self.known.of_equilibria if point.type == "H"]
        hopf_points.sort(key=lambda point: (-(point.state != 0).sum(), point.details["criticality"] != "supercritical"))
        for point in hopf_points:
            self._agenda.add_first(partial(self._from_hopf, point), point.parameter)

    def _from_hopf(self, hopf: SpecialPoint, turn: Budget) -> None:
        if self.is_reached(hopf):
            return
        if "sliding" in hopf.details:
            self.omissions.on_a_switch.append(hopf)
            return
        u = point_vector(hopf)
        omega = hopf.details["omega"]
        face = Face(self.system, Face.holding(self.system, u).present)
        critical = int(abs(face.spectrum(u) - 1j * omega).argmin())
        if len(face.invaders(critical)):
            return  # cycles born among absent species would make them negative
        space = self.space(face.present, hopf.parameter)
        self._outwards(starts.from_hopf(space, hopf.state, hopf.parameter, omega), hopf, 0, turn)

    def _from_doubling(self, event: Event, doublings: int, turn: Budget) -> None:
        if not self.is_reached(event.special):
            self._outwards(starts.doubled(self._in_own_space(event.point)), event.special, doublings, turn)

    def _from_invasion(self, event: Event, doublings: int, turn: Budget) -> None:
        assert event.invaders is not None
        if not self.is_reached(event.special):
            orbit = orbit_of(event.point)
            larger = self.space(joined_face(orbit.face, event.invaders).present, event.special.parameter)
            self._outwards(starts.on_other_face(orbit, larger, invaded=True), event.special, doublings, turn)

    def _from_crossing(self, event: Event, doublings: int, turn: Budget) -> None:
        is_outside = False
        for distance in _OFF_A_CROSSING:
            start = starts.off_branch_point(event.point, distance)
            if start and self.window.holds(parameter_of(start)):
                self.through(start, doublings, turn)
                return
            is_outside |= start is not None
        (self.omissions.outside if is_outside else self.omissions.unstartable).append(event.special)

    def _from_corner(self, corner: Point[CycleCurve], doublings: int, turn: Budget) -> None:
        """The trace may even have turned from one family onto the other there, so every direction is tried."""
        self.corners.append(corner)
        for start in starts.around_branch_point(corner):
            self.through(start, doublings, turn)

    def _from_half(self, family: Family, leg: Leg, turn: Budget) -> None:
        start = None if leg in family.meetings else starts.one_lap(leg.last, 2)
        if start:
            self.through(start, max(family.doublings - 1, 0), turn)

    def _from_survivors(self, orbit: Orbit, present: Mask, doublings: int, turn: Budget) -> None:
        start = starts.on_other_face(orbit, self.space(present, orbit.parameters[0]))
        if start:
            self.through(start, doublings, turn)

    def through_with_images(self, start: Point[CycleCurve], doublings: int, turn: Budget) -> None:
        """An orbit that was come upon by chance has images under the model's symmetries, which may not have been."""
        if self.through(start, doublings, turn):
            for symmetry in self._symmetries:
                self._agenda.add(partial(self._from_image, orbit_of(start), symmetry, doublings), start, doublings)

    @cached_property
    def _symmetries(self) -> list[Symmetry]:
        from ...dynamics.symmetry import symmetries

        return symmetries(self.system)

    def _from_image(self, orbit: Orbit, symmetry: Symmetry, doublings: int, turn: Budget) -> None:
        start = starts.image(orbit, symmetry, self.space(orbit.face.present[symmetry.order], orbit.parameters[0]))
        if start:
            self.through_with_images(start, doublings, turn)

    def enter(self, point: Point[CycleCurve], doublings: int) -> None:
        """Takes over a family that the search in a neighbouring range has followed to their common end."""
        self._agenda.add(partial(self._from_neighbour, point, doublings), point, doublings)

    def _from_neighbour(self, point: Point[CycleCurve], doublings: int, turn: Budget) -> None:
        on_the_end = starts.in_space(point, point.curve.space, self.window.clipped(parameter_of(point)))
        self.through(on_the_end, doublings, turn)

    def _outwards(self, start: Point[CycleCurve] | None, origin: SpecialPoint, doublings: int, turn: Budget) -> None:
        """Starts the family that is born at a point."""
        if start is None:
            self.omissions.unstartable.append(origin)
        elif not self.window.holds(parameter_of(start)):
            self.omissions.outside.append(origin)
            self._shared.on_leaving(self, start, doublings)
        else:
            self._begin(Family([Leg(start, self._infinite_period)], doublings, origin), turn)

    def through(self, start: Point[CycleCurve], doublings: int, turn: Budget) -> bool:
        """Starts the family of an orbit both ways. False if it is known."""
        if not self.window.holds(parameter_of(start)) or any(family.passes(start) for family in self.families):
            return False
        start = self._in_own_space(start)
        self._begin(Family([Leg(own, self._infinite_period) for own in (start.reversed(), start)], doublings), turn)
        return True

    # Tracing a family

    def _begin(self, family: Family, turn: Budget) -> None:
        self.families.append(family)
        self._advance(family, turn)

    def _advance(self, family: Family, turn: Budget) -> None:
        """One turn, in which each leg gets its share."""
        if family not in self.families:
            return
        spent_before = turn.spent
        for waiting, leg in reversed(list(enumerate(family.unfinished))):
            if leg in family.legs:
                self._record(family, leg, leg.advance(turn, reserve=turn.left * waiting / (waiting + 1)))
        family.work += turn.spent - spent_before
        family.changed()
        self._find_meetings()
        self._drop_a_copy_of(family)
        if family.unfinished:
            most_stable = min((leg.last for leg in family.unfinished), key=lambda tip: orbit_of(tip).growth)
            self._agenda.add(partial(self._advance, family), most_stable, family.doublings, work=family.work)

    def _record(self, family: Family, leg: Leg, findings: Findings) -> None:
        is_loop = leg.end.reason == "closed loop" if leg.end else _has_met_the_other(leg, family)
        if is_loop:
            family.legs = [leg]
        self._take(findings, family, leg)
        if leg.end:
            self._go_beyond(family, leg)

    def _take(self, findings: Findings, family: Family, leg: Leg) -> None:
        for event in findings.events:
            known = self.known.add(Located(event.special, event.point, event.invaders))
            if known is event.special:
                self._branch_off(event, leg, family.doublings)
            else:
                # Both families then have the point at the very same value, with no gap between their regions.
                leg.events = [own._replace(special=known) if own is event else own for own in leg.events]
        for corner in findings.corners:
            self._agenda.add(partial(self._from_corner, corner, family.doublings), corner, family.doublings)

    def _find_meetings(self) -> None:
        """A family may have ended at a point before that was known."""
        for family in self.families:
            for leg in family.legs:
                types = _ENDS_ON.get(leg.end.reason) if leg.end and leg not in family.meetings else None
                point = types and self.known.met_by(leg.last, types)
                if point:
                    family.meetings[leg] = point
                    family.changed()

    def _drop_a_copy_of(self, family: Family) -> None:
        """Families take turns, so one may have been started twice. The copy that has got further is kept."""
        for other in self.families:
            if other is not family and _overlap(family, other):
                self.families.remove(min(family, other, key=_progress))
                self.known.keep_limits([leg.limit.point for own in self.families for leg in own.legs if leg.limit])
                return

    # What a family leads to

    def _branch_off(self, event: Event, leg: Leg, doublings: int) -> None:
        label = event.special.type
        if label not in ("PD", "BPC"):
            return
        if _is_one_of_many(event, leg, doublings):
            self.omissions.at_a_focus.append(event.special)
        elif label == "PD" and doublings >= self._shared.doublings:
            self.omissions.too_deep.append(event.special)
        elif label == "PD":
            self._agenda.add(partial(self._from_doubling, event, doublings + 1), event.point, doublings + 1, laps=2)
        else:
            start = self._from_crossing if event.invaders is None else self._from_invasion
            self._agenda.add(partial(start, event, doublings), event.point, doublings)

    def _go_beyond(self, family: Family, leg: Leg) -> None:
        """From a leg's end to the limit, the next range, or the family on which it has ended."""
        assert leg.end
        last = leg.last
        if leg.limit and leg.limit.point:
            known = self.known.add(Located(leg.limit.point, last))
            leg.limit = leg.limit._replace(point=known, parameter=known.parameter)
        elif leg.end.reason == "range":
            self._shared.on_leaving(self, last, family.doublings)
        elif leg.end.reason == "merged" and orbit_of(last).largest_swing > LEAST_SWING_TO_HALVE:
            self._agenda.add(partial(self._from_half, family, leg), last, 0, laps=0.5)
        elif leg.end.reason == "boundary" and not self.known.met_by(last, _ENDS_ON["boundary"]):
            self._lead_on_to_survivors(last, family.doublings)

    def _lead_on_to_survivors(self, last: Point[CycleCurve], doublings: int) -> None:
        """A family that loses a species at no known point has run into an unknown one of the other species."""
        orbit = orbit_of(last)
        _, peaks = orbit.extremes
        usual = orbit.flow.state(last.curve.space.metric.usual)
        present = closure(self.system, orbit.face.present & ((peaks > _VANISHED * usual) | self.system.can_leave))
        if 2 <= present.sum() < orbit.flow.size:
            self._agenda.add(partial(self._from_survivors, orbit, present, doublings), last, doublings)


def _is_one_of_many(event: Event, leg: Leg, doublings: int) -> bool:
    """Beside a saddle-focus each family has endlessly many like points, and each leads to another such family.

    Only those are followed that end a stable stretch wide enough to show, and those at which the winding begins.
    """
    orbit = orbit_of(event.point)
    focus = focus_beside(orbit)
    if not focus or not focus.is_leading or focus.distance > (BEGINS_TO_WIND if doublings else _WINDS):
        return False
    if event.invaders is not None:
        return False
    gaps = [abs(other.special.parameter - event.special.parameter) for other in leg.events if other is not event]
    return not borders_stability(orbit) or min(gaps, default=math.inf) < TOO_NARROW * parameter_unit(event.point)


def _has_met_the_other(leg: Leg, family: Family) -> bool:
    """Whether a family's two legs have gone round a loop between them."""
    return any(other is not leg and other.passing(leg.last) for other in family.legs)


def _overlap(family: Family, other: Family) -> bool:
    if any(family.ends_at(point) for point in other.terminals):
        return True
    tips = [leg.last for leg in family.unfinished]
    return family.passes(other.start) or any(other.passes(tip) for tip in tips)


def _progress(family: Family) -> tuple[bool, bool, bool, int]:
    is_whole = not family.unfinished and not family.has_failed
    return is_whole, not family.has_failed, is_whole and bool(family.origin), sum(len(leg.arcs) for leg in family.legs)
