"""The first entries of vectors, in machine code."""

from __future__ import annotations

from ..native.records import Floats


def copy(source: Floats, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


def clear(target: Floats, count: int) -> None:
    for i in range(count):
        target[i] = 0.0


def dot(one: Floats, other: Floats, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += one[i] * other[i]
    return total


def add_multiple(factor: float, source: Floats, target: Floats, first: int, stop: int) -> None:
    for i in range(first, stop):
        target[i] += factor * source[i]


def swap(entries: Floats, i: int, j: int) -> None:
    kept = entries[i]
    entries[i] = entries[j]
    entries[j] = kept
