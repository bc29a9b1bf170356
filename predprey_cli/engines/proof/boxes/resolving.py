"""Goes on with branch and bound in Arb's balls, where a cluster is too small for floats to tell its roots apart."""

from collections.abc import Sequence

from flint import arb

from .roots import Root, SquareSystem
from .splitting import CUT


def roots_within(box: Sequence[arb], system: SquareSystem, most_boxes: int) -> list[Root] | None:
    """Every solution in the box is one of these, which may repeat or lie outside. None if that is undecided."""
    roots = []
    pending = [list(box)]
    for _ in range(most_boxes):
        box = pending.pop()
        narrow = _narrowed(box, system)
        if narrow is not None:
            root = system.root_near(narrow) if system.is_one_to_one(narrow) else None
            if root and system.is_one_to_one(narrow, root.place):
                roots.append(root)
            else:
                pending += _halves(narrow, system)
        if not pending:
            return roots
    return None


def _narrowed(box: Sequence[arb], system: SquareSystem) -> list[arb] | None:
    """By the mean value theorem, for each equation and each unknown. None if the box holds no solution."""
    values, slopes = system(box)
    if not all(value.is_finite() for value in values):
        return list(box)
    centre = [ball.mid() for ball in box]
    offsets = [ball - middle for ball, middle in zip(box, centre, strict=True)]
    for value, row in zip(system(centre)[0], slopes, strict=True):
        for index, slope in enumerate(row):
            rest = sum((row[other] * offsets[other] for other in range(len(row)) if other != index), value)
            solved = -rest / slope
            if solved.is_finite() and not solved.overlaps(offsets[index]):
                return None
            if solved.is_finite():
                offsets[index] = offsets[index].intersection(solved)
        spread = sum((slope * offset for slope, offset in zip(row, offsets, strict=True)), value)
        if spread > 0 or spread < 0:
            return None
    return [middle + offset for middle, offset in zip(centre, offsets, strict=True)]


def _halves(box: Sequence[arb], system: SquareSystem) -> list[list[arb]]:
    """Across the side that causes most of the equations' spread."""
    _, slopes = system(box)
    smears = [[(abs(slope) * ball.rad()).upper() for slope, ball in zip(row, box, strict=True)] for row in slopes]
    shares = [[smear / sum(row, arb(0)) for smear in row] for row in smears]
    scores = [sum(float(share) for share in column if share.is_finite()) for column in zip(*shares, strict=True)]
    index = scores.index(max(scores))
    low, high = box[index].lower(), box[index].upper()
    cut = (low + CUT * (high - low)).mid()
    return [[*box[:index], end.union(cut), *box[index + 1 :]] for end in (low, high)]
