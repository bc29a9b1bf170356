"""Whether communities can replace each other in a circle anywhere on a diagram. A heteroclinic cycle needs that."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...dynamics.face import Face
from ...dynamics.heteroclinic import Saddle, goes_round, leading_rates, saddle_of
from ...numerics.arrays import Array
from ..regions import crossings


def has_circle(branches: Sequence[tuple[Face, Array, Array]]) -> bool:
    """Each branch has its face, its equilibria as rows, and the parameter's value in each row.

    Only the signs of the rates matter, so one value between each two changes of sign is enough.
    """
    tables = [leading_rates(face, rows) for face, rows, _ in branches]
    cuts = {value for (_, _, values), table in zip(branches, tables, strict=True) for value in _changes(values, table)}
    for low, high in pairwise(sorted(cuts)):
        middle = (low + high) / 2
        saddles: list[Saddle] = []
        for (face, rows, values), table in zip(branches, tables, strict=True):
            for i in crossings(values, middle).tolist():
                if saddle := saddle_of(face, rows[i], (table[i] + table[i + 1]) / 2):
                    saddles.append(saddle)
        if goes_round(saddles):
            return True
    return False


def _changes(values: Array, table: Array) -> list[float]:
    """The ends, and the row nearest to each change of sign, which is its special point."""
    before, block = np.nonzero((table[1:] > 0) != (table[:-1] > 0))
    nearest = before + (abs(table[before + 1, block]) < abs(table[before, block]))
    return list(values[[0, -1, *nearest]].tolist())
