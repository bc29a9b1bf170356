"""The native engine: our own tracer, with special points located by Newton's method on their defining systems."""

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...dynamics.face import Face
from ...dynamics.system import System
from ...numerics.arrays import Array, Mask, length
from ...numerics.curve import Arc, Point
from ...numerics.newton import Failure
from ...numerics.tracer import Trace
from ...numerics.zeros import Zero, find_zeros
from ..traced import End, Traced
from .branch_events import BranchEvents
from .explorer import Explorer
from .special_points import branch_point, from_flip, from_zero, locate_zero_eigenvalue, point_vector


def trace_equilibria(system: System) -> Traced:
    with np.errstate(all="ignore"):
        return NativeExplorer(system).run()


class NativeExplorer(Explorer):
    def trace(self, start: Point) -> Trace:
        return Trace(start)

    def events(
        self, curve: EquilibriumCurve, arcs: list[Arc], traces: list[Trace], ends: tuple[End, End]
    ) -> BranchEvents:
        events = BranchEvents(curve, arcs, ends)
        if events.singular:
            return events
        for number, arc in enumerate(arcs):
            if arc.start.orientation * arc.end.orientation < 0 and (point := from_flip(arc, curve.face, self.metric)):
                events.add(number + 0.5, point)
        for zero in (
            *find_zeros(arcs, watched=lambda table: _next_to_cross(curve.face, table)),
            *events.zeros_at_range_ends,
        ):
            if _is_accounted_for(zero, events):
                continue
            if zero.kind == "crossing":
                events.add(zero.position, from_zero(zero, curve.face, self.metric))
            else:
                events.marks.append((zero.position, zero.point.u))
                self.doubts.append(zero)
        return events

    def joined(self, smaller: Face, lost: Mask, u: Array) -> None:
        """The smaller face's own branch could step over this branch point, so it is located from here as well."""
        for block in (block for block in smaller.blocks if lost[block].all()):
            found = locate_zero_eigenvalue(smaller, self.metric, block, u)
            if not isinstance(found, Failure) and length((found - u) / self.metric(u)) < 1e-2:
                found = EquilibriumCurve(smaller, self.metric).snapped(found)
                self.points.append(branch_point(smaller, self.metric, found, block))


def _next_to_cross(face: Face, table: Array) -> Mask:
    """Within a block only the real parts on either side of zero can be the next to cross it."""
    same = np.diff(face.owners) == 0
    hidden = np.zeros(table.shape, dtype=bool)
    hidden[:, 1:] |= same & (table[:, :-1] < 0)
    hidden[:, :-1] |= same & (table[:, 1:] > 0) & (table[:, 1:] != table[:, :-1])
    return ~hidden


def _is_accounted_for(zero: Zero, events: BranchEvents) -> bool:
    """Whether the zero is a branch point already located, or an artefact of a singular end."""
    u, face = zero.point.u, events.curve.face
    is_real = not face.spectrum(u)[zero.test].imag and not len(face.invaders(zero.test))
    places = [point_vector(point) for point in events.points if point.type == "BP" and is_real]
    return any(length((place - u) / zero.point.scale) < 2e-3 for place in (*places, *events.singular_ends))
