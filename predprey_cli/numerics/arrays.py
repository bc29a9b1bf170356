"""Array types and small helpers that all the numerics share."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[Any]]
Mask = Array
Indices = Array


@lru_cache(maxsize=64)
def scattered(count: int, dimensions: int, round_number: int = 0) -> Array:
    """Pseudo-random points in the unit cube, the same on every machine and NumPy version.

    Each entry is the SplitMix64 hash (Steele, Lea and Flood 2014) of its position.
    """
    z = (np.arange(1, count * dimensions + 1, dtype=np.uint64) + np.uint64(round_number << 32)) * np.uint64(
        0x9E3779B97F4A7C15
    )
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    points = (((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**53).reshape(count, dimensions)
    points.flags.writeable = False
    return points


def length(vector: Array) -> float:
    """The Euclidean norm, several times faster than numpy.linalg.norm on short vectors."""
    return math.sqrt(vector.dot(vector))


def first_of_each(rows: Array) -> Indices:
    """Where each distinct row first stands. numpy.unique would do, but loads numpy.ma, which slows start-up."""
    firsts: dict[bytes, int] = {}
    for i, row in enumerate(rows):
        firsts.setdefault(row.tobytes(), i)
    return np.array(list(firsts.values()), dtype=int)


def across(matrices: Array, directions: Array) -> Array:
    """The transfers between the complements of directions that they map onto each other."""
    directions = directions / np.linalg.norm(directions, axis=1, keepdims=True)
    mirror = directions.copy()
    mirror[:, 0] += np.where(directions[:, 0] < 0, -1, 1)
    bases = np.eye(mirror.shape[1])[:, 1:] - mirror[:, :, None] * (mirror[:, 1:] / np.abs(mirror[:, :1]))[:, None]
    return np.roll(bases, -1, axis=0).swapaxes(1, 2) @ matrices @ bases
