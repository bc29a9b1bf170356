"""Tables, JSON and CSV of a bifurcation diagram."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from ..analysis.diagram import Diagram
from ..analysis.regimes import Region
from ..engines.traced import Branch, SpecialPoint
from ..model.model import Model
from .table import Cell, Table, by_variable, state_cells, state_columns


def stem(result: Diagram) -> str:
    return f"continue-{result.parameter}"


def point_entry(model: Model, point: SpecialPoint) -> dict[str, Any]:
    details = {key: by_variable(model, v) if isinstance(v, np.ndarray) else v for key, v in point.details.items()}
    return {"type": point.type, "parameter": point.parameter, "state": by_variable(model, point.state)} | details


def region_entry(region: Region) -> dict[str, Any]:
    attractors = [{"kind": one.kind, "present": list(one.present)} for one in region.attractors]
    return {"name": region.name, "from": region.low, "to": region.high, "attractors": attractors, "description": region.description}


def _branch_entry(model: Model, branch: Branch) -> dict[str, Any]:
    return {
        "kind": branch.kind,
        "parameter": branch.parameter.tolist(),
        "state": by_variable(model, branch.state),
        "stable": branch.stable.tolist(),
        "ends": [asdict(end) for end in branch.ends],
    }


def document(result: Diagram) -> dict[str, Any]:
    model = result.model
    return {
        "parameter": result.parameter,
        "range": list(result.range),
        "engine": result.engine,
        "search": asdict(result.search),
        "points": [point_entry(model, point) for point in result.points],
        "kinks": [point_entry(model, kink) for kink in result.kinks],
        "regions": [region_entry(region) for region in result.regions],
        "branches": [_branch_entry(model, branch) for branch in result.branches],
        "cycles_at": [],
    }


def point_meaning(model: Model, point: SpecialPoint) -> str:
    details = point.details
    if point.type == "H":
        l1 = "undefined" if details["l1"] is None else f"{details['l1']:.5g}"
        return f"{details['criticality']} Hopf, omega = {details['omega']:.6g}, l1 = {l1}"
    if point.type == "BP":
        if not details["invader"]:
            return f"{details['kind']} branch point"
        who = [model.variables[model.index(name)].label or name for name in details["invader"].split(", ")]
        return f"{details['kind']}: {' with '.join(who)} invades {details['invades'] or ''}".strip()
    if "function" in details:
        return f"{details['function']} switches"
    return "fold"


def tables(result: Diagram) -> Iterator[Table]:
    model, name = result.model, result.parameter
    span = f"{name} from {result.range[0]:g} to {result.range[1]:g}"
    engine = "" if result.engine == "native" else ", by PyDSTool"
    for title, points in ((f"Special points, {span}{engine}", result.points), ("Kinks", result.kinks)):
        if points or title != "Kinks":
            rows = [[p.type, f"{p.parameter:.10g}", *state_cells(model, p.state), point_meaning(model, p)] for p in points]
            yield Table(title, ["type", name, *state_columns(model), "meaning"], rows, "None in this range.", digits=6)
    regions: list[list[Cell]] = [[r.name, r.low, r.high, r.description] for r in result.regions]
    yield Table("Regions", ["region", f"{name} from", "to", "what happens"], regions)


def data(result: Diagram) -> Table:
    """A row for each point of each branch; the row of a special point names its type."""
    model = result.model

    def rows() -> Iterator[list[Cell]]:
        for number, branch in enumerate(result.branches, 1):
            for value, state, stable in zip(branch.parameter, branch.state, branch.stable, strict=True):
                kinds = (p.type for p in result.points if _is_at(p, value, state))
                yield [number, branch.kind, value, *state.tolist(), bool(stable), next(kinds, "")]

    return Table("", ["branch", "kind", result.parameter, *model.names, "stable", "point"], rows())


def _is_at(point: SpecialPoint, value: float, state: Any) -> bool:
    return abs(point.parameter - value) <= 1e-9 * abs(value) and np.allclose(point.state, state, 1e-7, 1e-9 * abs(state).max())
