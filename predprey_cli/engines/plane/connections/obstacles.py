"""Notices that a connection runs into another equilibrium: a saddle, or one that is born at a fold in its way.

Its curve ends there, but the trace cannot arrive, since the orbit lingers ever longer at the obstacle.
"""

from collections.abc import Sequence

import numpy as np

from ....curves.connections.curve import ConnectionCurve, orbit_at
from ....dynamics.system import System, describe_place
from ....numerics.arrays import NEVER_ZERO, Array, length
from ....numerics.curve import Arc, Point
from ...cycles.saddles import Saddles, passage, spans
from ...traced import End
from ..plane_curve import PlaneCurve
from .endings import Ending

# Distances in the parameters are in steps.
_STILL = 1e-5  # for each step along the orbit's own change; beside a saddle, no more than that is left
_NOISE = 1e-8  # parameters that were this still before any saddle was met are those of a canard
_FOLD_AHEAD = 0.03  # a straight line is then good to about 1e-6 of the window
_IN_PROPORTION = 0.1  # how closely the least speed must predict the distance to the fold
_LONGER_WAIT = 5e-3  # its growth in a step; a wait of some twenty decays gains about one

# Distances in the state are shares of the orbit's span.
_SAME_EQUILIBRIUM = 1e-3  # the saddle of the loop is settled again, to a far smaller error
_SAME_LOOP = 1e-3  # a canard changes more than this in a step
_THROUGH_THE_FOLD = 0.05  # an orbit passes closely where a saddle-node is about to be


class Obstacles:
    """`folds` are the map's fold curves."""

    def __init__(self, system: System, folds: Sequence[PlaneCurve]) -> None:
        self._system = system
        self._folds = folds
        self._saddles = Saddles(system)

    def met(self, arc: Arc[ConnectionCurve]) -> Ending | None:
        speed_before, speed = (length((end.tangent / end.scale)[-2:]) for end in (arc.start, arc.end))
        if speed > speed_before:
            return None
        ending = self._saddle(arc) if _NOISE < speed < _STILL else None
        return ending or (self._fold(arc) if speed < _FOLD_AHEAD else None)

    def _saddle(self, arc: Arc[ConnectionCurve]) -> Ending | None:
        """The parameters stand still in a canard too. So the saddle must be found, and the wait there must grow."""
        orbit = orbit_at(arc.end)
        reach = _SAME_EQUILIBRIUM * spans(orbit.closed)
        passed = self._saddles.passed_by(orbit.closed)
        others = [state for state in passed if (np.abs(orbit.equilibria[:, :-2] - state) > reach).any(axis=1).all()]
        if not others:
            return None
        before, after = (passage(orbit_at(end).closed, others) for end in (arc.start, arc.end))
        waits_longer = (after.times_beside > (1 + _LONGER_WAIT * arc.length) * before.times_beside).any()
        change = np.abs(np.subtract(orbit.extremes, orbit_at(arc.start).extremes)) / spans(orbit.closed)
        if not waits_longer or change.max() > _SAME_LOOP * arc.length:
            return None
        place = describe_place(self._system, np.append(others[0], orbit.parameters))
        return Ending(End("another saddle", f"its orbit runs into the saddle at {place}"), others=others)

    def _fold(self, arc: Arc[ConnectionCurve]) -> Ending | None:
        """Beside a fold, the least speed of the orbit is in proportion to the distance from it."""
        point = arc.end
        orbit = orbit_at(point)
        scale = point.scale[-2:]
        heading = point.tangent[-2:] / length(point.tangent[-2:] / scale)
        for fold in self._folds:
            for distance, state in _crossings(fold, orbit.parameters, heading):
                if not 0 < distance < _FOLD_AHEAD:
                    continue
                speed, speed_before = (self._speed_beside(end, state) for end in (point, arc.start))
                predicted = length(arc.chord[-2:] / scale) * speed / (speed_before - speed + NEVER_ZERO)
                if abs(predicted - distance) < _IN_PROPORTION * distance:
                    slopes = point.tangent[point.curve.layout.place] / length(point.tangent[-2:] / scale)
                    beyond = orbit.place + distance * slopes
                    place = describe_place(self._system, np.append(state, beyond[-2:]))
                    return Ending(End("another fold", f"its orbit is blocked by the fold at {place}"), beyond)
        return None

    def _speed_beside(self, point: Point[ConnectionCurve], state: Array) -> float:
        """The orbit's least speed near a state. It is NaN if the orbit does not pass there, or only in a tail."""
        orbit = orbit_at(point)
        sizes = spans(orbit.closed)
        _, states = orbit.closed.sampled()
        is_near = (np.abs(states - state) < _THROUGH_THE_FOLD * sizes).all(axis=1)
        if not is_near.any() or is_near[0] or is_near[-2]:
            return np.nan
        places = np.column_stack([states[is_near], np.tile(orbit.parameters, (is_near.sum(), 1))])
        return float(np.linalg.norm(self._system.rates.value(places) / sizes, axis=1).min())


def _crossings(fold: PlaneCurve, start: Array, heading: Array) -> list[tuple[float, Array]]:
    """How far along a straight line it crosses a fold curve, each time with the state of the saddle-node there."""
    offsets = fold.outline - start
    sides = offsets @ np.array([-heading[1], heading[0]])
    found = []
    for i in np.flatnonzero(sides[:-1] * sides[1:] < 0).tolist():
        share = sides[i] / (sides[i] - sides[i + 1])
        offset = offsets[i] + share * (offsets[i + 1] - offsets[i])
        # The outline has the same number of rows for each of the curve's own.
        row = (i + share) * (len(fold.state) - 1) / (len(offsets) - 1)
        state = np.array([np.interp(row, np.arange(len(column)), column) for column in fold.state.T])
        found.append((float(offset @ heading / (heading @ heading)), state))
    return found
