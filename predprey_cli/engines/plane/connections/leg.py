"""Traces one curve of connections in one direction, and says why it ends."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .... import progress
from ....curves.connections.curve import ConnectionCurve, coarse_steps, orbit_at
from ....curves.connections.limits import RootLimit, SideLimit
from ....curves.connections.ray import RayTail
from ....dynamics.system import describe_place
from ....numerics.arrays import length
from ....numerics.curve import Arc, Point
from ....numerics.tracer import Trace
from ...endings import bound_reached, inequality_reached
from ...traced import End
from ..points import PlanePoint
from .endings import CLOSED_END, Ending, Winding, back_at_start, bifurcation_at, shrunk, where
from .obstacles import Obstacles

# Lengths are in steps.
_FIRST_STEP = 0.3  # nothing is known of the curve's bends yet
_A_HAIR = 0.03  # a straight line is good to about 1e-6 of the window over so little
_NEAR_THE_HOPF_CURVE = 2.0  # a straight line is no guide any further


class Surroundings(NamedTuple):
    """What can end a leg: `points` of codimension two, `obstacles`, and `may_go_on`, which is asked after each step."""

    points: Sequence[PlanePoint]
    obstacles: Obstacles
    may_go_on: Callable[[], bool]


class Leg:
    """If it ends at one of its route's own limits, that is `limit`."""

    def __init__(self, start: Point[ConnectionCurve], surroundings: Surroundings) -> None:
        self.start = start
        self.arcs: list[Arc[ConnectionCurve]] = []
        self.limit: RootLimit | SideLimit | None = None
        self._setting = start.curve.setting
        self._system = self._setting.space.flow.system
        with np.errstate(all="ignore"):
            self.ending = self._follow(surroundings)

    @property
    def last(self) -> Point[ConnectionCurve]:
        return self.arcs[-1].end if self.arcs else self.start

    def _follow(self, around: Surroundings) -> Ending:
        trace = Trace(self.start, _FIRST_STEP)
        winding = Winding()
        for arc in trace:
            self.arcs.append(arc)
            progress.report(f"tracing a curve of type HOM: {where(arc.end)}")
            if trace.stop:
                break
            ending = (
                shrunk(self.arcs, around.points) or self._closed() or around.obstacles.met(arc) or winding.after(arc)
            )
            if ending:
                return ending
            if not around.may_go_on():
                return self._failure("at the limit of work, which --effort raises", "budget")
        if trace.limit is not None:
            return self._at_limit(trace.limit)
        return self._at_the_frame() or self._at_a_lost_ray() or self._failure(f"because {trace.why_it_gave_up}")

    def _at_the_frame(self) -> Ending | None:
        """A trace that stalls a hair short of the window's frame has reached it: models tend to degenerate there."""
        system = self._system
        orbit = orbit_at(self.last)
        steps = coarse_steps(self._setting.metric, orbit.equilibria[0])
        rooms = np.abs([orbit.parameters - system.free_low, system.free_high - orbit.parameters]) / steps
        upper, parameter = divmod(int(rooms.argmin()), 2)
        # The tangent of a trace that stalls is noise, so the direction is taken from twice as far off.
        chords = [orbit.place - orbit_at(arc.start).place for arc in self.arcs]
        advances = [(1 if upper else -1) * chord[parameter - 2] / steps[parameter] for chord in chords]
        earlier = [number for number, advance in enumerate(advances) if advance > rooms.min()]
        if not earlier:
            return None
        change = chords[earlier[-1]] * rooms.min() / advances[earlier[-1]]
        if not length(change[-2:] / steps) < _A_HAIR:
            return None
        end = bound_reached(system, system.size + parameter, bool(upper))
        message = f"{end.message}; the last piece, from {where(self.last)}, is extrapolated"
        return Ending(End(end.reason, message), orbit.place + change)

    def _at_a_lost_ray(self) -> Ending | None:
        if not any(isinstance(tail, RayTail) and tail.is_vanishing for tail in orbit_at(self.last).tails):
            return None
        return Ending(
            End("singular point", f"the direction in which it meets extinction is lost at {where(self.last)}")
        )

    def _failure(self, cause: str, reason: str = "failed") -> Ending:
        return Ending(End(reason, f"stopped at {where(self.last)} {cause}", failed=True))

    def _closed(self) -> Ending | None:
        passing = back_at_start(self.arcs)
        if passing is None:
            return None
        self.arcs[-1] = Arc(self.arcs[-1].start, passing)
        return Ending(CLOSED_END)

    def _at_limit(self, limit: int) -> Ending:
        limits = self._setting.limits
        if limit < len(limits.own):
            self.limit = limits.own[limit]
            return self._at_own_limit(self.limit)
        limit -= len(limits.own)
        inequality = limits.of_cycles.inequality(limit)
        if inequality is not None:
            return Ending(inequality_reached(self._system, inequality))
        bound = limits.of_cycles.bound(limit)
        assert bound
        reached = Ending(bound_reached(self._system, bound.quantity, bound.upper))
        # A species with an invariant axis only tends to zero, and a floor stands for that.
        fades = not bound.upper and bound.quantity < self._system.size and self._system.factored[bound.quantity]
        return (fades and self._at_the_frame()) or reached

    def _at_own_limit(self, limit: RootLimit | SideLimit) -> Ending:
        """The follower renames an end that lies on a fold curve."""
        if isinstance(limit, SideLimit):
            return self._failure("because its loop changes sides of the saddle-node")
        orbit = orbit_at(self.last)
        saddle = orbit.saddles[limit.stop]
        place = describe_place(self._system, saddle.u)
        root = saddle.roots[limit.root]
        if not root.imag:
            return Ending(bifurcation_at(self._system, saddle.u))
        layout = self.last.curve.layout
        slope = layout.by_equilibrium(limit.stop, saddle.root_gradient(limit.root).real) @ self.last.tangent
        change = (-root.real / slope * self.last.tangent)[layout.place]
        if root.real * slope > 0 or length(change / self.last.scale[layout.place]) > _NEAR_THE_HOPF_CURVE:
            return self._failure("because its orbit spirals too slowly to follow")
        message = f"its saddle-focus meets a Hopf curve; the last piece, from {place}, is extrapolated"
        return Ending(End("Hopf", message), orbit.place + change)
