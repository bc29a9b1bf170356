"""Climbs an output along the equilibria of one face, by sequential quadratic programming in state and parameters.

Treating the state as unknown too lets the climb pass round folds, where it is no function of the parameters.
"""

import warnings
from collections.abc import Callable
from typing import Literal, NamedTuple, NotRequired, TypedDict

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...dynamics.face import Face
from ...numerics.arrays import NEVER_ZERO, Array
from ..equilibria.jumps import face_at_rest
from .goal import UNDEFINED_PENALTY, Goal

# The climb
_LEGS = 6  # each starts with fresh scales, since those of a distant start stop the optimiser short
_SETTLED = 1e-13  # of the value; a leg that gains no more than rounding error is the last
_AS_GOOD = 1e-12  # of the value; within this, the later point is taken, as it meets the constraints better

# One leg, in which variables are measured in their own size and parameters in the width of their range
_REACH = 30  # keeps trial points near enough for those scales to mean something
_NUDGE = 1e-2  # the move by which the output's slope is judged
_SLACK_STEPS = 10  # a unit is some steps long, so that the slack's slope is near 1 as well
_OPTIONS = {
    "ftol": 1e-15,  # rounding error: at a smooth peak, the place is known only to the root of the value's error
    "maxiter": 80,  # a leg that needs more is better restarted
}


class _Constraint(TypedDict):
    """SciPy's form: `fun` must be zero, or not negative, and `jac` is its derivative."""

    type: Literal["eq", "ineq"]
    fun: Callable[[Array], Array]
    jac: NotRequired[Callable[[Array], Array]]


class Top(NamedTuple):
    """`goal` keeps each switch on the side that the climb was on."""

    goal: Goal
    u: Array

    @property
    def value(self) -> float:
        return self.goal.value(self.u)


def climb(goal: Goal, start: Array) -> Top | None:
    """The best admissible equilibrium near the start; None if the start is inadmissible and leads to none."""
    face = face_at_rest(goal.system, start)
    goal = goal.on_sides_of(face)
    best = start if goal.is_admissible(face, start) else None
    u = start
    for _ in range(_LEGS):
        u = _Leg(goal, face, u).end()
        if not goal.is_admissible(face, u):
            break
        if best is None:
            best = u
            continue
        value = goal.value(u)
        record = goal.value(best)
        if value >= record - _AS_GOOD * abs(record):
            best = u
        if value - record <= _SETTLED * abs(value):
            break
    return None if best is None else Top(goal, best)


class _Leg:
    """One run of SLSQP. Its unknowns y are the scaled moves of the present variables and the parameters."""

    def __init__(self, goal: Goal, face: Face, start: Array) -> None:
        n = goal.system.size
        self.goal = goal
        self.face = face
        self.start = start
        self.curve = EquilibriumCurve(face, goal.metric)
        self.moving = np.append(face.inner, np.arange(n, len(start)))
        self.scale = np.maximum(np.abs(start), goal.metric.floors)
        self.scale[n:] = goal.metric.typical[n:]

    def end(self) -> Array:
        """Where the optimiser stops, which need not be admissible."""
        from scipy.optimize import minimize

        loss = self._loss()
        constraints = self._constraints()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = minimize(
                loss,
                np.zeros(len(self.moving)),
                method="SLSQP",
                jac="3-point",
                bounds=self._bounds(),
                constraints=constraints,
                options=_OPTIONS,
            )
        return self.curve.snapped(self._place(found.x))

    def _place(self, y: Array) -> Array:
        u = self.start.copy()
        u[self.moving] += y * self.scale[self.moving]
        return u

    def _loss(self) -> Callable[[Array], float]:
        """The fall of the output from the start, scaled to a slope near 1."""
        value = self.goal.value
        at_start = value(self.start)
        nudges = _NUDGE * np.eye(len(self.moving))
        steepest = max(abs(value(self._place(nudge)) - at_start) for nudge in nudges)
        slope = steepest * (1 / _NUDGE) or 1.0
        return lambda y: np.nan_to_num((at_start - value(self._place(y))) / slope, nan=UNDEFINED_PENALTY)

    def _bounds(self) -> Array:
        room = np.column_stack([self.curve.low, self.curve.high]) - self.start[:, None]
        return np.clip(room[self.moving] / self.scale[self.moving, None], -_REACH, _REACH)

    def _constraints(self) -> list[_Constraint]:
        constraints = []
        if len(self.face.inner):
            constraints.append(self._at_equilibrium())
        if self.goal.margin is not None:
            constraints.append(self._stable_enough())
        if self.goal.system.kinks:
            constraints.append(self._on_the_same_sides())
        return constraints

    def _at_equilibrium(self) -> _Constraint:
        face = self.face
        slopes = np.abs(face.linear(self.start)[face.inner, :-1] * self.scale)
        row_sizes = slopes.max(axis=1, initial=0) + NEVER_ZERO

        def residual(y: Array) -> Array:
            return face.linear(self._place(y))[face.inner, -1] / row_sizes

        def jacobian(y: Array) -> Array:
            scaled = face.linear(self._place(y))[face.inner, :-1] * self.scale
            return scaled[:, self.moving] / row_sizes[:, None]

        return {"type": "eq", "fun": residual, "jac": jacobian}

    def _stable_enough(self) -> _Constraint:
        unit = self.goal.slack_in_a_step(self.face, self.start) * _SLACK_STEPS
        return {"type": "ineq", "fun": lambda y: self.goal.slack(self.face, self._place(y)) / unit}

    def _on_the_same_sides(self) -> _Constraint:
        return {"type": "ineq", "fun": lambda y: self.curve.kink_limits(self._place(y))}
