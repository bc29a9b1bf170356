"""Tables, JSON and CSV of a regime map."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from ..analysis.entries import by_variable
from ..analysis.regime_map import NOT_DRAWN, RegimeMap
from ..engines.plane.explorer import PlaneCurve
from ..engines.plane.points import MEANINGS, PlanePoint
from ..numerics.arrays import Array
from .table import Cell, Table, assignments, state_cells, state_columns

CURVE_NAMES = {"LP": "fold", "H": "Hopf", "BP": "transcritical", "boundary": "edge of feasibility", "kink": "kink"}


def stem(result: RegimeMap) -> str:
    return "-".join(["map", *result.ranges])


def _by_parameter(result: RegimeMap, values: Array) -> dict[str, Any]:
    return dict(zip(result.ranges, values.T.tolist(), strict=True))


def _curve_entry(result: RegimeMap, curve: PlaneCurve) -> dict[str, Any]:
    hopf = {} if curve.omega is None or curve.l1 is None else {"omega": curve.omega.tolist(), "l1": curve.l1.tolist()}
    entry = {
        "type": curve.type,
        "parameters": _by_parameter(result, curve.parameters),
        "state": by_variable(result.model, curve.state),
    }
    return entry | hopf | {"ends": [asdict(end) for end in curve.ends]}


def document(result: RegimeMap) -> dict[str, Any]:
    (first, range1), (second, range2) = result.ranges.items()
    points = [
        {
            "type": p.type,
            "parameters": _by_parameter(result, p.parameters),
            "state": by_variable(result.model, p.state),
            **p.details,
        }
        for p in result.points
    ]
    areas = [
        {
            "attractors": [asdict(one) for one in area.attractors],
            "description": area.description,
            "share": area.share,
            "centre": _by_parameter(result, area.centre),
            "rings": [_by_parameter(result, ring) for ring in area.rings],
        }
        for area in result.areas
    ]
    return {
        "parameter": first,
        "range": list(range1),
        "parameter2": second,
        "range2": list(range2),
        "engine": "native",
        "not_drawn": NOT_DRAWN,
        "points": points,
        "nearest_boundaries": [asdict(boundary) for boundary in result.boundaries],
        "curves": [_curve_entry(result, curve) for curve in result.curves],
        "areas": areas,
    }


def _meaning(point: PlanePoint) -> str:
    numbers = {key: value for key, value in point.details.items() if key != "coefficients"} | point.details.get(
        "coefficients", {}
    )
    return ", ".join(filter(None, [MEANINGS[point.type], assignments(numbers.items(), 5)]))


def tables(result: RegimeMap) -> Iterator[Table]:
    model, names = result.model, list(result.ranges)
    window = ", ".join(f"{name} from {low:g} to {high:g}" for name, (low, high) in result.ranges.items())
    points = [
        [p.type, *(f"{v:.10g}" for v in p.parameters), *state_cells(model, p.state), _meaning(p)] for p in result.points
    ]
    yield Table(
        f"Points of codimension two, {window}",
        ["type", *names, *state_columns(model), "meaning"],
        points,
        "None in this window.",
        digits=6,
    )
    curves: list[list[Cell]] = [
        [
            CURVE_NAMES[c.type],
            *(f"{assignments(zip(names, c.parameters[i], strict=True), 5)} ({c.ends[i].reason})" for i in (0, -1)),
        ]
        for c in result.curves
    ]
    yield Table("Curves", ["curve", "from", "to"], curves, "None in this window.")
    shares: dict[str, float] = defaultdict(float)
    for area in result.areas:
        shares[area.description] += area.share
    yield Table(
        "Regimes",
        ["what happens", "share of the window"],
        [[text, f"{100 * s:.3g}%"] for text, s in shares.items()],
        note=NOT_DRAWN,
    )
    here = result.area_at(result.current)
    if here or result.boundaries:
        rows: list[list[Cell]] = [
            [b.parameter, b.side, b.distance, b.value, b.type, b.beyond] for b in result.boundaries
        ]
        title = f"Nearest boundaries from {assignments(zip(names, result.current, strict=True))}"
        title += f" ({here.description})" if here else ""
        yield Table(
            title, ["parameter", "side", "distance", "at", "type", "beyond it"], rows, "None within the window."
        )


def data(result: RegimeMap) -> Table:
    """A row for each point of each curve, then one for each point of codimension two."""
    rows: list[list[Cell]] = [
        [number, curve.type, *place.tolist(), *state.tolist(), None if curve.l1 is None else curve.l1[i]]
        for number, curve in enumerate(result.curves, 1)
        for i, (place, state) in enumerate(zip(curve.parameters, curve.state, strict=True))
    ]
    rows += [[None, point.type, *point.parameters.tolist(), *point.state.tolist(), None] for point in result.points]
    return Table("", ["curve", "type", *result.ranges, *result.model.names, "l1"], rows)
