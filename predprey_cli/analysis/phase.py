"""The phase portrait, and the basins of attraction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .. import limits, progress
from ..curves.orbit import Cycle
from ..dynamics.equilibrium import Equilibrium
from ..dynamics.loading import ModelLike, load_model
from ..dynamics.sections import are_independent, independent_variables
from ..dynamics.system import System
from ..errors import InputError, Place
from ..model.model import Model, Value
from ..model.quantities import Interval
from ..model.values import count, fields_of, interval, number
from ..numerics.arrays import Array
from ..simulation.attractors import Attractors
from ..simulation.basins import Basins, map_basins, unsettled_warnings
from ..simulation.outcome import Outcome
from ..simulation.separatrices import Separatrix, separatrices_of
from ..simulation.start import feasible_start, start_warnings, with_initial
from ..simulation.trajectories import own_trajectory, spread_trajectories
from ..simulation.window import GivenEnds, fitted_window, window_with_cycles
from .diagram import CycleOptions, diagram
from .equilibria import equilibria
from .result import Result

_PLANE = 2  # variables on a flat figure, as basins need
_SPACE = 3  # the most that a figure can show

# Looking for saddle cycles by continuation, which costs a whole diagram for each parameter.
_MOST_VARIABLES = 6  # a larger model's diagram would take far longer than its portrait
_MOST_PARAMETERS = 2  # the first in the file that have a range
_SAME_CYCLE = 1e-4  # the relative difference in maxima that two meshes may leave in one cycle


@dataclass(frozen=True, kw_only=True)
class PhasePortrait(Result):
    """`shown` numbers the variables drawn; `window` has each variable's lower and upper end as a row.

    The first trajectory starts at the model's initial state, and `outcome` is its own.
    """

    kind = "phase"
    shown: tuple[int, ...]
    window: Array
    equilibria: tuple[Equilibrium, ...]
    cycles: tuple[Cycle, ...]
    trajectories: tuple[Array, ...]
    outcome: Outcome
    separatrices: tuple[Separatrix, ...]
    basins: Basins | None
    is_whole: bool = False  # the variables shown decide the state, so that the figure is no projection


def phase(
    model: ModelLike = None,
    *,
    basins: Value | None = None,
    variables: str | Sequence[str] | None = None,
    window: Mapping[str, str | Sequence[Value]] | None = None,
    initial: Mapping[str, Value] | None = None,
    set: Mapping[str, Value] | None = None,
) -> PhasePortrait:
    """With `basins` N, also the fates of N by N starts over the first two variables shown, others as in `initial`."""
    loaded = with_initial(load_model(model, set), initial)
    loaded.require_autonomous("a phase portrait")
    side = None if basins is None else count(basins, "--basins", 2, limits.BASIN_GRID)
    system = System(loaded)
    shown = _shown(system, variables, flat=side is not None)
    given = _given_window(loaded, window or {})
    return _portrait(system, shown, given, side)


def _shown(system: System, variables: str | Sequence[str] | None, flat: bool) -> tuple[int, ...]:
    model = system.model
    independent = independent_variables(system)
    fewest = min(len(independent), _PLANE)
    most = _PLANE if flat else _SPACE
    if not variables:
        return tuple(independent if len(independent) <= most else independent[:_PLANE])
    names = variables.split(",") if isinstance(variables, str) else variables
    shown = tuple(model.index(name, "--variables") for name in names)
    has_repeats = len(set(shown)) < len(shown)
    if has_repeats or not fewest <= len(shown) <= most:
        raise InputError("expected two different variables, or three without --basins", Place("--variables"))
    if (flat or len(shown) == 1) and not are_independent(system, shown):
        fix = f"Choose among others, such as {','.join(model.names[i] for i in independent[:_PLANE])}."
        raise InputError("a conserved total or a constraint fixes one of these", Place("--variables"), fix)
    return shown


def _given_window(model: Model, window: Mapping[str, str | Sequence[Value]]) -> GivenEnds:
    """The ends asked for, cut back to the variables' ranges."""
    place = Place("--window")
    given = {}
    for name, ends in window.items():
        i = model.index(name, "--window")
        low, high = (number(end, place) for end in fields_of(ends, 2, "LO:HI", "--window"))
        lowest, highest = model.variables[i].range
        given[i] = interval(max(low, lowest), min(high, highest), name, place)
    return given


def _portrait(system: System, shown: tuple[int, ...], given: GivenEnds, side: int | None) -> PhasePortrait:
    model = system.model
    start = feasible_start(system)
    found = equilibria(model)
    with np.errstate(all="ignore"):
        own, outcome = own_trajectory(system, start)
        to_hold = [start] if outcome.kind == "unbounded" else [start, *own]
        frame = fitted_window(system, found.equilibria, to_hold, given)
        attractors = Attractors(system, found.equilibria, sizes=np.abs(frame).max(axis=1))
        attractors.learn(outcome)
        basins = map_basins(attractors, frame, shown[:_PLANE], start, side) if side else None

        progress.report("drawing trajectories")
        others = spread_trajectories(system, frame, shown, start)
        if basins is None and others:
            # With no grid of starts, these few must find the attractors that are still unknown.
            attractors.classify(np.array([states[0] for states in others]))
        cycles = attractors.cycles + _cycles_by_continuation(model)
        if basins is None:
            frame = window_with_cycles(system, found.equilibria, frame, cycles, given)
        separatrices = [half for one in found.equilibria for half in separatrices_of(system, one, frame)]

    return PhasePortrait(
        model=model,
        shown=shown,
        window=frame,
        equilibria=found.equilibria,
        cycles=tuple(cycles),
        trajectories=(own, *others),
        outcome=outcome,
        separatrices=tuple(separatrices),
        basins=basins,
        conserved=found.conserved,
        is_whole=len(shown) == system.dimension and are_independent(system, shown),
        warnings=(
            *found.warnings,
            *start_warnings(system, start),
            *unsettled_warnings(system, found.equilibria, basins),
        ),
        complete=found.complete,
    )


def _cycles_by_continuation(model: Model) -> list[Cycle]:
    """Above two dimensions no run, forwards or backwards, finds a saddle cycle; following it from a Hopf point does."""
    if not _PLANE < len(model.names) <= _MOST_VARIABLES:
        return []
    cycles: list[Cycle] = []
    for name, ends in _ranges_round_values(model)[:_MOST_PARAMETERS]:
        options = CycleOptions(doublings=0, at=(model.values[name],), scout=False)
        for cycle in diagram(model, name, ends, cycles=options).cycles_at:
            is_known = any(np.allclose(cycle.max, other.max, rtol=_SAME_CYCLE) for other in cycles)
            if not cycle.stable and not is_known:
                cycles.append(cycle)
    return cycles


def _ranges_round_values(model: Model) -> list[tuple[str, Interval]]:
    """The parameters that have a finite range with their value in it, and those ranges."""
    ranges = []
    for parameter in model.parameters:
        if not parameter.range or not np.isfinite(parameter.range).all():
            continue
        low, high = parameter.range
        if low <= model.values[parameter.name] <= high:
            ranges.append((parameter.name, parameter.range))
    return ranges
