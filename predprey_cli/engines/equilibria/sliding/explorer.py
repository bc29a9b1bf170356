"""Traces the branches of states that rest on one set of switches, as the equilibria of the mixed model."""

import numpy as np

from ....curves.equilibrium import EquilibriumCurve
from ....curves.sliding import TWO_FOLD
from ....dynamics.face import Face
from ....dynamics.sliding.slide import Slide
from ....dynamics.system import describe_place
from ....numerics.arrays import Array, Mask
from ....numerics.curve import Point
from ....numerics.pieces import LOCATED_TO, Piece, locate_root
from ....numerics.tracer import Trace
from ....numerics.zeros import Zero
from ...traced import End
from ..branch_events import BranchEvents, joints_of
from ..native_explorer import NativeExplorer
from ..special_points import hopf_point, special_point
from ..unknowns import PARAMETER
from .doubts import where_switches_meet
from .search import SlideSearch

_BESIDE = 1e-6  # of the range; a branch that starts at a known point is sought this far to either side of it
_LEAST_ROTATION = 1e-6  # of the largest root; rounding can give two real roots that meet a smaller imaginary part
_OTHER_VALUE = 1e-3  # of the range; far enough to tell a state that persists from one that exists at one value


class SlideExplorer(NativeExplorer):
    """`meetings` are rows of state and parameter at which other branches reach a switch."""

    def __init__(self, slide: Slide, meetings: Array) -> None:
        self._own_search = SlideSearch(slide)
        super().__init__(slide.system, self._own_search)
        self._slide = slide
        self.starts = np.concatenate([self._beside(slide.with_even_weights(meetings), _BESIDE), self.starts])

    def _beside(self, places: Array, share: float) -> Array:
        """The solutions near these places, at this share of the range to either side."""
        system = self.system
        offset = np.append(np.zeros(system.size), share * self.search.widths)
        guesses = np.concatenate([places - offset, places + offset])
        guesses = guesses[(guesses[:, PARAMETER] >= system.free_low) & (guesses[:, PARAMETER] <= system.free_high)]
        return self._own_search.settle_near(guesses)

    def admits(self, u: Array) -> bool:
        """Where the weights are not unique there is no branch, but such states may still persist over the range."""
        if self._slide.is_idle(u):
            return False
        if self._slide.motion(u).is_regular:
            return True
        if not self.findings.has_failed and len(self._beside(u[None], _OTHER_VALUE)):
            self.findings.fail(where_switches_meet(describe_place(self.system, u)))
        return False

    def ending(self, trace: Trace[EquilibriumCurve]) -> End:
        end = super().ending(trace)
        u = trace.last.curve.snapped(trace.last.u)
        if end.reason == "boundary" and self._slide.is_letting_go(u):
            return End("jump", f"the state leaves {self._slide.name} at {describe_place(self.system, u)}")
        return end

    def joined(self, smaller: Face, lost: Mask, u: Array) -> None:
        if not self._slide.is_idle(u):
            super().joined(smaller, lost, u)

    def add_own_points(self, events: BranchEvents) -> None:
        """Where the switch starts or stops attracting, a root passes through infinity, which is no bifurcation."""
        super().add_own_points(events)
        face = events.curve.face
        joints = joints_of(events.arcs)
        orders = sorted(self._slide.motion(joint.u, face).order for joint in joints)
        usual_order = orders[len(orders) // 2]

        def repulsion(point: Point[EquilibriumCurve]) -> float:
            return self._slide.motion(point.u, face, usual_order).repulsion

        signs = np.sign([repulsion(joint) for joint in joints])
        for number in np.flatnonzero(signs[:-1] * signs[1:] < 0).tolist():
            position, point = locate_root(Piece(events.arcs[number], number, number + 1), repulsion, LOCATED_TO)
            events.marks.append((position, point.u))
            events.singular_ends.append(point.u)
            self.findings.kinks.append(special_point(TWO_FOLD, point.u, {"function": self._slide.name}))

    def add_zero(self, events: BranchEvents, zero: Zero[EquilibriumCurve]) -> None:
        face = events.curve.face
        u = zero.point.u
        spectrum = face.spectrum(u)
        omega = abs(float(spectrum[zero.test].imag))
        if zero.kind != "crossing" or omega <= _LEAST_ROTATION * np.abs(spectrum).max():
            super().add_zero(events, zero)
            return
        events.add(zero.position, hopf_point(face, self.metric, u, omega))
