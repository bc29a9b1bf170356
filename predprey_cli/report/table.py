"""Tables as plain data, and the wording of numbers in them."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..model.model import Model

Cell = str | float | int | bool | None


class Table(NamedTuple):
    """`empty` is said in place of a table without rows. `rows` may be a stream that can be read only once."""

    title: str
    columns: Sequence[str]
    rows: Iterable[Sequence[Cell]]
    empty: str = "None."
    note: str = ""
    digits: int = 7


def cell_text(cell: Cell, digits: int = 7) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return f"{cell + 0.0:.{digits}g}" if cell == cell else "undefined"
    return "" if cell is None else "".join(c if c.isprintable() or c == "\n" else " " for c in str(cell))


def assignments(values: Iterable[tuple[str, float]], digits: int = 7) -> str:
    return ", ".join(f"{name} = {cell_text(float(value), digits)}" for name, value in values)


def state_columns(model: Model) -> list[str]:
    """Many variables share one column, since a terminal cannot show them side by side."""
    return list(model.names) if len(model.names) <= 4 else ["state"]


def state_cells(model: Model, state: Any) -> list[Cell]:
    if len(model.names) <= 4:
        return list(state.tolist())
    present = [(name, value) for name, value in zip(model.names, state, strict=True) if value]
    return [assignments(present, 4) + ("; the rest 0" if 0 < len(present) < len(state) else "") or "all 0"]
