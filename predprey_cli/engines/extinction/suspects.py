"""Tells from traced branches what must be watched. For most models that is nothing, and no more is imported."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from ...dynamics.face import Face
from ...dynamics.system import System
from ...numerics.arrays import Array

if TYPE_CHECKING:
    from .watches import Watch

_FEWEST_COMMUNITIES = 3  # that a heteroclinic cycle can pass through


Traces = Sequence[tuple[Array, Array]]  # a diagram's branches: rows of all the unknowns, and its parameter's values


def watches_for(system: System, diagrams: Sequence[Traces]) -> list[Watch]:
    """The `diagrams` are along any of the free parameters."""
    at_boundary = [_at_boundary(system, diagram) for diagram in diagrams]
    on_faces: dict[bytes, tuple[Face, list[Array]]] = {}
    for face, rows, _ in chain(*at_boundary):
        on_faces.setdefault(face.present.tobytes(), (face, []))[1].append(rows)
    singular = [(face, own) for face, own in on_faces.values() if any(_is_singular(face, rows) for rows in own)]
    may_cycle = any(map(_may_cycle, at_boundary))
    if not singular and not may_cycle:
        return []
    from .watches import FaceStates, HeteroclinicWatch, SingularWatch

    watches: list[Watch] = [SingularWatch(FaceStates(system, face, np.vstack(own))) for face, own in singular]
    if may_cycle:
        faces = [FaceStates(system, face, np.vstack(own)) for face, own in on_faces.values() if face.present.any()]
        watches.append(HeteroclinicWatch(system, faces))
    return watches


def _at_boundary(system: System, diagram: Traces) -> list[tuple[Face, Array, Array]]:
    branches = [(Face.holding(system, rows[len(rows) // 2]), rows, values) for rows, values in diagram]
    return [branch for branch in branches if not branch[0].present.all()]


def _may_cycle(branches: list[tuple[Face, Array, Array]]) -> bool:
    communities = [branch for branch in branches if branch[0].present.any()]
    if len(communities) < _FEWEST_COMMUNITIES or _are_nested([face for face, _, _ in communities]):
        return False
    from .succession import has_circle

    return has_circle(communities)


def _is_singular(face: Face, rows: Array) -> bool:
    """A free exponent can make just one end of a branch singular. An end on a smaller face is not this face's."""
    tried = rows[[0, len(rows) // 2, -1]]
    is_inside = ((tried[:, face.inner] != 0) | ~face.system.is_population[face.inner]).all(axis=1)
    return not all(map(face.is_smooth, tried[is_inside]))


def _are_nested(faces: list[Face]) -> bool:
    """Whether each community holds all the smaller ones, as in a food chain. No species then replaces another."""
    present = np.array(sorted((face.present for face in faces), key=np.count_nonzero))
    return bool((present[1:] >= present[:-1]).all())
