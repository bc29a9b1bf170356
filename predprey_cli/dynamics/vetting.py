"""Sorts the places at which Newton's method has settled into plain roots and doubtful ones, and verifies the latter."""

from collections import defaultdict

import numpy as np

from ..numerics.arrays import Array, Indices, Mask
from .system import System

# Multiples of a variable's magnitude. Above its floor a variable's steps are relative, and below it absolute.
_FED_FLOOR = 1e-7  # a population that others feed may be very rare, but must be able to arrive at zero
_SIGNED_FLOOR = 1e-3  # any other variable must be able to step through zero

# Relative to each variable's size
_ASIDE = 1e-7  # so short that the equations are linear over it, and so long that rounding is a billionth of it
_RETURNED = 0.05  # of that way; from beside a multiple root, a step goes half of the way back at most
_DIRECTIONS = 2  # so that no ghost passes by chance
_SAME_SIGHTING = 1e-5  # about the spread of a triple root

# A continuum, or a stretch of ghosts, is sighted hundreds of times, and each verification takes milliseconds.
_MOST_ON_A_FACE = 64
_MOST_IN_ALL = 256
_FEWEST_ON_A_FACE = 4


def floors_of(system: System, magnitudes: Array) -> Array:
    """A variable's size is its absolute value plus this. A parameter is measured by the width of its range."""
    floors = np.where(system.is_population, _FED_FLOOR, _SIGNED_FLOOR)
    floors[system.factored] = 0  # on its own face such a population is never zero
    return np.concatenate([magnitudes * floors, system.free_high - system.free_low])


def is_plain_root(system: System, roots: Array, present: Mask, floors: Array) -> Mask:
    """Whether one step of Newton's method leads back to each root from beside it.

    That shows a simple root, in equations that floats resolve. It fails where they saturate, underflow or cancel.
    """
    n = system.size
    sizes = np.where(present, np.abs(roots[:, :n]) + floors[:n], 1)
    shares = _ASIDE * (1 + np.cos(np.arange(_DIRECTIONS * n)) ** 2).reshape(_DIRECTIONS, 1, n)
    moves = present * np.where(roots[:, :n] + shares * sizes < system.state_high, shares, -shares)
    beside = np.tile(roots, (_DIRECTIONS, 1, 1))
    beside[..., :n] += moves * sizes
    with np.errstate(all="ignore"):
        linear = system.growth.linear(beside)
        matrices = np.where(present[:, :, None] & present[:, None, :], linear[..., :n] * sizes[:, None], np.eye(n))
        row_sizes = np.abs(matrices).max(axis=-1, keepdims=True)
        matrices /= row_sizes
        values = np.where(present, linear[..., -1], 0)[..., None] / row_sizes
        is_regular = np.isfinite(matrices.sum(axis=(-1, -2)))
        matrices[~is_regular] = np.eye(n)
        is_regular &= np.linalg.slogdet(matrices)[0] != 0
        matrices[~is_regular] = np.eye(n)
        misses = np.abs(np.linalg.solve(matrices, values)[..., 0] - moves).max(axis=-1)
        return np.asarray((is_regular & (misses < _RETURNED * _ASIDE)).all(axis=0))


def verified(system: System, doubtful: Array, present: Mask, floors: Array) -> tuple[Array, Indices]:
    """The true equilibria at these places or beyond them, and the numbers of the places."""
    from .precise.verification import Question, has_slopes, true_root

    roots = []
    numbers = []
    for sightings in _selection(doubtful, present, floors):
        first = sightings[0]
        question = Question(system, np.flatnonzero(present[first]), doubtful[first], floors)
        root = true_root(question) if has_slopes(question) else question.u
        if root is not None:
            roots += [root] * len(sightings)
            numbers += sightings
    return np.array(roots).reshape(-1, doubtful.shape[1]), np.array(numbers, dtype=int)


def _selection(places: Array, present: Mask, floors: Array) -> list[list[int]]:
    """Groups of sightings of one place. The largest come first, since an isolated root is sighted again and again."""
    with np.errstate(divide="ignore", invalid="ignore"):
        logarithms = np.where(floors > 0, np.arcsinh(places / floors), np.log(np.abs(places)))
    cells = np.round(logarithms / _SAME_SIGHTING) + 0.0
    faces: dict[bytes, dict[bytes, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, (face, cell) in enumerate(zip(present, cells, strict=True)):
        faces[face.tobytes()][cell.tobytes()].append(number)
    most = min(_MOST_ON_A_FACE, max(_FEWEST_ON_A_FACE, _MOST_IN_ALL // len(faces)))
    return [group for groups in faces.values() for group in sorted(groups.values(), key=len, reverse=True)[:most]]
