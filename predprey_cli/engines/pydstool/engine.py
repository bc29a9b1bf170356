"""Explores a diagram as the native engine does, with PyCont making every trace."""

import os
from functools import partial
from typing import Any

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...dynamics.face import Face
from ...dynamics.system import Sides, System, describe_place
from ...model.values import positive
from ...numerics.arrays import Array, length
from ...numerics.curve import Arc, Point
from ...numerics.tracer import Trace
from ...processes.child import ChildProcess
from ..equilibria.branch_events import BranchEvents
from ..equilibria.explorer import Explorer
from ..equilibria.special_points import branch_point, hopf_point
from ..traced import End, SpecialPoint, Traced
from .problem import Problem
from .trace import PyContTrace

_TIME_LIMIT, _LIMIT_VARIABLE = 120, "PREDPREY_PYDSTOOL_SECONDS"


def trace_with_pydstool(system: System) -> Traced:
    seconds = positive(os.environ.get(_LIMIT_VARIABLE, _TIME_LIMIT), _LIMIT_VARIABLE)
    with ChildProcess(f"{__package__}.child", seconds) as session, np.errstate(all="ignore"):
        return PyContExplorer(system, session).run()


class PyContExplorer(Explorer):
    def __init__(self, system: System, session: ChildProcess) -> None:
        super().__init__(system)
        jacobians = np.nan_to_num(system.rates.jacobian(self.starts), posinf=0.0, neginf=0.0)
        rates = np.abs(np.linalg.eigvals(jacobians)).max(axis=-1, initial=0)
        self.problem = Problem(system, self.metric, float(np.median(rates[rates > 0])) if rates.any() else 1.0)
        self.session, self._sent = session, set[Sides]()

    def ask(self, system: System, **request: Any) -> dict[str, Any]:
        if system.sides not in self._sent:
            equations, jacobian = self.problem.texts(system)
            self.session.ask(system=str(system.sides), equations=equations, jacobian=jacobian)
            self._sent.add(system.sides)
        return self.session.ask(system=str(system.sides), **request)

    def trace(self, start: Point) -> Trace:
        return PyContTrace(start, self.problem, partial(self.ask, start.curve.system))

    def ending(self, trace: Trace) -> End:
        end = super().ending(trace)
        if isinstance(trace, PyContTrace) and (end.failed or trace.failure):
            cause = trace.failure or "it could not step on, or could not locate a change of stability"
            return End(
                "failed", f"stopped at {describe_place(self.system, trace.last.u)} because PyCont failed: {cause}", True
            )
        return end

    def events(
        self, curve: EquilibriumCurve, arcs: list[Arc], traces: list[Trace], ends: tuple[End, End]
    ) -> BranchEvents:
        events = BranchEvents(curve, arcs, ends)
        for trace in dict.fromkeys(traces):
            assert isinstance(trace, PyContTrace)
            for kind, u in trace.found:
                events.add(_position(arcs, u), self._described(kind, curve, u))
        return events

    def _described(self, kind: str, curve: EquilibriumCurve, u: Array) -> SpecialPoint:
        """The place is PyCont's. Its frequency, l1 and invader are worked out there as for the native engine."""
        if kind == "LP":
            return SpecialPoint(kind, float(u[-1]), u[:-1])
        u = np.where((np.abs(u) < 1e-5 * curve.scale(u)) & np.append(curve.low[:-1] == 0, False), 0.0, u)
        face = Face(curve.system, Face.holding(self.system, u).present)
        spectrum = face.spectrum(u)
        if kind == "H":
            omega = abs(spectrum[np.argmin(np.where(spectrum.imag != 0, np.abs(spectrum.real), np.inf))].imag)
            return hopf_point(face, self.metric, u, float(omega))
        return branch_point(face, self.metric, u, face.invaders(int(np.argmin(np.abs(spectrum)))))


def _position(arcs: list[Arc], u: Array) -> float:
    """The number of the arc that u lies on, plus the fraction along it."""
    ways = [(length((u - arc.start.u) / arc.start.scale), length((u - arc.end.u) / arc.start.scale)) for arc in arcs]
    number = int(np.argmin([(before + after) / arc.length for (before, after), arc in zip(ways, arcs, strict=True)]))
    return number + round(ways[number][0] / sum(ways[number]), 6)
