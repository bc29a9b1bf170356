"""Tables, JSON and CSV of a phase portrait."""

from collections.abc import Iterator
from typing import Any

from ..analysis.entries import by_variable
from ..analysis.phase import Basins, PhasePortrait
from ..model.model import Model
from ..simulation.attractors import Fate
from .diagram import cycle_entry, cycles_table
from .equilibria import equilibria_table, equilibrium_entry
from .table import Cell, Table, assignments
from .timeseries import outcome_entry


def stem(result: PhasePortrait) -> str:
    return "basins" if result.basins else "phase"


def fate_entry(model: Model, fate: Fate) -> dict[str, Any]:
    entry: dict[str, Any] = {"kind": fate.kind, "description": fate.description}
    if fate.state is not None:
        entry["state"] = by_variable(model, fate.state)
    if fate.cycle:
        entry |= {
            key: value for key, value in cycle_entry(model, fate.cycle).items() if key in ("period", "min", "max")
        }
    return entry


def fate_text(model: Model, fate: Fate, digits: int = 6) -> str:
    if fate.state is not None:
        return f"{fate.description} at {assignments(zip(model.names[:6], fate.state, strict=False), digits)}"
    return f"{fate.description} with period {fate.cycle.period:.{digits}g}" if fate.cycle else fate.description


def _basins_entry(result: PhasePortrait, basins: Basins) -> dict[str, Any]:
    return {
        "attractors": [
            fate_entry(result.model, fate) | {"share": share}
            for fate, share in zip(basins.fates, basins.shares, strict=True)
        ],
        "axes": {result.model.names[i]: axis.tolist() for i, axis in zip(result.shown, basins.axes, strict=False)},
        "labels": basins.labels.tolist(),
    }


def document(result: PhasePortrait) -> dict[str, Any]:
    model = result.model
    separatrices = [
        {"kind": s.kind, "saddle": by_variable(model, s.saddle), "state": by_variable(model, s.state)}
        for s in result.separatrices
    ]
    return {
        "variables": [model.names[i] for i in result.shown],
        "window": by_variable(model, result.window.T),
        "outcome": outcome_entry(model, result.outcome),
        "equilibria": [equilibrium_entry(model, equilibrium) for equilibrium in result.equilibria],
        "cycles": [cycle_entry(model, cycle) for cycle in result.cycles],
        "separatrices": separatrices,
        "trajectories": [{"state": by_variable(model, states)} for states in result.trajectories],
        "basins": result.basins and _basins_entry(result, result.basins),
    }


def tables(result: PhasePortrait) -> Iterator[Table]:
    model = result.model
    yield equilibria_table(model, result.equilibria)
    if result.cycles:
        yield cycles_table(model, result.cycles)
    if basins := result.basins:
        window = ", ".join(
            f"{model.names[i]} from {result.window[i, 0]:.4g} to {result.window[i, 1]:.4g}" for i in result.shown
        )
        rows = [
            [f"{100 * share:.4g}%", fate.kind, fate_text(model, fate)]
            for fate, share in zip(basins.fates, basins.shares, strict=True)
        ]
        yield Table(f"Basins of {basins.labels.size:,} starts, {window}", ["share", "kind", "attractor"], rows)


def data(result: PhasePortrait) -> Table:
    """With basins, a row for each start; otherwise a row for each point of each curve."""
    model = result.model
    if basins := result.basins:
        starts: Iterator[list[Cell]] = (
            [
                x,
                *basins.axes[-1][j : j + len(basins.axes) - 1].tolist(),
                label,
                basins.fates[label].kind,
                basins.fates[label].description,
            ]
            for j, row in enumerate(basins.labels)
            for x, label in zip(basins.axes[0].tolist(), row.tolist(), strict=True)
        )
        return Table("", [*(model.names[i] for i in result.shown), "attractor", "kind", "description"], starts)
    curves = [(e.type, e.state[None]) for e in result.equilibria] + [
        ("trajectory", states) for states in result.trajectories
    ]
    curves += [(f"{s.kind} separatrix", s.state) for s in result.separatrices]
    curves += [("stable cycle" if cycle.stable else "unstable cycle", cycle.state) for cycle in result.cycles]
    numbered = ((number, kind, state) for number, (kind, states) in enumerate(curves, 1) for state in states)
    return Table("", ["curve", "kind", *model.names], ([n, kind, *map(float, state)] for n, kind, state in numbered))
