"""Planes through a start that may be invariant. Nothing here is trusted: the formulas decide.

The normals of an invariant flat span left eigenvectors of the Jacobian, and are orthogonal to the rates.
"""

from collections.abc import Iterator

import numpy as np

from ..numerics.arrays import Array

ROUNDING = 1e-13  # of the size of a plane's terms; a start that is this close to it is meant to lie on it
_ORTHOGONAL = 1e-6  # of the size of the terms; generous, since a needless guess costs only time
_SAME_ROOT = 1e-4  # relative; rounding splits a triple root that lacks eigenvectors by a tenth of this
_NO_WEIGHT = 1e-11  # of a normal's largest weight; a smaller one is the eigenvalue solver's error
_NO_PIVOT = 1e-7  # of a normal's largest weight; less is left of a row that depends on the others


def steady_normals(jacobian: Array, rates: Array, start: Array) -> list[Array]:
    """For each eigenvalue that has any, the normals of the planes that the motion follows at the start."""
    roots, vectors = np.linalg.eig(jacobian.T)
    terms = _sizes_of_terms(jacobian, rates, start)
    speeds = rates @ vectors
    crosses = np.abs(speeds) > _ORTHOGONAL * (terms @ np.abs(vectors)) + ROUNDING * terms.max()
    sizes = np.abs(roots)
    is_same = np.abs(roots - roots[:, None]) <= _SAME_ROOT * sizes + ROUNDING * sizes.max()
    # Of a repeated root's eigenvectors, some combination is orthogonal to the rates.
    is_left = (~crosses | (is_same.sum(axis=0) > 1)) & (roots.imag >= 0)
    groups = []
    while is_left.any():
        first = int(np.argmax(is_left))
        members = is_same[first] & is_left
        is_left &= ~members
        normals = _combined(vectors.T[members], speeds[members], crosses[members])
        groups.append(np.vstack([normals.real, normals.imag]) if roots[first].imag else normals.real)
    return groups


def _combined(normals: Array, speeds: Array, crosses: Array) -> Array:
    if not crosses.any():
        return normals
    fastest = int(np.argmax(np.abs(speeds)))
    return np.delete(normals - np.outer(speeds / speeds[fastest], normals[fastest]), fastest, axis=0)


def echelon(normals: Array) -> Array:
    """The reduced echelon form, without the rows that depend on others."""
    sizes = np.abs(normals).max(axis=1)
    rows = normals[sizes > 0] / sizes[sizes > 0, None]
    done = 0
    for column in range(rows.shape[1]):
        if done == len(rows):
            break
        best = done + int(np.argmax(np.abs(rows[done:, column])))
        if abs(rows[best, column]) > _NO_PIVOT:
            pivot = rows[best] / rows[best, column]
            rows[best] = rows[done]
            rows -= np.outer(rows[:, column], pivot)
            rows[done] = pivot
            done += 1
    rows = rows[:done]
    return np.where(np.abs(rows) > _NO_WEIGHT * np.abs(rows).max(axis=1, keepdims=True), rows, 0.0)


def equal_pairs(start: Array) -> Iterator[tuple[int, int]]:
    """Each variable with the last of those that start as it does, as in symmetric patches."""
    order = np.argsort(start)
    values = start[order]
    breaks = np.flatnonzero(np.diff(values) > ROUNDING * np.abs(values[1:]))
    for group in np.split(order, breaks + 1):
        *others, last = sorted(group.tolist())
        yield from ((other, last) for other in others)


def keeps_total(jacobian: Array, rates: Array, start: Array) -> bool:
    """Whether the sum of all variables is steady. A repeated root can hide that among its eigenvectors."""
    return bool(abs(rates.sum()) <= _ORTHOGONAL * _sizes_of_terms(jacobian, rates, start).sum())


def _sizes_of_terms(jacobian: Array, rates: Array, start: Array) -> Array:
    return np.abs(jacobian) @ np.abs(start) + np.abs(rates)
