"""Explores a diagram by our own tracer, with special points located by Newton's method on their defining systems."""

from functools import partial

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...dynamics.face import Face
from ...dynamics.system import describe_place
from ...numerics.arrays import Array, Mask
from ...numerics.curve import Arc, Point
from ...numerics.newton import Failure
from ...numerics.tracer import Trace
from ...numerics.zeros import Zero, find_zeros
from ..traced import End
from .branch_events import BranchEvents
from .explorer import Explorer
from .special_points import branch_point, from_flip, from_zero, gap_to_stationary, locate_zero_eigenvalue, point_vector
from .unknowns import steps_between

# In steps
_AT_THE_JOIN = 1e-2  # a branch ends only near a singular boundary; a point that is further away is another one
_AT_A_KNOWN_POINT = 2e-3  # twice the longest step over a branch point, within which its test's zero is bracketed
_AT_THE_END = 1e-4  # several times the error of a branch's end where its slope is infinite

_ROUNDING = 1e-15  # relative; the error of putting a real root on the boundary of stability


class NativeExplorer(Explorer):
    def trace(self, start: Point[EquilibriumCurve]) -> Trace[EquilibriumCurve]:
        return Trace(start)

    def events(
        self,
        curve: EquilibriumCurve,
        arcs: list[Arc[EquilibriumCurve]],
        traces: list[Trace[EquilibriumCurve]],
        ends: tuple[End, End],
    ) -> BranchEvents:
        events = BranchEvents(curve, arcs, ends, self.lies_on_a_jump(arcs))
        if events.singular:
            return events
        self.add_own_points(events)
        zeros = find_zeros(arcs, watched=partial(_next_to_cross, curve.face))
        for zero in zeros + events.zeros_at_range_ends:
            if not _is_accounted_for(zero, events):
                self.add_zero(events, zero)
        return events

    def joined(self, smaller: Face, lost: Mask, u: Array) -> None:
        """The smaller face's own branch could step over this branch point, so it is located from here as well."""
        lost_blocks = [block for block in smaller.blocks if lost[block].all()]
        for block in lost_blocks:
            found = locate_zero_eigenvalue(smaller, self.metric, block, u)
            if not isinstance(found, Failure) and steps_between(found, u, self.metric(u)) < _AT_THE_JOIN:
                placed = EquilibriumCurve(smaller, self.metric).within_range(found)
                if placed is not None:
                    self.findings.points.append(branch_point(smaller, self.metric, placed, block))

    def add_own_points(self, events: BranchEvents) -> None:
        """Those that no root's test shows: the branch points at which the determinant changes sign."""
        for number, arc in enumerate(events.arcs):
            if arc.start.orientation * arc.end.orientation < 0:
                point = from_flip(arc, events.curve.face, self.metric)
                if point:
                    events.add(number + 0.5, point)

    def add_zero(self, events: BranchEvents, zero: Zero[EquilibriumCurve]) -> None:
        u = zero.point.u
        if zero.kind != "crossing":
            events.marks.append((zero.position, u))
            self.findings.doubts.append(zero)
            return
        point = from_zero(zero, events.curve.face, self.metric)
        if point and point.type == "BP" and _is_at_an_extinction(zero, events):
            return
        if point:
            events.add(zero.position, point)
        else:
            events.marks.append((zero.position, u))
            events.warnings.append(f"At {describe_place(self.system, u)} there is a bifurcation of an unknown type.")


def _next_to_cross(face: Face, table: Array) -> Mask:
    """Within a block only the roots on either side of the boundary of stability can be the next to cross it.

    Each row of the table holds the roots' instability, which falls from each root of a block to the next.
    """
    earlier = table[:, :-1]
    later = table[:, 1:]
    in_one_block = np.diff(face.owners) == 0
    hidden = np.zeros(table.shape, dtype=bool)
    hidden[:, 1:] |= in_one_block & (earlier < 0)
    hidden[:, :-1] |= in_one_block & (later > 0) & (later != earlier)  # the two halves of a pair cross together
    return ~hidden


def _is_accounted_for(zero: Zero[EquilibriumCurve], events: BranchEvents) -> bool:
    """Whether the zero is an artefact of a singular end, or a branch point that is located already."""
    if _is_beside(zero, events.singular_ends):
        return True
    branch_points = [point_vector(point) for point in events.points if point.type == "BP"]
    return _is_beside(zero, branch_points) and _is_stationary_within(events.curve.face, zero)


def _is_at_an_extinction(zero: Zero[EquilibriumCurve], events: BranchEvents) -> bool:
    """With a rate such as sqrt(y), a branch's last rows are too rough for the sign of the root that vanishes there.

    The branch point itself is located on the smaller face.
    """
    point = zero.point
    is_own_root = _is_stationary_within(events.curve.face, zero)
    return is_own_root and any(steps_between(u, point.u, point.scale) < _AT_THE_END for u in events.boundary_ends)


def _is_beside(zero: Zero[EquilibriumCurve], places: list[Array]) -> bool:
    return any(steps_between(place, zero.point.u, zero.point.scale) < _AT_A_KNOWN_POINT for place in places)


def _is_stationary_within(face: Face, zero: Zero[EquilibriumCurve]) -> bool:
    """Whether the zero is that of a stationary root of the present variables, and not an invasion or an oscillation."""
    if len(face.invaders(zero.test)):
        return False
    time = face.system.time
    gap = gap_to_stationary(time, face.spectrum(zero.point.u))[zero.test]
    return bool(gap <= _ROUNDING * abs(time.stationary_root))
