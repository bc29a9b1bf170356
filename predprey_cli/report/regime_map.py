"""Tables, JSON and CSV of a regime map."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import asdict

from ..analysis.entries import attractor_entry, by_variable
from ..analysis.regime_map import RegimeMap
from ..engines.plane.areas import OBSERVED, Area
from ..engines.plane.connection_sample import ConnectionSample
from ..engines.plane.plane_curve import PlaneCurve
from ..engines.plane.points import MEANINGS, PlanePoint
from ..json_types import JsonObject
from ..numerics.arrays import Array
from .regions import footnotes
from .table import Cell, Table, assignments, state_cells, state_columns

CURVE_NAMES = {
    "LP": "fold",
    "H": "Hopf",
    "BP": "transcritical",
    "boundary": "edge of feasibility",
    "kink": "kink",
    "two-fold": "switch stops attracting",
    "singular": "singular point starts to attract",
    "heteroclinic": "heteroclinic cycle starts to attract",
    "LPC": "fold of cycles",
    "PD": "period doubling",
    "NS": "torus",
    "BPC": "branch point of cycles",
}


def curve_name(curve: PlaneCurve) -> str:
    """A HOM curve goes by its kind, such as "heteroclinic"."""
    return curve.kind or CURVE_NAMES[curve.type]


def stem(result: RegimeMap) -> str:
    return "-".join(["map", *result.ranges])


def document(result: RegimeMap) -> JsonObject:
    first, second = result.ranges
    return {
        "parameter": first,
        "range": list(result.ranges[first]),
        "parameter2": second,
        "range2": list(result.ranges[second]),
        "engine": "native",
        "not_drawn": result.not_drawn,
        "points": [_point_entry(result, point) for point in result.points],
        "nearest_boundaries": [asdict(boundary) for boundary in result.boundaries],
        "curves": [_curve_entry(result, curve) for curve in result.curves],
        "areas": [_area_entry(result, area) for area in result.areas],
    }


def _by_parameter(result: RegimeMap, values: Array) -> JsonObject:
    return dict(zip(result.ranges, values.T.tolist(), strict=True))


def _point_entry(result: RegimeMap, point: PlanePoint) -> JsonObject:
    return {
        "type": point.type,
        "parameters": _by_parameter(result, point.parameters),
        "state": by_variable(result.model, point.state),
        **point.details,
    }


def _curve_entry(result: RegimeMap, curve: PlaneCurve) -> JsonObject:
    entry: JsonObject = {
        "type": curve.type,
        "parameters": _by_parameter(result, curve.parameters),
        "state": by_variable(result.model, curve.state),
    }
    entry |= {name: column.tolist() for name, column in curve.columns.items()}
    if curve.kind:
        entry["kind"] = curve.kind
    if curve.connection:
        entry["connection"] = _connection_entry(result, curve.connection)
    if curve.sliding:
        entry["sliding"] = True
    entry["ends"] = [asdict(end) for end in curve.ends]
    return entry


def _connection_entry(result: RegimeMap, sample: ConnectionSample) -> JsonObject:
    return {
        "parameters": _by_parameter(result, sample.parameters),
        "equilibria": [by_variable(result.model, state) for state in sample.equilibria],
        "eigenvalues": [[[root.real, root.imag] for root in roots.tolist()] for roots in sample.eigenvalues],
        "distances": sample.distances.tolist(),
        "t": sample.t.tolist(),
        "state": by_variable(result.model, sample.state),
    }


def _area_entry(result: RegimeMap, area: Area) -> JsonObject:
    return {
        "attractors": [attractor_entry(attractor) for attractor in area.attractors],
        "description": area.description,
        **({"note": area.note} if area.note else {}),
        "share": area.share,
        "centre": _by_parameter(result, area.centre),
        "rings": [_by_parameter(result, ring) for ring in area.rings],
    }


def tables(result: RegimeMap) -> Iterator[Table]:
    yield _points_table(result)
    yield _curves_table(result)
    yield _regimes_table(result)
    here = result.area_at(result.current)
    if here or result.boundaries:
        yield _boundaries_table(result, here)


def _points_table(result: RegimeMap) -> Table:
    model = result.model
    window = ", ".join(f"{name} from {low:g} to {high:g}" for name, (low, high) in result.ranges.items())
    columns = ["type", *result.ranges, *state_columns(model), "meaning"]
    rows = []
    for point in result.points:
        place = [f"{value:.10g}" for value in point.parameters]
        rows.append([point.type, *place, *state_cells(model, point.state), _meaning(point)])
    return Table(f"Points of codimension two, {window}", columns, rows, empty="None in this window.", digits=6)


def _meaning(point: PlanePoint) -> str:
    """Its name, its frequencies, and the coefficients of its normal form."""
    numbers: dict[str, float] = {}
    for key, value in point.details.items():
        if isinstance(value, Mapping):
            numbers.update(value)
        elif key != "sliding":
            numbers[key] = value
    name = MEANINGS[point.type] + (" on a switch" if "sliding" in point.details else "")
    return f"{name}, {assignments(numbers.items(), digits=5)}" if numbers else name


def _curves_table(result: RegimeMap) -> Table:
    def end_text(curve: PlaneCurve, end: int) -> str:
        place = assignments(zip(result.ranges, curve.parameters[end], strict=True), digits=5)
        return f"{place} ({curve.ends[end].reason})"

    def name(curve: PlaneCurve) -> str:
        return curve_name(curve) + (" (sliding)" if curve.sliding else "")

    rows = [[name(curve), end_text(curve, 0), end_text(curve, -1)] for curve in result.curves]
    return Table("Curves", ["curve", "from", "to"], rows, empty="None in this window.")


def _regimes_table(result: RegimeMap) -> Table:
    shares: dict[str, float] = defaultdict(float)
    for area in result.areas:
        shares[area.description] += area.share
    observed = {area.description for area in result.areas if OBSERVED in area.note}
    rows = [[f"{name} *" if name in observed else name, f"{100 * share:.3g}%"] for name, share in shares.items()]
    others = [(area.description, area.note.replace(OBSERVED, "").strip()) for area in result.areas]
    notes = footnotes([*([("*", OBSERVED)] if observed else []), *others])
    return Table("Regimes", ["what happens", "share of the window"], rows, note=f"{result.not_drawn}\n{notes}".strip())


def _boundaries_table(result: RegimeMap, here: Area | None) -> Table:
    title = f"Nearest boundaries from {assignments(zip(result.ranges, result.current, strict=True))}"
    if here:
        title += f" ({here.description})"
    columns = ["parameter", "side", "distance", "at", "type", "beyond it"]
    rows: list[list[Cell]] = [
        [one.parameter, one.side, one.distance, one.value, one.type, one.beyond] for one in result.boundaries
    ]
    return Table(title, columns, rows, empty="None within the window.")


def data(result: RegimeMap) -> Table:
    """A row for each point of each curve, then one for each point of codimension two."""
    added = ["period", "kind"] if result.cycle_options else []
    rows: list[list[Cell]] = []
    for number, curve in enumerate(result.curves, 1):
        for i, place in enumerate(curve.parameters):
            l1 = None if curve.l1 is None else curve.l1[i]
            of_cycles = _cycle_cells(result, curve, i)
            rows.append([number, curve.type, *place.tolist(), *curve.state[i].tolist(), l1, *of_cycles])
    for point in result.points:
        rows.append([None, point.type, *point.parameters.tolist(), *point.state.tolist(), None, *[None] * len(added)])
    return Table("", ["curve", "type", *result.ranges, *result.model.names, "l1", *added], rows)


def _cycle_cells(result: RegimeMap, curve: PlaneCurve, row: int) -> list[Cell]:
    if not result.cycle_options:
        return []
    periods = curve.columns.get("period")
    return [None if periods is None else periods[row], curve.kind]
