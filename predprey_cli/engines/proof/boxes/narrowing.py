"""Shrinks boxes by the mean value theorem: an interval Newton step, as in Hansen and Sengupta's method.

Each row says that value + slopes . offset = 0, for some numbers in its intervals, at every solution in the box.
Any combination of rows says so too. Floats choose the combinations, and intervals work them out.
"""

import numpy as np

from .intervals import Flags, Floats, Intervals, in_every_row, quietly


def narrowed(offsets: Intervals, rows: Intervals) -> tuple[Intervals, Flags]:
    """The offsets from the centre that remain, and whether any do.

    Along its second axis, `rows` has the slope by each unknown and then the value. The last axis runs over the boxes.
    """
    slopes, values = rows[:, :-1], rows[:, -1]
    terms = slopes * offsets[None]
    unknowns = range(len(offsets.low))
    before, after = [values], [terms[:, -1]]
    for unknown in unknowns:
        before.append(before[-1] + terms[:, unknown])
    for unknown in reversed(unknowns[1:-1]):
        after.insert(0, after[0] + terms[:, unknown])
    others = [*(before[unknown] + after[unknown] for unknown in unknowns[:-1]), before[-2]]
    solved = -Intervals.joined([own[:, None] for own in others], axis=1) * slopes.reciprocal()
    solved = solved.where(~slopes.holds_zero())
    left = offsets.meet(Intervals(solved.low.max(axis=0), solved.high.min(axis=0)))
    return left, in_every_row(before[-1].holds_zero()) & in_every_row(left.low <= left.high)


def decoupled(rows: Intervals, widths: Floats) -> Intervals:
    """Combinations of the rows that each depend on few unknowns.

    The last row, a test function's, is often far wider than the rest, so there are also some that leave it out.
    """
    weights = _eliminations(rows[:, :-1].middle() * widths)
    return (Intervals.exactly(weights.swapaxes(0, 1)[:, :, None]) * rows[:, None]).total()


@quietly
def _eliminations(slopes: Floats) -> Floats:
    """Gauss and Jordan's elimination in all boxes at once. It gives the weights after the last two pivots."""
    count, unknowns, boxes = slopes.shape
    every = np.arange(boxes)
    matrix = np.concatenate([slopes, np.broadcast_to(np.eye(count)[:, :, None], (count, count, boxes))], axis=1)
    weights = []
    for row in range(count):
        column = abs(matrix[row, :unknowns]).argmax(axis=0)
        multiples = matrix[:, column, every] / matrix[row, column, every]
        multiples[row] = 0
        matrix = matrix - np.where(np.isfinite(multiples), multiples, 0)[:, None] * matrix[row]
        if row == count - 1 or row == count - 2 > 0:
            weights.append(matrix[: row + 1, unknowns:])
    joined = np.concatenate(weights)
    return np.where(np.isfinite(joined), joined, 0)
