"""Array types, constants and small helpers that all the numerics share."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

# Shapes and element types are stated in docstrings: NumPy's own types cannot follow them through arithmetic.
Array = np.ndarray[Any, np.dtype[Any]]
Mask = Array
Indices = Array

NEVER_ZERO = 1e-300  # keeps a divisor or a logarithm's argument above zero, and is too small to change any other

# The constants of the SplitMix64 hash (Steele, Lea and Flood 2014): a stride, and each round's shift and factor.
_STRIDE = 0x9E3779B97F4A7C15
_MIXING_ROUNDS = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))
_HASH_BITS = 64
_DOUBLE_BITS = 53
_POSITION_BITS = 32  # rounds are this many bits apart, so that no two share a point


@lru_cache(maxsize=64)
def scattered(count: int, dimensions: int, round_number: int = 0) -> Array:
    """Pseudo-random points in the unit cube, the same on every machine and NumPy version.

    Each entry is the hash of its position. Another `round_number` gives other points.
    """
    positions = np.arange(1, count * dimensions + 1, dtype=np.uint64) + np.uint64(round_number << _POSITION_BITS)
    bits = positions * np.uint64(_STRIDE)
    for shift, factor in _MIXING_ROUNDS:
        bits = (bits ^ (bits >> np.uint64(shift))) * np.uint64(factor)
    fractions = (bits >> np.uint64(_HASH_BITS - _DOUBLE_BITS)) / 2.0**_DOUBLE_BITS
    points = fractions.reshape(count, dimensions)
    points.flags.writeable = False  # the cache hands the same array to every caller
    return points


def length(vector: Array) -> float:
    """The Euclidean norm, several times faster than numpy.linalg.norm on short vectors."""
    return math.sqrt(vector.dot(vector))


def finite_or_zero(values: Array) -> Array:
    """Zero in place of each undefined or infinite entry, which LAPACK would refuse."""
    return np.where(np.isfinite(values), values, 0.0)


def first_of_each(rows: Array) -> Indices:
    """Where each distinct row first stands. numpy.unique would do, but loads numpy.ma, which slows start-up."""
    firsts: dict[bytes, int] = {}
    for i, row in enumerate(rows):
        firsts.setdefault(row.tobytes(), i)
    return np.array(list(firsts.values()), dtype=int)


def across(matrices: Array, directions: Array) -> Array:
    """The transfers between the complements of directions that they map onto each other, round a cycle."""
    bases = _complements(directions)
    following = np.roll(bases, -1, axis=0)
    return following.swapaxes(1, 2) @ matrices @ bases


def _complements(directions: Array) -> Array:
    """For each direction, orthonormal columns that are orthogonal to it: the rest of its Householder reflection."""
    mirrors = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    mirrors[:, 0] += np.where(mirrors[:, 0] < 0, -1, 1)
    weights = mirrors[:, 1:] / np.abs(mirrors[:, :1])
    return np.eye(mirrors.shape[1])[:, 1:] - mirrors[:, :, None] * weights[:, None]


def without_nearest(values: Array, target: complex, count: int) -> Array:
    """Each row without the `count` entries that are nearest to the target. The others keep their order."""
    kept = np.argsort(np.abs(values - target), axis=-1, kind="stable")[..., count:]
    return np.take_along_axis(values, np.sort(kept, axis=-1), axis=-1)
