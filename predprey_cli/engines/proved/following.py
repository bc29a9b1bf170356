"""Follows an equilibrium by steps in the parameter alone, which is safe where a theorem says that it has no fold.

No step is measured against the range, so a loop may be as small, thin or far away as floats can show.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...dynamics.face import Face
from ...numerics.arrays import Array
from ...numerics.newton import Failure, Rules, Step, newton

# Where two branches run close together, Newton's steps only halve until they have chosen one, perhaps the wrong one.
_IN_FLOATS = Rules(iterations=8, converged=1e-10, contraction=0.25)
_PRECISELY = _IN_FLOATS._replace(converged=1e-14)
_BEND = 0.4  # a correction may be this share of the predicted move,
_SLIGHT = 1e-3  # and this share of the variable besides, which matters where it turns
_MOST_FAILURES = 40  # in a row; each halves the step
_MOST_TRIES = 400  # for one target; it ends a crawl


class Station(NamedTuple):
    """An equilibrium u, the slope of its state in the parameter, and the sign of its Jacobian's determinant."""

    u: Array
    slope: Array
    orientation: float


def precise_follower(face: Face, inner_place: Array) -> "Follower":
    from .precise import PreciseEquations

    return Follower(face, PreciseEquations(face, inner_place).linear)


class Follower:
    """It works in floats, unless it is given `precise` equations for the face."""

    def __init__(self, face: Face, precise: Callable[[Array], Array] | None = None) -> None:
        self.face = face
        self._linear = precise or face.linear
        self._rules = _PRECISELY if precise else _IN_FLOATS
        system = face.system
        self._floors = np.where(system.is_population, 0, system.magnitudes)

    def sizes(self, u: Array) -> Array:
        """What the errors of the state are measured in."""
        sizes = np.maximum(np.abs(u[:-1]), self._floors)
        return np.where(sizes > 0, sizes, self.face.system.magnitudes)

    def station(self, guess: Array, sizes: Array) -> Station | None:
        """The equilibrium at the guess's value of the parameter."""
        slope = np.zeros(len(sizes))
        orientation = 0.0

        def step_at(u: Array) -> Step | Failure:
            nonlocal slope, orientation
            rows = self._linear(u) * np.append(sizes, [1, 1])
            if not np.isfinite(rows).all():
                return Failure.UNDEFINED
            rows /= np.abs(rows[:, :-2]).max(axis=1, keepdims=True)
            relative_slope, change = -np.linalg.solve(rows[:, :-2], rows[:, -2:]).T * self.face.present
            slope = relative_slope * sizes
            orientation = np.sign(np.linalg.det(rows[:, :-2]))
            return np.append(change * sizes, 0), float(np.abs(change).max())

        root = newton(step_at, guess, self._rules)
        return None if isinstance(root, Failure) else Station(root, slope, orientation)

    def towards(self, start: Station, target: float) -> Iterator[Station]:
        """The stations on the way to this value of the parameter. The last is short of it if steps fail."""
        step = target - start.u[-1]
        failures = 0
        for _ in range(_MOST_TRIES):
            here = start.u[-1]
            value = target if abs(step) >= abs(target - here) else here + step
            if value == here or failures > _MOST_FAILURES:
                return
            reached = self._step(start, value)
            if reached:
                start = reached
                yield reached
            failures = 0 if reached else failures + 1
            step = (value - here) * (2 if reached else 0.5)

    def _step(self, start: Station, value: float) -> Station | None:
        move = start.slope * (value - start.u[-1])
        guess = np.append(start.u[:-1] + move, value)
        sizes = np.maximum(self.sizes(start.u), np.abs(move))
        end = self.station(guess, sizes)
        if end is None or end.orientation != start.orientation:
            return None
        is_gentle = np.abs(end.u - guess)[:-1] <= _BEND * np.abs(move) + _SLIGHT * sizes
        return end if is_gentle.all() else None
