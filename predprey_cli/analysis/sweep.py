"""A diagram's special points and regimes over a grid of other parameters."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TypeAlias, TypedDict

import numpy as np

from .. import limits, progress
from ..dynamics.loading import ModelLike, load_model, model_with_parameter
from ..dynamics.system import System
from ..errors import InputError, Place
from ..files.spool import Spool
from ..model.model import Model, Value
from ..model.quantities import Interval
from ..model.values import count, fields_of, number, parameter_range
from ..numerics.arrays import Array
from ..processes.pool import spread
from ..processes.workers import Lost
from .confinement import with_confinement
from .diagram import CycleOptions, diagram
from .entries import PointEntry, RegionEntry, point_entry, region_entry
from .result import Result

_DIAGRAMS_PER_TASK = 4  # enough to outweigh sending the model, and few enough to keep all cores busy to the end
_NAMED_FAILURES = 3  # incomplete diagrams that get a warning of their own; the rest are counted

Node: TypeAlias = dict[str, float]


class NodeDiagram(TypedDict):
    grid: Node
    complete: bool
    warnings: list[str]
    failures: list[str]  # those of the warnings that make it incomplete
    points: list[PointEntry]
    regions: list[RegionEntry]


@dataclass(frozen=True, kw_only=True)
class Sweep(Result):
    """`diagrams` yields, for each node with the last axis fastest, its `grid` values, `points` and `regions`."""

    kind = "sweep"
    parameter: str
    range: Interval
    grid: Mapping[str, Array]
    diagrams: Spool[NodeDiagram]

    @property
    def varied(self) -> tuple[str, ...]:
        return (self.parameter, *self.grid)


@dataclass(frozen=True)
class _Task:
    model: Model
    parameter: str
    window: Interval
    cycles: bool
    nodes: tuple[Node, ...]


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
    window = parameter_range(parameter, range, "--range")
    axes = _axes(loaded, parameter.name, grid)
    if cycles and loaded.engine != "native":
        raise InputError("the PyDSTool engine cannot serve this option", Place("--cycles"))
    tasks = (_Task(loaded, parameter.name, window, cycles, nodes) for nodes in _groups_of_nodes(axes))
    gathered = _Gathered()
    with closing(spread(_diagrams, tasks, jobs, scheduler, in_order=True)) as answers:
        for task, answer in answers:
            gathered.add(task, answer)
            progress.report(f"sweep: {gathered.count} of {_size(axes)} diagrams")
    result = Sweep(
        model=loaded,
        parameter=parameter.name,
        range=window,
        grid=axes,
        diagrams=gathered.diagrams,
        warnings=gathered.warnings(),
        complete=not gathered.incomplete,
    )
    return _with_confinement(result)


def _with_confinement(result: Sweep) -> Sweep:
    """That which holds all over the grid."""
    held = {name: float(axis[0]) for name, axis in result.grid.items() if len(axis) == 1}
    ranges = {name: (float(axis[0]), float(axis[-1])) for name, axis in result.grid.items() if len(axis) > 1}
    try:
        system = System(result.model.with_values(held), {result.parameter: result.range} | ranges)
        return with_confinement(result, system)
    except InputError:
        # The diagrams that this concerns have failed, and say why.
        return result


class _Gathered:
    """The diagrams so far, and what must be said about those that are incomplete."""

    def __init__(self) -> None:
        self.diagrams = Spool[NodeDiagram]()
        self.count = 0
        self.incomplete = 0
        self._named: list[str] = []

    def add(self, task: _Task, answer: list[NodeDiagram] | Lost) -> None:
        if isinstance(answer, Lost):
            answer = [_failure(node, f"The diagram was lost: {answer.cause}.") for node in task.nodes]
        for one in answer:
            self.diagrams.append(one)
            self.count += 1
            if not one["complete"]:
                self._note_incomplete(one)

    def _note_incomplete(self, one: NodeDiagram) -> None:
        self.incomplete += 1
        if self.incomplete <= _NAMED_FAILURES:
            where = ", ".join(f"{name} = {value:g}" for name, value in one["grid"].items())
            self._named.append(f"At {where}: {one['failures'][0]}")

    def warnings(self) -> tuple[str, ...]:
        if not self.incomplete:
            return ()
        return (*dict.fromkeys(self._named), f"{self.incomplete} of {self.count} diagrams are incomplete.")


def _axes(model: Model, varied: str, grid: Mapping[str, str | Sequence[Value]]) -> dict[str, Array]:
    place = Place("--grid")
    axes: dict[str, Array] = {}
    for typed, text in grid.items():
        name = model.parameter(typed, "--grid").name
        low, high, size = fields_of(text, 3, "Q=LO:HI:N", "--grid")
        if name == varied or name in axes:
            raise InputError(f"'{name}' is varied already", place)
        axis = np.linspace(number(low, place), number(high, place), count(size, "--grid", 1, limits.SWEEP_POINTS))
        axes[name] = axis
        if _size(axes) > limits.SWEEP_POINTS:
            raise InputError(f"the grid passes the limit of {limits.SWEEP_POINTS:,} points", place)
        if len(axis) > 1 and not axis[0] < axis[-1]:
            raise InputError(f"the range of '{name}' is empty: [{low}, {high}]", place, "Give the lower end first.")
    if not axes:
        raise InputError("a sweep needs at least one other parameter", place, "Write --grid Q=LO:HI:N.")
    return axes


def _size(axes: Mapping[str, Array]) -> int:
    return math.prod(len(axis) for axis in axes.values())


def _nodes(axes: Mapping[str, Array]) -> Iterator[Node]:
    shape = tuple(len(axis) for axis in axes.values())
    for index in np.ndindex(shape):
        yield {name: float(axes[name][i]) for name, i in zip(axes, index, strict=True)}


def _groups_of_nodes(axes: Mapping[str, Array]) -> Iterator[tuple[Node, ...]]:
    nodes = _nodes(axes)
    while True:
        group = tuple(itertools.islice(nodes, _DIAGRAMS_PER_TASK))
        if not group:
            return
        yield group


def _failure(node: Node, message: str) -> NodeDiagram:
    return NodeDiagram(grid=node, complete=False, warnings=[message], failures=[message], points=[], regions=[])


def _diagrams(task: _Task) -> list[NodeDiagram]:
    with progress.listening(None):
        return [_diagram_at(task, node) for node in task.nodes]


def _diagram_at(task: _Task, node: Node) -> NodeDiagram:
    cycles = CycleOptions(0) if task.cycles else None
    try:
        model = task.model.with_values(node, "--grid")
        one = diagram(model, task.parameter, task.window, engine=model.engine, cycles=cycles)
    except InputError as error:
        return _failure(node, f"{error.cause}.")
    return NodeDiagram(
        grid=node,
        complete=one.complete,
        warnings=list(one.warnings),
        failures=list(one.failures),
        points=[point_entry(one.model, point) for point in one.points],
        regions=[region_entry(region) for region in one.regions],
    )
