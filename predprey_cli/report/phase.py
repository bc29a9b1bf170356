"""Tables, JSON and CSV of a phase portrait."""

from collections.abc import Iterator

import numpy as np

from ..analysis.entries import by_variable
from ..analysis.phase import PhasePortrait
from ..json_types import JsonObject
from ..model.model import Model
from ..numerics.arrays import Array
from ..simulation.attractors import Fate
from ..simulation.basins import INFEASIBLE, Basins
from ..simulation.separatrices import Separatrix
from .cycles import cycle_entry, cycle_outline, cycles_table
from .equilibria import equilibria_table, equilibrium_entry
from .table import Cell, Table, assignments
from .timeseries import outcome_entry

_MOST_COORDINATES = 6  # of an attractor's, that fit in one cell; the JSON has all


def stem(result: PhasePortrait) -> str:
    return "basins" if result.basins else "phase"


def document(result: PhasePortrait) -> JsonObject:
    model = result.model
    return {
        "variables": _shown_names(result),
        "window": by_variable(model, result.window.T),
        "outcome": outcome_entry(model, result.outcome),
        "equilibria": [equilibrium_entry(model, equilibrium) for equilibrium in result.equilibria],
        "cycles": [cycle_entry(model, cycle) for cycle in result.cycles],
        "separatrices": [_separatrix_entry(model, separatrix) for separatrix in result.separatrices],
        "trajectories": [{"state": by_variable(model, states)} for states in result.trajectories],
        "basins": _basins_entry(result, result.basins) if result.basins else None,
    }


def _shown_names(result: PhasePortrait) -> list[str]:
    return [result.model.names[i] for i in result.shown]


def _separatrix_entry(model: Model, separatrix: Separatrix) -> JsonObject:
    return {
        "kind": separatrix.kind,
        "saddle": by_variable(model, separatrix.saddle),
        "state": by_variable(model, separatrix.state),
    }


def _basins_entry(result: PhasePortrait, basins: Basins) -> JsonObject:
    shares = zip(basins.fates, basins.shares, strict=True)
    return {
        "attractors": [_attractor_entry(result.model, fate, share) for fate, share in shares],
        "axes": {name: axis.tolist() for name, axis in zip(_shown_names(result), basins.axes, strict=False)},
        "labels": np.ma.masked_equal(basins.labels, INFEASIBLE).tolist(),
    }


def _attractor_entry(model: Model, fate: Fate, share: float) -> JsonObject:
    entry: JsonObject = {"kind": fate.kind, "description": fate.description}
    if fate.state is not None:
        entry["state"] = by_variable(model, fate.state)
    if fate.cycle:
        entry |= cycle_outline(model, fate.cycle)
    entry["share"] = share
    return entry


def tables(result: PhasePortrait) -> Iterator[Table]:
    yield equilibria_table(result.model, result.equilibria)
    if result.cycles:
        yield cycles_table(result.model, result.cycles)
    if result.basins:
        yield _basins_table(result, result.basins)


def _basins_table(result: PhasePortrait, basins: Basins) -> Table:
    model = result.model
    sides = zip(_shown_names(result), result.window[list(result.shown)], strict=True)
    window = ", ".join(f"{name} from {low:.4g} to {high:.4g}" for name, (low, high) in sides)
    rows = [
        [f"{100 * share:.4g}%", fate.kind, fate_text(model, fate)]
        for fate, share in zip(basins.fates, basins.shares, strict=True)
    ]
    return Table(
        f"Basins of {np.count_nonzero(basins.labels != INFEASIBLE):,} starts, {window}",
        ["share", "kind", "attractor"],
        rows,
    )


def fate_text(model: Model, fate: Fate, digits: int = 6) -> str:
    if fate.state is not None:
        coordinates = zip(model.names[:_MOST_COORDINATES], fate.state, strict=False)
        return f"{fate.description} at {assignments(coordinates, digits)}"
    if fate.cycle:
        return f"{fate.description} with period {fate.cycle.period:.{digits}g}"
    return fate.description


def data(result: PhasePortrait) -> Table:
    """With basins, a row for each start; otherwise a row for each point of each curve."""
    if result.basins:
        return Table("", [*_shown_names(result), "attractor", "kind", "description"], _start_rows(result.basins))
    return Table("", ["curve", "kind", *result.model.names], _curve_rows(result))


def _start_rows(basins: Basins) -> Iterator[list[Cell]]:
    first_axis, *second_axis = (axis.tolist() for axis in basins.axes)  # a phase line has no second
    for j, labels in enumerate(basins.labels):
        y = [axis[j] for axis in second_axis]
        for x, label in zip(first_axis, labels.tolist(), strict=True):
            if label != INFEASIBLE:
                fate = basins.fates[label]
                yield [x, *y, label, fate.kind, fate.description]


def _curve_rows(result: PhasePortrait) -> Iterator[list[Cell]]:
    for number, (kind, states) in enumerate(_curves(result), 1):
        for state in states:
            yield [number, kind, *map(float, state)]


def _curves(result: PhasePortrait) -> Iterator[tuple[str, Array]]:
    """The kind of each, and its states as rows. An equilibrium is a curve of one point."""
    for equilibrium in result.equilibria:
        yield equilibrium.type, equilibrium.state[None]
    for states in result.trajectories:
        yield "trajectory", states
    for separatrix in result.separatrices:
        yield f"{separatrix.kind} separatrix", separatrix.state
    for cycle in result.cycles:
        yield "stable cycle" if cycle.stable else "unstable cycle", cycle.state
