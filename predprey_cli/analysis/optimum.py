"""The greatest value of an output over parameters, among the equilibria that are admissible."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import progress
from ..curves.metric import Metric
from ..dynamics.face import Face
from ..dynamics.loading import ModelLike, load_model
from ..dynamics.system import System
from ..engines.equilibria.search import Search
from ..engines.equilibria.starts import grouped_by_face
from ..engines.optimum.ascent import Goal
from ..errors import InputError, Place, suggestion
from ..model.expression import Name
from ..model.model import Model, Value
from ..model.parser import parse
from ..model.quantities import Interval, Quantity
from ..model.values import fields_of, number, parameter_range
from ..numerics.arrays import Array, Mask, scattered
from .diagram import Diagram, diagram
from .result import Result

REQUIREMENTS = ("stable", "exists")
_MOST_PARAMETERS = 8
_CLIMBS, _GRID = 14, 45


@dataclass(frozen=True)
class Optimum:
    """`supremum` is "stability" or "extinction" if the value is only approached, at that kind of boundary."""

    parameters: Mapping[str, float]
    state: Array
    value: float
    leading_eigenvalue: complex
    stable: bool
    range_ends: Mapping[str, str]
    supremum: str | None
    notes: tuple[str, ...]


@dataclass(frozen=True)
class Samples:
    """Equilibria as rows of state and parameters, with the output and the largest real part of an eigenvalue."""

    u: Array
    value: Array
    growth: Array
    coexisting: Mask
    axes: tuple[Array, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Optimization(Result):
    """`curves` are the branches along the first parameter through the optimum. `surface` is set for two parameters."""

    kind = "optimum"
    output: Quantity
    ranges: Mapping[str, Interval]
    require: str
    margin: float
    allow_extinction: bool
    optimum: Optimum | None
    reason: str | None
    curves: tuple[Samples, ...]
    surface: Samples | None

    @property
    def varied(self) -> tuple[str, ...]:
        return tuple(self.ranges)


def optimize(
    model: ModelLike = None,
    *,
    maximize: str,
    over: Sequence[str],
    require: str = "stable",
    margin: Value = 0,
    allow_extinction: bool = False,
    set: Mapping[str, Value] | None = None,
) -> Optimization:
    """`maximize` is an output or an expression. Each of `over` is a parameter, or `P=LO:HI` to give its range.

    With a `margin`, every eigenvalue's real part must be at most its negative.
    """
    loaded, output = _with_output(load_model(model, set), maximize)
    loaded.require_autonomous("optimisation")
    ranges, least = _ranges(loaded, [over] if isinstance(over, str) else over), number(margin, Place("--margin"))
    if require not in REQUIREMENTS:
        raise InputError(
            f"unknown requirement '{require}'", Place("--require"), suggestion(require, REQUIREMENTS, "values")
        )
    if least < 0 or (least and require != "stable"):
        raise InputError("a margin of stability cannot be negative, and needs --require stable", Place("--margin"))
    with np.errstate(all="ignore"):
        system = System(loaded, ranges)
        lines = [_line(system, ranges, along, base) for along, base in _line_places(system)]
        curves = [
            _sampled(system, output, line.lifted(system.free, b.state, b.parameter))
            for line in lines
            for b in line.branches
        ]
        surface = _surface(system, output, lines) if len(ranges) == 2 else None
        metric = Metric(system, np.concatenate([np.empty((0, len(system.low))), *(curve.u for curve in curves)]))
        goal = Goal(system, metric, output.name, least if require == "stable" else None)
        best, reason = _best(goal, [*curves, *filter(None, [surface])], allow_extinction)
        if len(ranges) > 2 and best is not None:
            lines.insert(0, line := _line(system, ranges, 0, best[system.size :]))
            curves = [_sampled(system, output, line.lifted(system.free, b.state, b.parameter)) for b in line.branches]
        optimum = None if best is None else _described(goal, best, allow_extinction)
    unfinished = [line for line in lines if not line.complete]
    return Optimization(
        model=loaded,
        output=output,
        ranges=ranges,
        require=require,
        margin=least,
        allow_extinction=allow_extinction,
        optimum=optimum,
        reason=reason,
        curves=tuple(curves),
        surface=surface,
        warnings=tuple(f"A better value may have been missed. {line.warnings[-1]}" for line in unfinished[:1]),
        complete=not unfinished,
    )


def _with_output(model: Model, text: str) -> tuple[Model, Quantity]:
    expression = parse(text, Place("--maximize", text=text), [quantity.name for quantity in model.declared])
    if isinstance(expression, Name) and expression.id not in (quantity.name for quantity in model.declared):
        return model, model.output(expression.id, "--maximize")
    taken = {quantity.name for quantity in (*model.declared, *model.outputs)}
    name = next(name for name in ("objective" + "_" * i for i in itertools.count()) if name not in taken)
    output = Quantity(name, expression, label=text.strip())
    return replace(model, outputs=(*model.outputs, output)), output


def _ranges(model: Model, over: Sequence[str]) -> dict[str, Interval]:
    ranges = {}
    for text in over:
        name, _, ends = text.partition("=")
        parameter = model.parameter(name, "--over")
        if not ends and parameter.range is None:
            raise InputError(
                f"the parameter '{parameter.name}' has no range", Place("--over"), f"Write --over {name}=LO:HI."
            )
        ranges[parameter.name] = parameter_range(
            parameter, fields_of(ends, 2, "P=LO:HI", "--over") if ends else None, "--over"
        )
    if not 0 < len(ranges) == len(over) <= _MOST_PARAMETERS:
        raise InputError(f"expected from 1 to the limit of {_MOST_PARAMETERS} different parameters", Place("--over"))
    return ranges


def _line_places(system: System) -> Iterator[tuple[int, Array]]:
    """Whole diagrams along each parameter, which resolve strips of stability far too thin for any grid."""
    low, high = system.low[system.size :], system.high[system.size :]
    k = len(low)
    shares = np.array([1e-4, 0.13, 0.31, 0.49, 0.68, 0.87, 1 - 1e-4])[: 1 if k == 1 else 7, None]
    if k > 2:
        shares = np.vstack([scattered(6, k), np.clip(np.round(scattered(4, k, 1)), 1e-4, 1 - 1e-4)])
    for along, share in itertools.product(range(k), shares):
        yield along, low + share * (high - low)


def _line(system: System, ranges: Mapping[str, Interval], along: int, base: Array) -> Diagram:
    name = system.free[along]
    progress.report(f"following equilibria along {name}")
    others = {other: float(value) for other, value in zip(system.free, base, strict=True) if other != name}
    return diagram(system.model.with_values(others), name, ranges[name])


def _sampled(system: System, output: Quantity, u: Array) -> Samples:
    growth, coexisting = np.empty(len(u)), ((u[:, : system.size] > 0) | (system.low[: system.size] != 0)).all(axis=1)
    order = {row.tobytes(): i for i, row in enumerate(u)}
    for face, group in grouped_by_face(system, u):
        growth[[order[row.tobytes()] for row in group]] = face.instability(group).max(axis=1)
    return Samples(u, system.outputs(u)[output.name], growth[[order[row.tobytes()] for row in u]], coexisting)


def _surface(system: System, output: Quantity, lines: Sequence[Diagram]) -> Samples:
    """An even grid, with more rows and columns just beside the lines' special points, where thin strips lie."""
    progress.report("sampling the surface")
    axes = []
    for name, low, high in zip(system.free, system.low[-2:], system.high[-2:], strict=True):
        special = sorted(point.parameter for line in lines if line.parameter == name for point in line.points)
        beside = np.add.outer(special[:: 1 + len(special) // 24], np.array([-1e-4, 1e-4]) * (high - low))
        axes.append(np.union1d(np.linspace(low, high, _GRID), np.clip(beside, low, high)))
    grid = np.array(list(itertools.product(*axes)))
    search = Search(system)
    search.find(grid[:: len(grid) // 40], 8)
    return replace(_sampled(system, output, search.find(grid, 3)), axes=tuple(axes))


def _best(goal: Goal, groups: Sequence[Samples], allow_extinction: bool) -> tuple[Array | None, str | None]:
    """Climbs from the best admissible equilibrium of each stretch of each branch, and from the nearest misses."""
    starts: list[tuple[float, float, Array]] = []
    for group in groups:
        usable = np.isfinite(group.value) & np.isfinite(group.growth) & (group.coexisting | allow_extinction)
        shortfall = np.zeros(len(usable)) if goal.margin is None else np.maximum(group.growth + goal.margin, 0)
        good = usable & (shortfall == 0)
        values = np.where(good, group.value, -np.inf)
        peaks = np.flatnonzero(
            good & (values >= np.append(-np.inf, values[:-1])) & (values > np.append(values[1:], -np.inf))
        )
        starts += [(0.0, -values[i], group.u[i]) for i in peaks[np.argsort(-values[peaks])][:3]]
        if usable.any() and not good.any():
            starts.append((shortfall[usable].min(), 0.0, group.u[usable][np.argmin(shortfall[usable])]))
    starts.sort(key=lambda start: start[:2])
    progress.report("climbing to the optimum")
    found = [top for *_, u in starts[:_CLIMBS] if (top := goal.climb(u)) is not None]
    if not found:
        who = "" if allow_extinction else " with all species present"
        if not starts:
            return None, f"No feasible equilibrium{who} exists within the ranges."
        return None, f"No equilibrium{who} is stable{' by the margin' if goal.margin else ''} within the ranges."
    best = max(found, key=goal.value)
    if (np.abs(best) > 1e5 * goal.metric.typical)[: goal.system.size].any():
        return (
            None,
            "The output has no maximum: it keeps growing along a branch of equilibria that runs off to infinity.",
        )
    return best, None


def _described(goal: Goal, u: Array, allow_extinction: bool) -> Optimum:
    system, n = goal.system, goal.system.size
    leading = max(Face.holding(system, u).spectrum(u).tolist(), key=lambda value: (value.real, value.imag))
    ends = {
        name: side
        for name, i in zip(system.free, range(n, len(u)), strict=True)
        for side, bounds in (("lower", system.low), ("upper", system.high))
        if u[i] == bounds[i]
    }
    notes = [f"{name} is at the {side} end of its range; a wider range may do better." for name, side in ends.items()]
    absent = [name for name, x, low in zip(system.model.names, u, system.low, strict=False) if x == 0 == low]
    on_boundary = goal.margin is not None and goal.is_on_stability_limit(u)
    supremum = (
        "extinction" if absent and not allow_extinction else "stability" if on_boundary and not goal.margin else None
    )
    if supremum == "extinction":
        notes.append(f"This is a supremum: it is approached only as {' and '.join(absent)} dies out.")
    elif supremum:
        boundary = "Hopf" if leading.imag else "fold or branch-point"
        notes.append(
            f"This is a supremum on the {boundary} boundary, where stability is lost. --margin M keeps away from it."
        )
    elif on_boundary:
        notes.append("The margin of stability is what limits the value.")
    elif leading.real > 0:
        notes.append("This equilibrium is unstable: the populations would not stay there.")
    parameters = dict(zip(system.free, u[n:].tolist(), strict=True))
    return Optimum(
        parameters, u[:n], goal.value(u), leading, leading.real < 0 and not supremum, ends, supremum, tuple(notes)
    )
