"""Single cycles as JSON and as a table, for diagrams and phase portraits alike."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..analysis.entries import by_variable
from ..json_types import JsonObject
from ..model.model import Model
from .table import Cell, Table

if TYPE_CHECKING:
    from ..curves.orbit import Cycle

_MOST_EXTREMES = 8  # variables whose extremes fit in one cell; the JSON has all


def cycle_outline(model: Model, cycle: Cycle) -> JsonObject:
    return {"period": cycle.period, "min": by_variable(model, cycle.min), "max": by_variable(model, cycle.max)}


def cycle_entry(model: Model, cycle: Cycle) -> JsonObject:
    return {
        **cycle_outline(model, cycle),
        "stable": bool(cycle.stable),
        "multipliers": [[value.real, value.imag] for value in cycle.multipliers.astype(complex).tolist()],
        "t": cycle.t.tolist(),
        "state": by_variable(model, cycle.state),
    }


def cycles_table(
    model: Model, cycles: Sequence[Cycle], parameter: str | None = None, empty: str = "None found."
) -> Table:
    """With a `parameter`, its value comes first."""
    columns = ["period", "stability", "extremes"]
    rows = [_row(model, cycle) for cycle in cycles]
    if parameter:
        columns = [parameter, *columns]
        rows = [[cycle.parameter, *row] for cycle, row in zip(cycles, rows, strict=True)]
    return Table("Cycles", columns, rows, empty=empty, digits=9)


def _row(model: Model, cycle: Cycle) -> list[Cell]:
    extremes = zip(model.names[:_MOST_EXTREMES], cycle.min, cycle.max, strict=False)
    spans = ", ".join(f"{name} {low:.6g} to {high:.6g}" for name, low, high in extremes)
    return [cycle.period, "stable" if cycle.stable else "unstable", spans]
