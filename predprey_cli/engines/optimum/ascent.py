"""Climbs an output along the equilibria of one face, by sequential quadratic programming in state and parameters.

Treating the state as unknown too lets the climb pass round folds, where it is no function of the parameters.
"""

import warnings
from dataclasses import dataclass

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...curves.metric import Metric
from ...dynamics.face import Face
from ...dynamics.system import System
from ...numerics.arrays import Array


@dataclass(frozen=True)
class Goal:
    """`margin` is None if unstable equilibria count too."""

    system: System
    metric: Metric
    output: str
    margin: float | None

    def value(self, u: Array) -> float:
        return float(self.system.outputs(u)[self.output])

    def _slack(self, face: Face, u: Array) -> Array:
        return -np.nan_to_num(face.instability(u), nan=1e9) - (self.margin or 0.0)

    def _rate(self, face: Face, u: Array) -> float:
        """How much the least stable eigenvalue changes over a step: the yardstick for being on the boundary."""
        steps = np.diag(0.05 * self.metric(u) * np.append(face.present, [1] * len(self.system.free)))
        return (
            float(np.nanmax(np.abs(face.instability(u + steps).max(axis=1) - face.instability(u).max()))) * 20 + 1e-300
        )

    def is_on_stability_limit(self, u: Array) -> bool:
        face = Face.holding(self.system, u)
        return bool(self._slack(face, u).min() < 1e-6 * self._rate(face, u))

    def climb(self, start: Array) -> Array | None:
        """The best admissible equilibrium near the start; None if the start is inadmissible and leads to none."""
        face = Face.holding(self.system, start)
        best = start if self._is_admissible(face, start) else None
        u = start
        for _ in range(6):
            u = self._improve(face, u)
            if not self._is_admissible(face, u):
                break
            settled = best is not None and self.value(u) - self.value(best) <= 1e-13 * abs(self.value(u))
            if best is None or self.value(u) >= self.value(best) - 1e-12 * abs(self.value(best)):
                best = u
            if settled:
                break
        return best

    def _is_admissible(self, face: Face, u: Array) -> bool:
        rows, curve = face.linear(u), EquilibriumCurve(face, self.metric)
        solved = (np.abs(rows[:, -1]) <= 1e-8 * np.abs(rows[:, :-1] * self.metric(u)).sum(axis=1)).all()
        stable = self.margin is None or self._slack(face, u).min() >= -1e-7 * self._rate(face, u)
        return bool(solved and stable and np.isfinite(self.value(u)) and curve.limits(u).min() >= -1e-9)

    def _improve(self, face: Face, start: Array) -> Array:
        from scipy.optimize import minimize

        curve, inner = EquilibriumCurve(face, self.metric), face.inner
        moving = np.append(inner, np.arange(self.system.size, len(start)))
        scale = np.maximum(np.abs(start), self.metric.floors)
        scale[self.system.size :] = self.metric.typical[self.system.size :]

        def place(y: Array) -> Array:
            u = start.copy()
            u[moving] += y * scale[moving]
            return u

        rows = np.abs(face.linear(start)[inner, :-1] * scale).max(axis=1, initial=0) + 1e-300
        size = max(abs(self.value(place(step)) - self.value(start)) for step in 1e-2 * np.eye(len(moving))) * 100 or 1.0
        equations = {
            "type": "eq",
            "fun": lambda y: face.linear(place(y))[inner, -1] / rows,
            "jac": lambda y: (face.linear(place(y))[inner, :-1] * scale)[:, moving] / rows[:, None],
        }
        constraints = [equations] if len(inner) else []
        if self.margin is not None:
            rate = self._rate(face, start) * 10
            constraints.append({"type": "ineq", "fun": lambda y: self._slack(face, place(y)) / rate})
        if self.system.kinks:
            constraints.append({"type": "ineq", "fun": lambda y: curve.limits(place(y))[2 * len(start) :]})
        bounds = (np.column_stack([curve.low, curve.high]) - start[:, None])[moving] / scale[moving, None]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = minimize(
                lambda y: np.nan_to_num((self.value(start) - self.value(place(y))) / size, nan=1e9),
                np.zeros(len(moving)),
                method="SLSQP",
                jac="3-point",
                bounds=np.clip(bounds, -30, 30),
                constraints=constraints,
                options={"ftol": 1e-15, "maxiter": 80},
            )
        return curve.snapped(place(found.x))
