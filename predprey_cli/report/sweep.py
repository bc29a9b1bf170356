"""Tables, JSON and CSV of a sweep. All are streamed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

from ..analysis.sweep import NodeDiagram, Sweep
from ..json_types import Json
from .table import Cell, Table

_SHOWN_DIAGRAMS = 40  # about a screenful; of more, the table has an evenly spaced sample


def stem(result: Sweep) -> str:
    return "-".join(["sweep", result.parameter, *result.grid])


def document(result: Sweep) -> dict[str, Json | Iterator[NodeDiagram]]:
    grid = {name: axis.tolist() for name, axis in result.grid.items()}
    return {"parameter": result.parameter, "range": list(result.range), "grid": grid, "diagrams": iter(result.diagrams)}


def tables(result: Sweep) -> Iterator[Table]:
    total = math.prod(map(len, result.grid.values()))
    stride = math.ceil(total / _SHOWN_DIAGRAMS)
    rows: list[list[Cell]] = []
    for entry in itertools.islice(result.diagrams, 0, None, stride):
        points = [f"{point['type']} {point['parameter']:.6g}" for point in entry["points"]]
        regimes = [region["description"] for region in entry["regions"]]
        if not entry["complete"]:
            regimes.append("INCOMPLETE")
        rows.append([*entry["grid"].values(), ", ".join(points), " | ".join(regimes)])
    low, high = result.range
    title = f"Diagrams in {result.parameter} from {low:g} to {high:g}"
    note = f"{len(rows)} of {total:,} diagrams are shown; the CSV and the JSON hold all." if stride > 1 else ""
    yield Table(title, [*result.grid, "special points", "regimes, from left to right"], rows, note=note)


def data(result: Sweep) -> Table:
    """A row for each special point and for each region of each diagram."""
    finding = ["row", "type", result.parameter, "from", "to", "description"]
    return Table("", [*result.grid, "complete", *finding, *result.model.names], _rows(result))


def _rows(result: Sweep) -> Iterator[list[Cell]]:
    no_state = [None] * len(result.model.names)
    for entry in result.diagrams:
        node = [*entry["grid"].values(), entry["complete"]]
        for point in entry["points"]:
            detail = point.get("criticality") or point.get("kind")
            yield [*node, "point", point["type"], point["parameter"], None, None, detail, *point["state"].values()]
        for region in entry["regions"]:
            ends = [region["from"], region["to"]]
            yield [*node, "region", region["name"], None, *ends, region["description"], *no_state]
        if not entry["regions"]:
            yield [*node, "failure", None, None, None, None, entry["warnings"][-1], *no_state]
