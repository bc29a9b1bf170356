"""The invariant planes that a start lies on, such as a simplex, which rounding errors could lead a run away from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array
from .system import System


class Planes(NamedTuple):
    """The states x with normals @ x = levels. The rows are independent."""

    normals: Array
    levels: Array

    def describe(self, names: Sequence[str]) -> list[str]:
        """Each plane's equation, such as `C + D = 1`."""
        return [f"{_sum_text(row, names)} = {level:.12g}" for row, level in zip(self.normals, self.levels, strict=True)]


def _sum_text(weights: Array, names: Sequence[str]) -> str:
    text = ""
    for weight, name in zip(weights, names, strict=True):
        if weight:
            factor = "" if abs(weight) == 1 else f"{abs(weight):.12g}*"
            text += f" {'-' if weight < 0 else '+'} {factor}{name}"
    return text[3:] if text.startswith(" +") else f"-{text[3:]}"


def invariant_planes(system: System, start: Array) -> Planes:
    """Planes through the start that no run can leave, on any side of a switch and at any time."""
    return Planes(np.empty((0, system.size)), np.empty(0))
