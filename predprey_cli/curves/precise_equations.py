"""The equations of a curve of equilibria, combined so that no huge terms are left to cancel."""

from collections.abc import Callable
from decimal import Decimal

import numpy as np

from ..dynamics.face import Face
from ..dynamics.field import Field
from ..dynamics.precise.eigenvalues import characteristic_at
from ..dynamics.precise.jets import Jet, Key
from ..dynamics.precise.least_steps import Row, least_step, orthonormal, scaled_row
from ..dynamics.precise.numbers import ZERO
from ..dynamics.precise.place import Place
from ..numerics.arrays import Array, Indices

_ITERATIONS = 8  # each doubles the digits, and a float's sixteen must grow to some hundreds at most
_FAR = Decimal(1)  # steps; from further away, the corrector's own iterations must bring u nearer first
_CONVERGED = Decimal("1e18")  # times the noise, which leaves ten digits of the least term
_NUDGE = Decimal("1e-16")  # steps; a difference over it has a float's accuracy, given twice a float's digits

# Values that are zero on a curve of bifurcations, from a place on it.
Conditions = Callable[[Place], list[Decimal]]


def precise_linear(face: Face, u: Array, scale: Array, conditions: Conditions | None = None) -> Array | None:
    """The Jacobian and value of orthonormal equations for the face's equilibria, with any further conditions last.

    They have the curve of solutions and the orientation of the plain ones. They are linearised on that curve, since
    even the rounding of u can change a steep term completely. None if they have no value, or are truly dependent.
    """
    system = face.system
    width = len(system.low)
    units: dict[Key, Decimal] = {i: Decimal(scale[i]) for i in (*face.inner.tolist(), *range(system.size, len(u)))}
    place = Place(system.growth, u[:width], is_free=True)
    place.unknowns += map(Decimal, u[width:].tolist())
    try:
        basis = _basis_on_the_curve(face, place, units, conditions)
    except ArithmeticError:
        return None
    if basis is None:
        return None
    slopes = [[float(row.slopes.get(i, ZERO)) for i in range(len(u))] for row in basis]
    jacobian = np.array(slopes).reshape(len(basis), len(u)) / scale
    on_the_curve = np.array([float(value) for value in place.unknowns])
    rows = np.column_stack([jacobian, jacobian @ (u - on_the_curve)])
    pinned = np.eye(system.size, len(u) + 1)
    pinned[face.inner] = rows[: len(face.inner)]
    return np.vstack([pinned, rows[len(face.inner) :]])


def zero_root(field: Field, block: Indices) -> Conditions:
    """That the block of the field's Jacobian is singular."""
    return lambda place: characteristic_at(place, field, block.tolist())[:1]


def imaginary_pair(field: Field, block: Indices) -> Conditions:
    """That the block's characteristic polynomial has the factor z^2 + kappa, where kappa is the last unknown."""

    def remainder(place: Place) -> list[Decimal]:
        polynomial = characteristic_at(place, field, block.tolist())
        values = [ZERO, ZERO]
        with place.arithmetic():
            for power in reversed(range(len(polynomial))):
                values[power % 2] = polynomial[power] - place.unknowns[-1] * values[power % 2]
        return values

    return remainder


def _basis_on_the_curve(
    face: Face, place: Place, units: dict[Key, Decimal], conditions: Conditions | None
) -> list[Row] | None:
    """Moves the place onto the curve by steps of least length."""
    columns = [int(i) for i in units]
    of_the_model = [i for i in columns if i < len(face.system.low)]
    further: list[Jet] = []
    length = _FAR
    for _ in range(_ITERATIONS):
        jets = place.deep_jets(face.system.growth, face.inner.tolist(), of_the_model, units)
        if conditions and length > _NUDGE:
            further = _by_differences(conditions, place, units)
        else:
            further = [jet._replace(value=ZERO) for jet in further]
        with place.arithmetic():
            basis, flat = orthonormal([scaled_row(jet, units, place.noise) for jet in jets + further])
            if flat:
                return None
            step = least_step(basis)
            for i in columns:
                place.unknowns[i] += step.get(i, ZERO) * units[i]
            length = max(map(abs, step.values()), default=ZERO)
            if not _CONVERGED * place.noise < length < _FAR:
                break
    return basis


def _by_differences(conditions: Conditions, place: Place, units: dict[Key, Decimal]) -> list[Jet]:
    jets = [Jet(value, {}, ZERO) for value in conditions(place)]
    for key, unit in units.items():
        i = int(key)
        kept = place.unknowns[i]
        with place.arithmetic():
            place.unknowns[i] += _NUDGE * unit
            for jet, nudged in zip(jets, conditions(place), strict=True):
                jet.slopes[i] = (nudged - jet.value) / (_NUDGE * unit)
        place.unknowns[i] = kept
    return jets
