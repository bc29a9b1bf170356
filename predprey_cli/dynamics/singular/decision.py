"""Chooses how to decide whether a singular equilibrium attracts, and checks what both methods assume."""

import numpy as np

from ...numerics.arrays import Array, Indices
from ..attraction import Attraction
from ..face import Face
from ..system import System
from .blow_up import BlowUp
from .descent import Descent, beside
from .expansion import NoExpansion

_MOST_BLOWN_UP = 2  # absent species; with more, their ratios have a dynamics of their own, with cycles and chaos
_CONTINUOUS = 1e-2  # of its usual size; x^0.2 is within that of its limit where the runs start


class Judge:
    """Decides for the equilibria of one system."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._blow_up = BlowUp(system)

    def attractions(self, face: Face, points: Array) -> list[Attraction]:
        """For equilibria on this face, as rows."""
        absent = np.flatnonzero(~face.present)
        with np.errstate(all="ignore"):
            found = self._by_those_present(face, points, absent)
            if len(absent) <= _MOST_BLOWN_UP:
                found = [known or self._by_blow_up(u, absent) for known, u in zip(found, points, strict=True)]
            left = [i for i, known in enumerate(found) if known is None]
            simulated = iter(Descent(self._system, points[left], absent).attracts() if left else ())
        return [known or Attraction(next(simulated), "simulation") for known in found]

    def _by_those_present(self, face: Face, points: Array, absent: Indices) -> list[Attraction | None]:
        """None where they return to the equilibrium, whatever the proportions of the rare species."""
        if not len(absent):
            return [Attraction(None, "eigenvalues")] * len(points)
        if not len(face.inner):
            return [None] * len(points)
        growth = self._system.growth
        nearby = growth.value(beside(self._system, points, absent))[..., face.inner]
        jumps = (np.ptp(nearby, axis=1) > _CONTINUOUS * self._system.usual_growth[face.inner]).any(axis=1)
        leading = face.instability(points)[:, face.owners == 0].max(axis=1, initial=-np.inf)
        return [
            None if own < 0 and not jump else Attraction(False if own > 0 and not jump else None, "eigenvalues")
            for own, jump in zip(leading, jumps, strict=True)
        ]

    def _by_blow_up(self, u: Array, absent: Indices) -> Attraction | None:
        try:
            return Attraction(self._blow_up.attracts(u, absent), "blow-up")
        except NoExpansion:
            return None
