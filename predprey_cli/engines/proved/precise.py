"""A face's equations with each entry right to a float's accuracy. Across a tiny loop, floats may give only noise."""

from decimal import Decimal

import numpy as np
from flint import arb

from ...dynamics.face import Face
from ...dynamics.precise.place import Place
from ...numerics.arrays import Array
from ..proof.balls import ball_values, precision
from ..proof.problem import Problem
from ..proof.reading import read


class PreciseEquations:
    """`inner_place` is on the face's side of every switch."""

    def __init__(self, face: Face, inner_place: Array) -> None:
        self._face = face
        # On a surface the equations have a pull towards it, which only the compiled ones know.
        self._written = None if face.system.surface else _as_written(face, inner_place)

    def linear(self, u: Array) -> Array:
        """As `Face.linear`. Compiling rounds the model's numbers, so the values are those of the written rates."""
        rows = self._in_decimals(u)
        if self._written:
            divisors = np.where(self._face.system.factored, u[:-1], 1)
            with precision():
                values = ball_values(self._written.unknowns, list(map(arb, u.tolist())))
                for i in self._face.inner.tolist():
                    rows[i, -1] = float(values.of(self._written.rates[i]) / arb(float(divisors[i])))
        return rows

    def _in_decimals(self, u: Array) -> Array:
        growth = self._face.system.growth
        inner = self._face.inner.tolist()
        place = Place(growth, u, is_free=True)
        place.unknowns = [Decimal(value) for value in u.tolist()]
        rows = np.eye(len(u) - 1, len(u) + 1)
        try:
            jets = place.deep_jets(growth, inner, [*inner, len(u) - 1])
        except ArithmeticError:
            return rows * np.nan
        for i, jet in zip(inner, jets, strict=True):
            rows[i] = [*(float(jet.slopes.get(j, 0)) for j in range(len(u))), float(jet.value)]
        return rows


def _as_written(face: Face, u: Array) -> Problem | None:
    """The smooth part of the model that u is in, as the proof reads it."""
    system = face.system
    with precision():
        for problem in read(system.model, system.free[0], (system.low[-1], system.high[-1])).problems:
            values = ball_values(problem.unknowns, list(map(arb, u.tolist())))
            if all(values.of(one.excess) > 0 for one in problem.conditions if one.is_switch):
                return problem
    return None
