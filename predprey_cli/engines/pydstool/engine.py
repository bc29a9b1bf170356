"""Explores a diagram as the native engine does, with PyCont making every trace."""

import os
from functools import partial

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...dynamics.face import Face
from ...dynamics.system import System, describe_place
from ...dynamics.time_kind import TimeKind
from ...model.values import positive
from ...numerics.arrays import Array, finite_or_zero, length
from ...numerics.curve import Arc, Point
from ...numerics.tracer import Trace
from ...processes.child import ChildProcess
from ..equilibria.branch_events import BranchEvents
from ..equilibria.explorer import Explorer
from ..equilibria.jumps import state_jumps
from ..equilibria.sliding.diagram import with_sliding_branches
from ..equilibria.special_points import branch_point, hopf_point
from ..traced import End, SpecialPoint, Traced
from .problem import Problem
from .session import Session
from .trace import PyContTrace

_TIME_LIMIT = 120  # seconds for one diagram, since PyCont can loop for ever
_LIMIT_VARIABLE = "PREDPREY_PYDSTOOL_SECONDS"
_ABSENT = 1e-5  # a population below this share of its scale is zero: PyCont's branch points are not exactly on a face
_POSITION_DIGITS = 6  # of the fraction along an arc, so that a point at its end counts as being there
_SLIDES_ARE_NATIVE = (
    "PyDSTool cannot trace states that rest on a switch. The native engine has traced those branches, "
    "and a cross-check leaves their points out."
)


def trace_with_pydstool(system: System) -> Traced:
    seconds = positive(os.environ.get(_LIMIT_VARIABLE, _TIME_LIMIT), _LIMIT_VARIABLE)
    with ChildProcess(f"{__package__}.child", preparation="prepare") as child, np.errstate(all="ignore"):
        traced = PyContExplorer(system, Session(child, seconds)).run()
    if not state_jumps(system):
        return traced
    whole = with_sliding_branches(system, traced)
    is_helped = any(branch.sliding for branch in whole.branches)
    return whole._replace(warnings=(*whole.warnings, _SLIDES_ARE_NATIVE)) if is_helped else whole


class PyContExplorer(Explorer):
    def __init__(self, system: System, session: Session) -> None:
        super().__init__(system)
        self.problem = Problem(system, self.metric, _typical_rate(system, self.starts))
        self.session = session

    def trace(self, start: Point[EquilibriumCurve]) -> Trace[EquilibriumCurve]:
        return PyContTrace(start, self.problem, partial(self.session.stretch, self.problem, start.curve.system))

    def ending(self, trace: Trace[EquilibriumCurve]) -> End:
        end = super().ending(trace)
        if isinstance(trace, PyContTrace) and (end.failed or trace.failure):
            cause = trace.failure or "it could not step on, or could not locate a change of stability"
            place = describe_place(self.system, trace.last.u)
            return End("failed", f"stopped at {place} because PyCont failed: {cause}", failed=True)
        return end

    def events(
        self,
        curve: EquilibriumCurve,
        arcs: list[Arc[EquilibriumCurve]],
        traces: list[Trace[EquilibriumCurve]],
        ends: tuple[End, End],
    ) -> BranchEvents:
        events = BranchEvents(curve, arcs, ends, self.lies_on_a_jump(arcs))
        for trace in dict.fromkeys(traces):
            assert isinstance(trace, PyContTrace)
            for kind, u in trace.found:
                events.add(_position(arcs, u), self._described(kind, curve, u))
        return events

    def _described(self, kind: str, curve: EquilibriumCurve, u: Array) -> SpecialPoint:
        """The place is PyCont's. Its frequency, l1 and invader are worked out there as for the native engine."""
        if kind == "LP":
            return SpecialPoint(kind, parameter=float(u[-1]), state=u[:-1])
        u = _onto_its_face(curve, u)
        face = Face(curve.system, Face.holding(self.system, u).present)
        spectrum = face.spectrum(u)
        if kind == "H":
            return hopf_point(face, self.metric, u, _critical_frequency(self.system.time, spectrum))
        critical = int(np.argmin(np.abs(spectrum - self.system.time.stationary_root)))
        return branch_point(face, self.metric, u, face.invaders(critical))


def _typical_rate(system: System, equilibria: Array) -> float:
    """The median, over the equilibria, of the size of the largest eigenvalue."""
    jacobians = finite_or_zero(system.rates.jacobian(equilibria))
    fastest = np.abs(np.linalg.eigvals(jacobians)).max(axis=-1, initial=0)
    if not fastest.any():
        return 1.0
    return float(np.median(fastest[fastest > 0]))


def _onto_its_face(curve: EquilibriumCurve, u: Array) -> Array:
    is_population = np.append(curve.system.is_population, False)
    is_tiny = np.abs(u) < _ABSENT * curve.scale(u)
    return np.where(is_population & is_tiny, 0.0, u)


def _critical_frequency(time: TimeKind, spectrum: Array) -> float:
    """That of the complex pair nearest to the boundary of stability."""
    distances = np.where(spectrum.imag != 0, np.abs(time.instability(spectrum)), np.inf)
    return float(abs(spectrum[np.argmin(distances)].imag))


def _position(arcs: list[Arc[EquilibriumCurve]], u: Array) -> float:
    """The number of the arc that u lies on, plus the fraction along it."""
    from_start = [length((u - arc.start.u) / arc.start.scale) for arc in arcs]
    to_end = [length((u - arc.end.u) / arc.start.scale) for arc in arcs]
    detours = [(from_start[i] + to_end[i]) / arc.length for i, arc in enumerate(arcs)]
    number = int(np.argmin(detours))
    fraction = from_start[number] / (from_start[number] + to_end[number])
    return number + round(fraction, _POSITION_DIGITS)
