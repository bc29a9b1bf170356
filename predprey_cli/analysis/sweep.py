"""A diagram's special points and regimes over a grid of other parameters."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import limits, progress
from ..dynamics.loading import ModelLike, load_model, model_with_parameter
from ..errors import InputError, Place
from ..files.spool import Spool
from ..model.model import Model, Value
from ..model.quantities import Interval
from ..model.values import count, fields_of, number, parameter_range
from ..numerics.arrays import Array
from ..processes.pool import spread
from .diagram import CycleOptions, diagram
from .entries import point_entry, region_entry
from .result import Result

_DIAGRAMS_PER_TASK = 4


@dataclass(frozen=True, kw_only=True)
class Sweep(Result):
    """`diagrams` yields, for each node with the last axis fastest, its `grid` values, `points` and `regions`."""

    kind = "sweep"
    parameter: str
    range: Interval
    grid: Mapping[str, Array]
    diagrams: Spool

    @property
    def varied(self) -> tuple[str, ...]:
        return (self.parameter, *self.grid)


@dataclass(frozen=True)
class _Task:
    model: Model
    parameter: str
    window: Interval
    cycles: bool
    nodes: tuple[dict[str, float], ...]


def sweep(
    model: ModelLike = None,
    *,
    param: str,
    grid: Mapping[str, str | Sequence[Value]],
    range: Sequence[Value] | None = None,
    cycles: bool = False,
    jobs: Value | None = None,
    scheduler: str | None = None,
    set: Mapping[str, Value] | None = None,
) -> Sweep:
    """`grid` gives each other parameter's `LO:HI:N`: N even steps, both ends included."""
    loaded = load_model(model_with_parameter(model, param), set)
    loaded.require_autonomous("continuation")
    parameter = loaded.parameter(param, "--param")
    window, axes = parameter_range(parameter, range, "--range"), _axes(loaded, parameter.name, grid)
    if cycles and loaded.engine != "native":
        raise InputError("the PyDSTool engine cannot serve this option", Place("--cycles"))
    shape = tuple(map(len, axes.values()))
    nodes = (
        {name: float(axis[i]) for (name, axis), i in zip(axes.items(), index, strict=True)}
        for index in np.ndindex(shape)
    )
    tasks = (
        _Task(loaded, parameter.name, window, cycles, batch)
        for batch in iter(lambda: tuple(itertools.islice(nodes, _DIAGRAMS_PER_TASK)), ())
    )
    spool, done, unfinished, warnings = Spool(), 0, 0, dict[str, None]()
    for task, entries in spread(_diagrams, tasks, jobs, scheduler, in_order=True):
        for entry in entries or [_failure(node, "Its worker process died.") for node in task.nodes]:
            spool.append(entry)
            done, unfinished = done + 1, unfinished + (not entry["complete"])
            if not entry["complete"] and unfinished <= 3:
                where = ", ".join(f"{name} = {value:g}" for name, value in entry["grid"].items())
                warnings[f"At {where}: {entry['warnings'][-1]}"] = None
        progress.report(f"sweep: {done} of {math.prod(shape)} diagrams")
    if unfinished:
        warnings[f"{unfinished} of {done} diagrams are incomplete."] = None
    return Sweep(
        model=loaded,
        parameter=parameter.name,
        range=window,
        grid=axes,
        diagrams=spool,
        warnings=tuple(warnings),
        complete=not unfinished,
    )


def _axes(model: Model, varied: str, grid: Mapping[str, str | Sequence[Value]]) -> dict[str, Array]:
    place, axes = Place("--grid"), dict[str, Array]()
    for typed, text in grid.items():
        name, (low, high, size) = model.parameter(typed, "--grid").name, fields_of(text, 3, "Q=LO:HI:N", "--grid")
        if name == varied or name in axes:
            raise InputError(f"'{name}' is varied already", place)
        axes[name] = np.linspace(number(low, place), number(high, place), count(size, "--grid", 1, limits.SWEEP_POINTS))
        if math.prod(map(len, axes.values())) > limits.SWEEP_POINTS:
            raise InputError(f"the grid passes the limit of {limits.SWEEP_POINTS:,} points", place)
        if len(axes[name]) > 1 and not axes[name][0] < axes[name][-1]:
            raise InputError(f"the range of '{name}' is empty: [{low}, {high}]", place, "Give the lower end first.")
    if not axes:
        raise InputError("a sweep needs at least one other parameter", place, "Write --grid Q=LO:HI:N.")
    return axes


def _failure(node: dict[str, float], message: str) -> dict[str, Any]:
    return {"grid": node, "complete": False, "warnings": [message], "points": [], "regions": []}


def _diagrams(task: _Task) -> list[dict[str, Any]]:
    entries = []
    for node in task.nodes:
        try:
            with progress.listening(None):
                options = CycleOptions(0) if task.cycles else None
                one = diagram(
                    task.model.with_values(node, "--grid"),
                    task.parameter,
                    task.window,
                    engine=task.model.engine,
                    cycles=options,
                )
        except InputError as error:
            entries.append(_failure(node, f"{error.cause}."))
        else:
            points, regions = (
                [point_entry(one.model, p) for p in one.points],
                [region_entry(region) for region in one.regions],
            )
            entries.append(
                {"grid": node, "complete": one.complete, "warnings": one.warnings, "points": points, "regions": regions}
            )
    return entries
