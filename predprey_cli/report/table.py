"""Tables as plain data, and the wording of numbers in them."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..model.model import Model
from ..numerics.arrays import Array

DIGITS = 7  # significant digits for a reader; JSON and CSV have them all
MOST_STATE_COLUMNS = 4  # a terminal cannot show more variables side by side, so more share one column
DIGITS_IN_A_SHARED_COLUMN = 4  # few, since that one cell holds a whole state
_DIGITS_OF_A_GAP = 2
_ALL_DIGITS = 17

Cell = str | float | int | bool | None


class Table(NamedTuple):
    """`empty` is said in place of a table without rows. `rows` may be a stream that can be read only once."""

    title: str
    columns: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    empty: str = "None."
    note: str = ""
    digits: int = DIGITS


def cell_text(cell: Cell, digits: int = DIGITS) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        # Adding zero turns -0 into 0.
        return "undefined" if math.isnan(cell) else f"{cell + 0.0:.{digits}g}"
    return "".join(c if c.isprintable() or c == "\n" else " " for c in str(cell))


def digits_to_tell_apart(values: Iterable[float], fewest: int = DIGITS) -> int:
    """Enough to show how far apart the nearest two are."""
    ordered = sorted({value for value in values if math.isfinite(value)})
    shares = [(high - low) / max(abs(low), abs(high)) for low, high in pairwise(ordered)]
    needed = _DIGITS_OF_A_GAP - math.floor(math.log10(min(shares, default=1)))
    return min(max(fewest, needed), _ALL_DIGITS)


def assignments(values: Iterable[tuple[str, float]], digits: int = DIGITS) -> str:
    return ", ".join(f"{name} = {cell_text(float(value), digits)}" for name, value in values)


def state_columns(model: Model) -> list[str]:
    return list(model.names) if len(model.names) <= MOST_STATE_COLUMNS else ["state"]


def state_cells(model: Model, state: Array) -> list[Cell]:
    if len(model.names) <= MOST_STATE_COLUMNS:
        return list(state.tolist())
    present = [(name, value) for name, value in zip(model.names, state, strict=True) if value]
    if not present:
        return ["all 0"]
    text = assignments(present, DIGITS_IN_A_SHARED_COLUMN)
    if len(present) < len(state):
        text += "; the rest 0"
    return [text]
