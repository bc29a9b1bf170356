"""Tables, JSON and CSV of a sweep. All are streamed."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

from ..analysis.sweep import Sweep
from .table import Cell, Table

_SHOWN_DIAGRAMS = 40


def stem(result: Sweep) -> str:
    return "-".join(["sweep", result.parameter, *result.grid])


def document(result: Sweep) -> dict[str, Any]:
    grid = {name: axis.tolist() for name, axis in result.grid.items()}
    return {"parameter": result.parameter, "range": list(result.range), "grid": grid, "diagrams": iter(result.diagrams)}


def tables(result: Sweep) -> Iterator[Table]:
    total = math.prod(map(len, result.grid.values()))
    stride = math.ceil(total / _SHOWN_DIAGRAMS)
    rows: list[list[Cell]] = [
        [
            *entry["grid"].values(),
            ", ".join(f"{point['type']} {point['parameter']:.6g}" for point in entry["points"]),
            " | ".join(
                [region["description"] for region in entry["regions"]] + ["INCOMPLETE"] * (not entry["complete"])
            ),
        ]
        for entry in itertools.islice(result.diagrams, 0, None, stride)
    ]
    note = f"{len(rows)} of {total:,} diagrams are shown; the CSV and the JSON hold all." if stride > 1 else ""
    title = f"Diagrams in {result.parameter} from {result.range[0]:g} to {result.range[1]:g}"
    yield Table(title, [*result.grid, "special points", "regimes, from left to right"], rows, note=note)


def data(result: Sweep) -> Table:
    """A row for each special point and for each region of each diagram."""
    blank: list[Cell] = [None] * len(result.model.names)

    def rows() -> Iterator[list[Cell]]:
        for entry in result.diagrams:
            node = [*entry["grid"].values(), entry["complete"]]
            for point in entry["points"]:
                detail = point.get("criticality") or point.get("kind")
                yield [*node, "point", point["type"], point["parameter"], None, None, detail, *point["state"].values()]
            for region in entry["regions"]:
                yield [
                    *node,
                    "region",
                    region["name"],
                    None,
                    region["from"],
                    region["to"],
                    region["description"],
                    *blank,
                ]
            if not entry["regions"]:
                yield [*node, "failure", None, None, None, None, entry["warnings"][-1], *blank]

    columns = [
        *result.grid,
        "complete",
        "row",
        "type",
        result.parameter,
        "from",
        "to",
        "description",
        *result.model.names,
    ]
    return Table("", columns, rows())
