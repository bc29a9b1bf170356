"""Tables, JSON and CSV of a bifurcation diagram."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.diagram import Diagram
from ..analysis.entries import PointEntry, RegionEntry, by_variable, point_entry, region_entry
from ..engines.traced import Branch, SpecialPoint
from ..json_types import Json, JsonObject
from ..model.model import Model
from ..numerics.arrays import Array
from .cycles import cycle_entry, cycles_table
from .regions import regions_table
from .table import Cell, Table, assignments, digits_to_tell_apart, state_cells, state_columns

if TYPE_CHECKING:
    from ..analysis.cross_check import CrossCheck
    from ..engines.observed.branch import ObservedBranch
    from ..engines.traced_cycles import CycleBranch

_EQUILIBRIUM_POINTS = ("LP", "BP", "H")
_CYCLE_POINTS = {"LPC": "fold of cycles", "PD": "period doubling", "NS": "torus", "BPC": "branch point of cycles"}
_BOUNDARY_EQUILIBRIA = {"persistence": "the state comes to rest on", "non-smooth fold": "two states vanish at"}
_PARAMETER_DIGITS = 10
_CROWD = 40  # points on cycles; more would push the rest of the tables off the screen
_SHOWN_OF_A_CROWD = 24
_MOST_TROUGHS = 3  # of a family's variables, those nearest to extinction are named

# A special point lies on each branch through it, but each may have computed it anew.
_SAME_PARAMETER = 1e-9  # relative
_SAME_STATE = 1e-7  # relative; looser, since the state is the less accurate at a singular point
_ROUNDED_ZERO = 1e-9  # of the largest coordinate; a species that is just invading may be left this large


Document = dict[str, Json | list[PointEntry] | list[RegionEntry]]


def stem(result: Diagram) -> str:
    return f"continue-{result.parameter}"


def document(result: Diagram) -> Document:
    model = result.model
    branches = [_branch_entry(model, branch) for branch in result.branches]
    families = [_family_entry(model, family) for family in result.cycles]
    entries: Document = {
        "parameter": result.parameter,
        "range": list(result.range),
        "engine": result.engine,
        "search": asdict(result.search),
        "points": [point_entry(model, point) for point in result.points],
        "kinks": [point_entry(model, kink) for kink in result.kinks],
        "regions": [region_entry(region) for region in result.regions],
        "branches": branches + families,
        "cycles_at": [{"parameter": cycle.parameter, **cycle_entry(model, cycle)} for cycle in result.cycles_at],
    }
    if result.observed:
        entries["observed"] = [_observed_entry(model, branch) for branch in result.observed]
    if result.cross_check:
        entries["cross_check"] = _cross_check_entry(result.cross_check)
    return entries


def _branch_entry(model: Model, branch: Branch) -> JsonObject:
    entry: JsonObject = {
        "kind": branch.kind,
        "parameter": branch.parameter.tolist(),
        "state": by_variable(model, branch.state),
        "outputs": {name: values.tolist() for name, values in branch.outputs.items()},
        "stable": branch.stable.tolist(),
        "ends": [asdict(end) for end in branch.ends],
    }
    return entry | {"sliding": True} if branch.sliding else entry


def _family_entry(model: Model, family: CycleBranch) -> JsonObject:
    return {
        "kind": family.kind,
        "parameter": family.parameter.tolist(),
        "period": family.period.tolist(),
        "min": by_variable(model, family.min),
        "max": by_variable(model, family.max),
        "stable": family.stable.tolist(),
        "doublings": family.doublings,
        "ends": [asdict(end) for end in family.ends],
    }


def _observed_entry(model: Model, branch: ObservedBranch) -> JsonObject:
    return {
        "kind": branch.kind,
        "from": branch.span[0],
        "to": branch.span[1],
        "parameter": branch.parameter.tolist(),
        "min": by_variable(model, branch.min),
        "max": by_variable(model, branch.max),
        "lyapunov_exponent": branch.exponent.tolist(),
    }


def _cross_check_entry(check: CrossCheck) -> JsonObject:
    points: list[JsonObject] = [
        {
            "type": pair.type,
            "native": pair.native.parameter if pair.native else None,
            "pydstool": pair.pydstool.parameter if pair.pydstool else None,
            "difference": pair.difference,
            "verdict": pair.verdict,
        }
        for pair in check.pairs
    ]
    return {"agree": check.agree, "tolerance": check.tolerance, "points": points}


def tables(result: Diagram) -> Iterator[Table]:
    name = result.parameter
    low, high = result.range
    engine = "" if result.engine == "native" else ", by PyDSTool"
    yield _points_table(result, f"Special points, {name} from {low:g} to {high:g}{engine}", result.points)
    if result.kinks:
        yield _points_table(result, "Kinks", result.kinks)
    yield regions_table(result)
    if result.cycle_options:
        yield _families_table(result)
    if result.cycle_options and result.cycle_options.at:
        places = ", ".join(f"{name} = {value:g}" for value in result.cycle_options.at)
        yield cycles_table(result.model, result.cycles_at, name, empty=f"None at {places}.")
    if result.cross_check:
        yield _cross_check_table(result.cross_check)


def _points_table(result: Diagram, title: str, points: Sequence[SpecialPoint]) -> Table:
    model = result.model
    columns = ["type", result.parameter, *state_columns(model), "meaning"]
    shown = _most_telling(points)
    proved = [point.parameter for point in shown if "enclosure" in point.details]
    digits = digits_to_tell_apart(proved, _PARAMETER_DIGITS)
    rows = [
        [point.type, f"{point.parameter:.{digits}g}", *state_cells(model, point.state), _meaning(model, point)]
        for point in shown
    ]
    left_out = len(points) - len(shown)
    note = f"{left_out} more points, on longer cycles, are in the JSON and the CSV." if left_out else ""
    return Table(title, columns, rows, empty="None in this range.", note=note, digits=6)


def _most_telling(points: Sequence[SpecialPoint]) -> Sequence[SpecialPoint]:
    """Of a crowd of points on cycles, those with the shortest periods."""
    periods = sorted(point.details["period"] for point in points if point.type in _CYCLE_POINTS)
    if len(periods) <= _CROWD:
        return points
    longest = periods[_SHOWN_OF_A_CROWD - 1]
    return [point for point in points if point.type not in _CYCLE_POINTS or point.details["period"] <= longest]


def _meaning(model: Model, point: SpecialPoint) -> str:
    if "function" in point.details:
        return _kink_meaning(point)
    return _bifurcation(model, point) + (", on a switch" if "sliding" in point.details else "")


def _kink_meaning(kink: SpecialPoint) -> str:
    switch = kink.details["function"]
    if kink.type == "two-fold":
        return f"{switch} starts or stops attracting"
    if "kind" in kink.details:
        return f"{kink.details['kind']}: {_BOUNDARY_EQUILIBRIA[kink.details['kind']]} {switch}"
    return f"{switch} switches"


def _bifurcation(model: Model, point: SpecialPoint) -> str:
    details = point.details
    if point.type == "H":
        l1 = "undefined" if details["l1"] is None else f"{details['l1']:.5g}"
        return f"{details['criticality']} Hopf, omega = {details['omega']:.6g}, l1 = {l1}"
    if point.type == "BP" and details["invader"]:
        return f"{details['kind']}: {_invasion(model, point)}"
    if point.type == "BP":
        return f"{details['kind']} branch point"
    if point.type == "HOM":
        return f"infinite period: {details['kind']}{_how_far(point)}"
    if point.type in _CYCLE_POINTS:
        invasion = f": {_invasion(model, point)}" if "invader" in details else ""
        return f"{_CYCLE_POINTS[point.type]}, period {details['period']:.6g}{invasion}"
    return "fold"


def _how_far(point: SpecialPoint) -> str:
    listed = point.details.get("listed_to_period")
    return f"; points are listed up to the period {listed:.4g}" if listed else ""


def _invasion(model: Model, point: SpecialPoint) -> str:
    names = (point.details["invader"] or "").split(", ")
    invaders = " with ".join(model.variables[model.index(name)].label or name for name in names)
    side = point.details["invades"] or ""
    return f"{invaders} invades {side}".strip()


def _families_table(result: Diagram) -> Table:
    columns = [f"{result.parameter} from", "to", "period", "stability", "lowest troughs"]
    rows = [_family_row(result.model, family) for family in result.cycles]
    return Table("Families of cycles", columns, rows, empty="None found.")


def _family_row(model: Model, family: CycleBranch) -> list[Cell]:
    first_end, last_end = family.ends
    return [
        f"{family.parameter[0]:.7g} ({first_end.reason})",
        f"{family.parameter[-1]:.7g} ({last_end.reason})",
        f"{family.period.min():.4g} to {family.period.max():.4g}",
        _family_stability(family),
        _lowest_troughs(model, family),
    ]


def _family_stability(family: CycleBranch) -> str:
    # The ends are left out, since a special point never counts as stable.
    if family.stable[1:-1].all():
        return "stable"
    return "partly stable" if family.stable.any() else "unstable"


def _lowest_troughs(model: Model, family: CycleBranch) -> str:
    troughs = family.min.min(axis=0)
    present = np.flatnonzero(family.max.max(axis=0))
    lowest = sorted(present, key=lambda i: troughs[i])[:_MOST_TROUGHS]
    return assignments([(model.names[i], troughs[i]) for i in lowest], digits=3)


def _cross_check_table(check: CrossCheck) -> Table:
    def place(point: SpecialPoint | None) -> Cell:
        return f"{point.parameter:.12g}" if point else None

    columns = ["type", "native", "pydstool", "difference", ""]
    rows = [
        [pair.type, place(pair.native), place(pair.pydstool), pair.difference, pair.verdict] for pair in check.pairs
    ]
    verdict = f"The engines {'agree' if check.agree else 'DISAGREE'} (tolerance {check.tolerance:g}, relative)."
    return Table("Cross-check", columns, rows, empty="Neither engine finds a point.", note=verdict, digits=2)


def data(result: Diagram) -> Table:
    """A row for each point of each branch; the row of a special point names its type."""
    names = result.model.names
    columns = ["branch", "kind", result.parameter, *names, "stable", "point", *_cycle_columns(result)]
    rows = chain(_equilibrium_rows(result), _cycle_rows(result), _observed_rows(result))
    return Table("", columns + _sliding_columns(result), rows)


def _sliding_columns(result: Diagram) -> list[str]:
    return ["sliding"] if any(branch.sliding for branch in result.branches) else []


def _cycle_columns(result: Diagram) -> list[str]:
    if not result.cycle_options:
        return []
    return ["period", *(f"{name}_{extreme}" for extreme in ("min", "max") for name in result.model.names)]


def _equilibrium_rows(result: Diagram) -> Iterator[list[Cell]]:
    points = [point for point in result.points if point.type in _EQUILIBRIUM_POINTS]
    no_cycle = [None] * len(_cycle_columns(result))
    for number, branch in enumerate(result.branches, 1):
        sliding = [branch.sliding] * len(_sliding_columns(result))
        for value, state, stable in zip(branch.parameter, branch.state, branch.stable, strict=True):
            point_type = next((point.type for point in points if _is_at(point, value, state)), "")
            yield [number, branch.kind, value, *state.tolist(), bool(stable), point_type, *no_cycle, *sliding]


def _cycle_rows(result: Diagram) -> Iterator[list[Cell]]:
    no_state = [None] * len(result.model.names)
    sliding = [False] * len(_sliding_columns(result))
    for number, family in enumerate(result.cycles, len(result.branches) + 1):
        for i, value in enumerate(family.parameter):
            point_type = next((point.type for point in result.points if point.parameter == value), "")
            cycle = [family.period[i], *family.min[i], *family.max[i]]
            yield [number, family.kind, value, *no_state, bool(family.stable[i]), point_type, *cycle, *sliding]


def _observed_rows(result: Diagram) -> Iterator[list[Cell]]:
    no_state = [None] * len(result.model.names)
    sliding = [False] * len(_sliding_columns(result))
    for number, branch in enumerate(result.observed, len(result.branches) + len(result.cycles) + 1):
        for value, troughs, peaks in zip(branch.parameter, branch.min, branch.max, strict=True):
            yield [number, f"observed {branch.kind}", value, *no_state, True, "", None, *troughs, *peaks, *sliding]


def _is_at(point: SpecialPoint, value: float, state: Array) -> bool:
    if "enclosure" in point.details:
        return point.parameter == value and np.array_equal(point.state, state)
    if abs(point.parameter - value) > _SAME_PARAMETER * abs(value):
        return False
    return np.allclose(point.state, state, rtol=_SAME_STATE, atol=_ROUNDED_ZERO * abs(state).max())
