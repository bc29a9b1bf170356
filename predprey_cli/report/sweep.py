"""Tables, JSON and CSV of a sweep. All are streamed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

from ..analysis.entries import RegionEntry
from ..analysis.sweep import NodeDiagram, Sweep
from ..engines.region_notes import ADVICE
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
    hides_cycles = False
    for entry in itertools.islice(result.diagrams, 0, None, stride):
        points = [f"{point['type']} {point['parameter']:.6g}" for point in entry["points"]]
        regimes = list(map(caption, entry["regions"]))
        hides_cycles |= any("unexamined_cycle" in region for region in entry["regions"])
        if not entry["complete"]:
            regimes.append("INCOMPLETE")
        rows.append([*entry["grid"].values(), ", ".join(points), " | ".join(regimes)])
    low, high = result.range
    title = f"Diagrams in {result.parameter} from {low:g} to {high:g}"
    notes = [f"{len(rows)} of {total:,} diagrams are shown; the CSV and the JSON hold all."] if stride > 1 else []
    if hides_cycles:
        notes.append(ADVICE)
    yield Table(title, [*result.grid, "special points", "regimes, from left to right"], rows, note="\n".join(notes))


def caption(region: RegionEntry) -> str:
    """Its description, with any cycle that this leaves out."""
    if region.get("unexamined_cycle") == "stable":
        return f"{region['description']} (a stable cycle near H)"
    is_hidden = "unexamined_cycle" in region and region["attractors"]
    return f"{region['description']} (perhaps also a cycle)" if is_hidden else region["description"]


def data(result: Sweep) -> Table:
    """A row for each special point and for each region of each diagram."""
    finding = ["row", "type", result.parameter, "from", "to", "description"]
    return Table("", [*result.grid, "complete", *finding, *result.model.names, "note"], _rows(result))


def _rows(result: Sweep) -> Iterator[list[Cell]]:
    no_state = [None] * len(result.model.names)
    for entry in result.diagrams:
        node = [*entry["grid"].values(), entry["complete"]]
        for point in entry["points"]:
            detail = point.get("criticality") or point.get("kind")
            yield [
                *node,
                "point",
                point["type"],
                point["parameter"],
                None,
                None,
                detail,
                *point["state"].values(),
                None,
            ]
        for region in entry["regions"]:
            ends = [region["from"], region["to"]]
            yield [*node, "region", region["name"], None, *ends, region["description"], *no_state, region.get("note")]
        if not entry["regions"]:
            yield [*node, "failure", None, None, None, None, entry["failures"][0], *no_state, None]
