"""What is to be maximised, and which equilibria are admissible."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...curves.metric import Metric
from ...dynamics.face import Face
from ...dynamics.system import System
from ...numerics.arrays import NEVER_ZERO, Array, Mask

UNDEFINED_PENALTY = 1e9  # stands in for NaN, which the optimiser cannot back away from

_NUDGES_IN_A_STEP = 20  # over so short a way, a root changes about linearly
_NUDGE = 1 / _NUDGES_IN_A_STEP
# The optimiser meets its constraints only nearly. The first three are shares of the change over a step.
_SOLVED = 1e-8  # the residual left in an equation
_STILL_STABLE = 1e-7  # how far a root may be beyond the margin
_ON_THE_MARGIN = 1e-6  # how far short of the margin a root may be and still be what limits the value
_STILL_FEASIBLE = 1e-9  # how far a bound or a kink may be passed


@dataclass(frozen=True)
class Goal:
    """`margin` is how far from instability all roots must be; None if unstable equilibria count too."""

    system: System
    metric: Metric
    output: str
    margin: float | None

    def on_sides_of(self, face: Face) -> Self:
        """An output may jump where the rates do, so at a switch it is taken on the equilibrium's own side."""
        return replace(self, system=face.system)

    def face(self, u: Array) -> Face:
        """The smallest that holds u, on the goal's own sides."""
        return Face(self.system, Face.holding(self.system, u).present)

    def are_eigenvalues(self, face: Face, u: Array) -> Mask:
        """The entries of the spectrum that the margin applies to."""
        return np.ones(len(face.owners), dtype=bool)

    def value(self, u: Array) -> float:
        return float(self.system.outputs(u)[self.output])

    def slack(self, face: Face, u: Array) -> Array:
        """How much more stable each root is than it must be."""
        margins = self.margin * self.are_eigenvalues(face, u) if self.margin else 0.0
        return -np.nan_to_num(face.instability(u), nan=UNDEFINED_PENALTY) - margins

    def slack_in_a_step(self, face: Face, u: Array) -> float:
        """How much the least stable root changes over a step: the yardstick for being on the margin."""
        can_move = np.append(face.present, np.ones(len(self.system.free), dtype=bool))
        nudges = np.diag(_NUDGE * self.metric(u) * can_move)
        changes = face.instability(u + nudges).max(axis=1) - face.instability(u).max()
        return float(np.nanmax(np.abs(changes))) * _NUDGES_IN_A_STEP + NEVER_ZERO

    def is_on_stability_limit(self, u: Array) -> bool:
        if self.margin is None:
            return False
        face = self.face(u)
        return bool(self.slack(face, u).min() < _ON_THE_MARGIN * self.slack_in_a_step(face, u))

    def is_admissible(self, face: Face, u: Array) -> bool:
        return (
            self._is_equilibrium(face, u)
            and self._is_stable_enough(face, u)
            and self._is_feasible(face, u)
            and bool(np.isfinite(self.value(u)))
        )

    def _is_equilibrium(self, face: Face, u: Array) -> bool:
        rows = face.linear(u)
        changes_in_a_step = np.abs(rows[:, :-1] * self.metric(u)).sum(axis=1)
        return bool((np.abs(rows[:, -1]) <= _SOLVED * changes_in_a_step).all())

    def _is_stable_enough(self, face: Face, u: Array) -> bool:
        if self.margin is None:
            return True
        return bool(self.slack(face, u).min() >= -_STILL_STABLE * self.slack_in_a_step(face, u))

    def _is_feasible(self, face: Face, u: Array) -> bool:
        return bool(EquilibriumCurve(face, self.metric).limits(u).min() >= -_STILL_FEASIBLE)
