"""The eigenvalues of a flow's equilibrium whose side floats cannot tell.

They are computed twice, the second time with more digits and with the model's rounded numbers rounded otherwise.
A real part that does not come out the same is rounding error, and so zero.
"""

from decimal import Decimal

import numpy as np

from ...numerics.arrays import Array, Indices, Mask
from ..field import Field
from .numbers import ZERO, signed_float
from .place import Place
from .polynomial import Polynomial, Root, characteristic, least_roots, refined
from .verification import Question, polish

_AGREEMENT = Decimal("0.01")  # relative; two rounding errors are hardly ever so alike
_CLEAR_OF_ITS_ERROR = 10  # Newton's last step understates the error of a multiple root
_UNRESOLVED = 1e-12  # of the largest root; floats give no useful estimate of a smaller one
_CLEAR_GAP = 1e3  # the roots within this factor of an unresolved one are estimated with it
_STATE_ERROR = 1e-13  # relative; that of a state which cannot be polished


def resolved(question: Question, block: Indices, estimates: Array, doubtful: Mask) -> Array | None:
    """A diagonal block's roots, the least stable first. None if the Jacobian has no value."""
    place = Place(question.system.growth, question.u, is_free=True)
    is_unresolved = _unresolved(np.abs(estimates))
    guesses = estimates[doubtful & ~is_unresolved & (estimates.imag >= 0)].tolist()
    try:
        polynomial = _polynomial(question, place, block.tolist(), state_error=0.0)
        with place.arithmetic():
            first = refined(polynomial, [*map(Root.near, guesses), *_least(polynomial, int(is_unresolved.sum()))])
        place.shake()
        polynomial = _polynomial(question, place, block.tolist(), _STATE_ERROR)
        with place.arithmetic():
            agreed = [root for pair in zip(first, refined(polynomial, first), strict=True) for root in _agreed(*pair)]
    except ArithmeticError:
        return None
    return -np.sort_complex(-np.append(estimates[~doubtful & ~is_unresolved], agreed))


def _polynomial(question: Question, place: Place, block: list[int], state_error: float) -> Polynomial:
    rates = question.system.rates
    place.deep_jets(rates, block, block)  # the state needs as many digits as the Jacobian
    if not polish(question, place):
        errors = state_error * np.cos(np.arange(len(question.u))) * (np.abs(question.u) + question.floors)
        errors[: question.system.size][question.u[: question.system.size] == 0] = 0
        place.unknowns = [Decimal(value) for value in (question.u + errors).tolist()]
        place.offsets = {}
    return characteristic_at(place, rates, block)


def characteristic_at(place: Place, field: Field, block: list[int]) -> Polynomial:
    """That of a diagonal block of the field's Jacobian."""
    jets = place.deep_jets(field, block, block)
    with place.arithmetic():
        return characteristic([[jet.slopes.get(i, ZERO) for i in block] for jet in jets])


def _least(polynomial: Polynomial, count: int) -> list[Root]:
    return least_roots(polynomial, count) if count else []


def _unresolved(sizes: Array) -> Mask:
    limit = _UNRESOLVED * sizes.max()
    least = sizes <= limit
    while least.any() and (sizes[~least] < _CLEAR_GAP * sizes[least].max()).any():
        least = sizes < _CLEAR_GAP * sizes[least].max()
    return least


def _agreed(first: Root, second: Root) -> list[complex]:
    """The root, and its mirror image if it has one."""
    is_repeated = abs(second.real - first.real) < _AGREEMENT * abs(second.real)
    is_signed = is_repeated and abs(second.real) > _CLEAR_OF_ITS_ERROR * second.error
    real = signed_float(first.real) if is_signed else 0.0
    turns = abs(second.imag - first.imag) < _AGREEMENT * abs(second.imag)
    imag = float(first.imag) if turns else 0.0
    return [complex(real, imag), complex(real, -imag)] if first.imag else [complex(real)]
