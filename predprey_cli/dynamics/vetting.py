"""Sorts the places at which Newton's method has settled into plain roots and doubtful ones, and verifies the latter."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array, Indices, Mask
from .system import System

# Multiples of a variable's magnitude. Above its floor a variable's steps are relative, and below it absolute.
_FED_FLOOR = 1e-7  # a population that others feed may be very rare, but must be able to arrive at zero
_SIGNED_FLOOR = 1e-3  # any other variable must be able to step through zero

# Relative to each variable's size
_ASIDE = 1e-7  # so short that the equations are linear over it, and so long that rounding is a billionth of it
_RETURNED = 0.05  # of that way; from beside a multiple root, a step goes half of the way back at most
_SIGNED_RETURNED = 1e-3  # a variable of either sign needs more digits, or its zero would pass for a small value
_DIRECTIONS = 2  # so that no ghost passes by chance
_SAME_SIGHTING = 1e-5  # about the spread of a triple root

# A continuum, or a stretch of ghosts, is sighted hundreds of times, and each verification takes milliseconds.
# These count the places that are verified on one face at one set of parameter values.
_MOST = 64
_FEWEST = 6
_SHARED = 128  # by all faces and parameter values


class Doubtful(NamedTuple):
    """Rows of state and parameters, each with its face, and with whether its parameters were free to roam."""

    places: Array
    present: Mask
    roaming: Mask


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
    # The root itself is tried too, since beside it a fast rate can lend the Jacobian entries that hide a slow one.
    shares = np.concatenate([shares, np.zeros((1, 1, n))])
    moves = present * np.where(roots[:, :n] + shares * sizes < system.state_high, shares, -shares)
    beside = np.tile(roots, (len(shares), 1, 1))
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
        misses = np.abs(np.linalg.solve(matrices, values)[..., 0] - moves)
        has_returned = misses < _ASIDE * np.where(system.is_population, _RETURNED, _SIGNED_RETURNED)
        return np.asarray((is_regular & has_returned.all(axis=-1)).all(axis=0))


def verified(system: System, doubtful: Doubtful, floors: Array) -> tuple[Array, Indices]:
    """The true equilibria at these places or beyond them, and the numbers of the places."""
    from .precise.verification import Question, has_slopes, true_root

    roots = []
    numbers = []
    for sightings in _selection(system, doubtful, floors):
        first = sightings[0]
        question = Question(system, np.flatnonzero(doubtful.present[first]), doubtful.places[first], floors)
        root = true_root(question) if has_slopes(question) else question.u
        if root is not None:
            roots += [root] * len(sightings)
            numbers += sightings
    return np.array(roots).reshape(-1, len(floors)), np.array(numbers, dtype=int)


def _selection(system: System, doubtful: Doubtful, floors: Array) -> list[list[int]]:
    """Groups of sightings of one place. The largest come first, since an isolated root is sighted again and again."""
    places, present, roaming = doubtful
    problems = np.hstack([present, np.where(roaming[:, None], np.inf, places[:, system.size :])])
    with np.errstate(divide="ignore", invalid="ignore"):
        logarithms = np.where(floors > 0, np.arcsinh(places / floors), np.log(np.abs(places)))
    cells = np.round(logarithms / _SAME_SIGHTING) + 0.0
    sightings: dict[bytes, dict[bytes, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, (problem, cell) in enumerate(zip(problems, cells, strict=True)):
        sightings[problem.tobytes()][cell.tobytes()].append(number)
    most = min(_MOST, max(_FEWEST, _SHARED // len(sightings)))
    return [group for groups in sightings.values() for group in sorted(groups.values(), key=len, reverse=True)[:most]]
