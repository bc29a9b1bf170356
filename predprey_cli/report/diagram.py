"""Tables, JSON and CSV of a bifurcation diagram."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ..analysis.diagram import Diagram
from ..analysis.entries import by_variable, point_entry, region_entry
from ..engines.traced import Branch, SpecialPoint
from ..model.model import Model
from .table import Cell, Table, assignments, state_cells, state_columns

if TYPE_CHECKING:
    from ..analysis.cross_check import CrossCheck
    from ..curves.orbit import Cycle
    from ..engines.traced_cycles import CycleBranch


_CYCLE_POINTS = {"LPC": "fold of cycles", "PD": "period doubling", "NS": "torus", "BPC": "branch point of cycles"}


def stem(result: Diagram) -> str:
    return f"continue-{result.parameter}"


def _branch_entry(model: Model, branch: Branch) -> dict[str, Any]:
    return {
        "kind": branch.kind,
        "parameter": branch.parameter.tolist(),
        "state": by_variable(model, branch.state),
        "stable": branch.stable.tolist(),
        "ends": [asdict(end) for end in branch.ends],
    }


def _family_entry(model: Model, family: CycleBranch) -> dict[str, Any]:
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


def cycle_entry(model: Model, cycle: Cycle) -> dict[str, Any]:
    return {
        "period": cycle.period,
        "min": by_variable(model, cycle.min),
        "max": by_variable(model, cycle.max),
        "stable": bool(cycle.stable),
        "multipliers": [[value.real, value.imag] for value in cycle.multipliers.astype(complex).tolist()],
        "t": cycle.t.tolist(),
        "state": by_variable(model, cycle.state),
    }


def _cross_check_entry(check: CrossCheck) -> dict[str, Any]:
    points = [
        {
            "type": pair.type,
            "native": pair.native and pair.native.parameter,
            "pydstool": pair.pydstool and pair.pydstool.parameter,
            "difference": pair.difference,
            "verdict": pair.verdict,
        }
        for pair in check.pairs
    ]
    return {"agree": check.agree, "tolerance": check.tolerance, "points": points}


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
        "branches": [_branch_entry(model, b) for b in result.branches]
        + [_family_entry(model, f) for f in result.cycles],
        "cycles_at": [{"parameter": cycle.parameter} | cycle_entry(model, cycle) for cycle in result.cycles_at],
    } | ({"cross_check": _cross_check_entry(result.cross_check)} if result.cross_check else {})


def point_meaning(model: Model, point: SpecialPoint) -> str:
    details = point.details
    if point.type == "H":
        l1 = "undefined" if details["l1"] is None else f"{details['l1']:.5g}"
        return f"{details['criticality']} Hopf, omega = {details['omega']:.6g}, l1 = {l1}"
    if point.type == "BP":
        return (
            f"{details['kind']}: {_invasion(model, point)}" if details["invader"] else f"{details['kind']} branch point"
        )
    if point.type == "HOM":
        return f"infinite period: {details['kind']}"
    if point.type in _CYCLE_POINTS:
        invasion = f": {_invasion(model, point)}" if "invader" in details else ""
        return f"{_CYCLE_POINTS[point.type]}, period {details['period']:.6g}{invasion}"
    return f"{details['function']} switches" if "function" in details else "fold"


def _invasion(model: Model, point: SpecialPoint) -> str:
    who = [model.variables[model.index(name)].label or name for name in (point.details["invader"] or "").split(", ")]
    return f"{' with '.join(who)} invades {point.details['invades'] or ''}".strip()


def tables(result: Diagram) -> Iterator[Table]:
    model, name = result.model, result.parameter
    span = f"{name} from {result.range[0]:g} to {result.range[1]:g}"
    engine = "" if result.engine == "native" else ", by PyDSTool"
    for title, points in ((f"Special points, {span}{engine}", result.points), ("Kinks", result.kinks)):
        if points or title != "Kinks":
            rows = [
                [p.type, f"{p.parameter:.10g}", *state_cells(model, p.state), point_meaning(model, p)] for p in points
            ]
            yield Table(title, ["type", name, *state_columns(model), "meaning"], rows, "None in this range.", digits=6)
    regions: list[list[Cell]] = [[r.name, r.low, r.high, r.description] for r in result.regions]
    yield Table("Regions", ["region", f"{name} from", "to", "what happens"], regions)
    if result.cycle_options:
        yield _families_table(result)
        if result.cycle_options.at:
            yield cycles_table(
                model,
                result.cycles_at,
                name,
                "None at " + ", ".join(f"{name} = {v:g}" for v in result.cycle_options.at),
            )
    if check := result.cross_check:
        pairs: list[list[Cell]] = [
            [p.type, *(f"{q.parameter:.12g}" if q else None for q in (p.native, p.pydstool)), p.difference, p.verdict]
            for p in check.pairs
        ]
        verdict = f"The engines {'agree' if check.agree else 'DISAGREE'} (tolerance {check.tolerance:g}, relative)."
        yield Table(
            "Cross-check",
            ["type", "native", "pydstool", "difference", ""],
            pairs,
            "Neither engine finds a point.",
            verdict,
            2,
        )


def _families_table(result: Diagram) -> Table:
    model, name = result.model, result.parameter
    rows: list[list[Cell]] = []
    for family in result.cycles:
        ends = [f"{family.parameter[i]:.7g} ({end.reason})" for i, end in zip((0, -1), family.ends, strict=True)]
        stable = "stable" if family.stable[1:-1].all() else "partly stable" if family.stable.any() else "unstable"
        troughs = [
            (n, low)
            for n, low, high in zip(model.names, family.min.min(axis=0), family.max.max(axis=0), strict=True)
            if high
        ]
        lowest = assignments(sorted(troughs, key=lambda trough: trough[1])[:3], 3)
        rows.append([*ends, f"{family.period.min():.4g} to {family.period.max():.4g}", stable, lowest])
    return Table(
        "Families of cycles", [f"{name} from", "to", "period", "stability", "lowest troughs"], rows, "None found."
    )


def cycles_table(
    model: Model, cycles: Sequence[Cycle], parameter: str | None = None, empty: str = "None found"
) -> Table:
    rows: list[list[Cell]] = []
    for cycle in cycles:
        spans = [
            f"{n} {low:.6g} to {high:.6g}" for n, low, high in zip(model.names[:8], cycle.min, cycle.max, strict=False)
        ]
        rows.append(
            [
                *([cycle.parameter] if parameter else []),
                cycle.period,
                "stable" if cycle.stable else "unstable",
                ", ".join(spans),
            ]
        )
    return Table(
        "Cycles", [*([parameter] if parameter else []), "period", "stability", "extremes"], rows, f"{empty}.", digits=9
    )


def data(result: Diagram) -> Table:
    """A row for each point of each branch; the row of a special point names its type."""
    model = result.model
    cycle_columns = (
        ["period", *(f"{n}_{end}" for end in ("min", "max") for n in model.names)] if result.cycle_options else []
    )

    def rows() -> Iterator[list[Cell]]:
        for number, branch in enumerate(result.branches, 1):
            for value, state, stable in zip(branch.parameter, branch.state, branch.stable, strict=True):
                kinds = (p.type for p in result.points if p.type in ("LP", "BP", "H") and _is_at(p, value, state))
                yield [
                    number,
                    branch.kind,
                    value,
                    *state.tolist(),
                    bool(stable),
                    next(kinds, ""),
                    *[None] * len(cycle_columns),
                ]
        for number, family in enumerate(result.cycles, len(result.branches) + 1):
            for i, value in enumerate(family.parameter):
                kind = next((p.type for p in result.points if p.parameter == value), "")
                orbit = [family.period[i], *family.min[i], *family.max[i]]
                yield [number, family.kind, value, *[None] * len(model.names), bool(family.stable[i]), kind, *orbit]

    return Table("", ["branch", "kind", result.parameter, *model.names, "stable", "point", *cycle_columns], rows())


def _is_at(point: SpecialPoint, value: float, state: Any) -> bool:
    return abs(point.parameter - value) <= 1e-9 * abs(value) and np.allclose(
        point.state, state, 1e-7, 1e-9 * abs(state).max()
    )
