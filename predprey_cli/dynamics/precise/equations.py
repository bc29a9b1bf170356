"""A face's equations, combined so that no huge terms are left to cancel."""

from decimal import Decimal

import numpy as np

from ...numerics.arrays import Array, Indices
from ..system import System
from .jets import Key
from .least_steps import least_step, orthonormal, scaled_row
from .numbers import ZERO
from .place import Place

_ITERATIONS = 8  # each doubles the digits, and a float's sixteen must grow to some hundreds at most
_FAR = 1  # steps; from further away, the corrector's own iterations must bring u nearer first
_CONVERGED = Decimal("1e18")  # times the noise, which leaves ten digits of the least term


def orthonormal_equations(system: System, inner: Indices, u: Array, scale: Array) -> Array | None:
    """The Jacobian and value of equations with the same curve of solutions and orientation as the `inner` ones.

    They are linearised on the curve itself, since even the rounding of u can change a steep term completely.
    None if they have no value, or are truly dependent.
    """
    columns = [*inner.tolist(), *range(system.size, len(u))]
    units: dict[Key, Decimal] = {i: Decimal(scale[i]) for i in columns}
    place = Place(system.growth, u, is_free=True)
    for _ in range(_ITERATIONS):
        try:
            jets = place.jets(system.growth, inner.tolist(), columns)
        except ArithmeticError:
            return None
        with place.arithmetic():
            basis, flat = orthonormal([scaled_row(jet, units, place.noise) for jet in jets])
            if flat:
                return None
            step = least_step(basis)
            for i in columns:
                place.unknowns[i] += step.get(i, ZERO) * units[i]
            if not _CONVERGED * place.noise < max(map(abs, step.values()), default=ZERO) < _FAR:
                break
    slopes = [[float(row.slopes.get(i, ZERO)) for i in range(len(u))] for row in basis]
    jacobian = np.array(slopes).reshape(len(inner), len(u)) / scale
    on_the_curve = np.array([float(value) for value in place.unknowns])
    return np.column_stack([jacobian, jacobian @ (u - on_the_curve)])
