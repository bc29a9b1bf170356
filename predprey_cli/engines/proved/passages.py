"""The parts of a branch that lie in one stretch. Each must be the graph of one of the stretch's proved equilibria."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Indices, Mask
from ..proof.theorem import Stretch
from ..traced import Branch, End
from .places import inside
from .seams import Partition

CLOSED = End("closed loop", "the curve is a closed loop")

BREAKS_OFF = "a traced branch ends or turns back, which no equilibrium does"
NO_SUCH_EQUILIBRIUM = "a traced branch passes through none of the proved equilibria"
WRONG_STABILITY = "a traced branch has not the proved stability"


class Passage(NamedTuple):
    """`rows` are the ends of its segments in the stretch. It has the number of an `equilibrium`, or a `fault`."""

    rows: slice
    equilibrium: int | None = None
    fault: str = ""


def taken(branch: Branch, rows: Indices | Mask | slice) -> Branch:
    """The branch with these rows only, and without outputs."""
    return replace(
        branch,
        parameter=branch.parameter[rows],
        state=branch.state[rows],
        stable=branch.stable[rows],
        neutral=branch.neutral[rows],
        outputs={},
    )


def is_closed(branch: Branch) -> bool:
    return branch.ends[0].reason == CLOSED.reason


def begun_at(loop: Branch, row: int) -> Branch:
    """A closed loop's last row repeats its first."""
    count = len(loop.parameter) - 1
    return taken(loop, (row + np.arange(count + 1)) % count)


def opened(branch: Branch) -> Branch:
    """A closed loop is begun at its lowest fold, so that its ends cut no passage in two."""
    return begun_at(branch, int(branch.parameter.argmin())) if is_closed(branch) else branch


def passages(branch: Branch, partition: Partition, number: int) -> Iterator[Passage]:
    """Those through the stretch of this number, within the theorem's domain. The branch must be `opened`."""
    low, high = partition.core(number)
    values = branch.parameter
    for rows in _runs_between(branch, low, high):
        within = rows.start + np.flatnonzero((low < values[rows]) & (values[rows] < high))
        if inside(partition.theorem.domain, branch.state[within if len(within) else rows]).any():
            spans = values[rows].min() <= low and high <= values[rows].max()
            steps = np.diff(values[rows])
            if spans and ((steps >= 0).all() or (steps <= 0).all()):
                yield _compared(branch, rows, within, partition.stretches[number])
            else:
                yield Passage(rows, fault=BREAKS_OFF)


def _runs_between(branch: Branch, low: float, high: float) -> Iterator[slice]:
    """A run ends at each row that is not strictly between the two values."""
    values = branch.parameter
    meets = (np.maximum(values[:-1], values[1:]) > low) & (np.minimum(values[:-1], values[1:]) < high)
    first = None
    for segment in np.flatnonzero(meets).tolist():
        first = segment if first is None else first
        if segment == len(meets) - 1 or not low < values[segment + 1] < high:
            yield slice(first, segment + 2)
            first = None


def _compared(branch: Branch, rows: slice, within: Indices, stretch: Stretch) -> Passage:
    at_sample = branch.state[within[branch.parameter[within] == stretch.sample]]
    for number, equilibrium in enumerate(stretch.equilibria):
        if inside(equilibrium.state, at_sample).any():
            is_right = (branch.stable[within] == (equilibrium.unstable_roots == 0)).all()
            return Passage(rows, number, "" if is_right else WRONG_STABILITY)
    return Passage(rows, fault=NO_SUCH_EQUILIBRIUM)
