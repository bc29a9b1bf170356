"""The phase portrait, and the basins of attraction."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .. import limits, progress
from ..curves.orbit import Cycle
from ..dynamics.equilibrium import Equilibrium
from ..dynamics.loading import ModelLike, load_model
from ..dynamics.settling import Settler
from ..dynamics.system import System
from ..errors import InputError, Place
from ..model.model import Model, Value
from ..model.values import count, fields_of, interval, number
from ..numerics.arrays import Array, Indices, scattered
from ..simulation.attractors import UNSETTLED, Attractors, Fate
from ..simulation.outcome import Outcome, run_to_outcome
from ..simulation.path import Path, time_scale
from ..simulation.window import MARGIN, fitted_window
from .diagram import CycleOptions, diagram
from .equilibria import equilibria
from .result import Result
from .timeseries import feasible_start, with_initial

_DRAWN_STEPS = 2500


@dataclass(frozen=True)
class Separatrix:
    """A one-dimensional manifold of a saddle. `kind` is "stable" or "unstable"."""

    kind: str
    saddle: Array
    state: Array


@dataclass(frozen=True)
class Basins:
    """`labels[j, i]` numbers, in `fates`, the fate of the start at `axes[0][i]` and `axes[1][j]`."""

    axes: tuple[Array, ...]
    labels: Indices
    fates: tuple[Fate, ...]
    shares: tuple[float, ...]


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
    shown, given = _shown(loaded, variables, bool(side)), _given_window(loaded, window or {})
    system, start, found = System(loaded), feasible_start(loaded), equilibria(loaded)
    with np.errstate(all="ignore"):
        path = Path(system, start)
        outcome = run_to_outcome(path, Settler(system), 8000, 1e-8)
        own = _first_turns(path.history()[1], 6 if system.size < 3 else 60)
        frame = fitted_window(
            system, found.equilibria, [start, *([] if outcome.kind == "unbounded" else [*own])], given
        )
        attractors = Attractors(system, found.equilibria, np.abs(frame).max(axis=1))
        attractors.learn(outcome)
        mapped = map_basins(attractors, frame, shown[:2], start, side) if side else None
        progress.report("drawing trajectories")
        others = [_trajectory(system, state, frame) for state in _spread_starts(frame, shown, start)]
        if not mapped:
            attractors.classify(np.array([states[0] for states in others]))
        cycles = (
            [fate.cycle for fate in attractors.fates if fate.cycle]
            + attractors.unstable_cycles
            + _cycles_by_continuation(loaded)
        )
        if not mapped:
            frame = fitted_window(
                system,
                found.equilibria,
                [*frame.T / (1 + MARGIN), *(s for c in cycles for s in (c.min, c.max))],
                given,
            )
        separatrices = [one for e in found.equilibria for one in _separatrices(system, e, frame)]
    warnings = list(found.warnings)
    if mapped and (
        share := sum(s for s, fate in zip(mapped.shares, mapped.fates, strict=True) if fate.kind == "unsettled")
    ):
        warnings.append(
            f"{100 * share:.3g}% of the starts reached no equilibrium or cycle: they may be chaotic, or very slow."
        )
    return PhasePortrait(
        model=loaded,
        shown=shown,
        window=frame,
        equilibria=found.equilibria,
        cycles=tuple(cycles),
        trajectories=(own, *others),
        outcome=outcome,
        separatrices=tuple(separatrices),
        basins=mapped,
        warnings=tuple(warnings),
        complete=found.complete,
    )


def _shown(model: Model, variables: str | Sequence[str] | None, flat: bool) -> tuple[int, ...]:
    n = len(model.names)
    if not variables:
        return tuple(range(3 if n == 3 and not flat else min(n, 2)))
    shown = tuple(
        model.index(name, "--variables") for name in (variables.split(",") if isinstance(variables, str) else variables)
    )
    if not min(n, 2) <= len(shown) == len({*shown}) <= (2 if flat else 3):
        raise InputError("expected two different variables, or three without --basins", Place("--variables"))
    return shown


def _given_window(model: Model, window: Mapping[str, str | Sequence[Value]]) -> dict[int, tuple[float, float]]:
    place, given = Place("--window"), {}
    for name, ends in window.items():
        i = model.index(name, "--window")
        low, high = (number(end, place) for end in fields_of(ends, 2, "LO:HI", "--window"))
        feasible = model.variables[i].range
        given[i] = interval(max(low, feasible[0]), min(high, feasible[1]), name, place)
    return given


def map_basins(attractors: Attractors, frame: Array, shown: Sequence[int], base: Array, side: int) -> Basins:
    """The starts are the centres of the grid's cells, so that none lies on an invariant axis."""
    axes = tuple(frame[i, 0] + (np.arange(side) + 0.5) / side * np.ptp(frame[i]) for i in shown)
    starts = np.tile(base, (side ** len(axes), 1))
    starts[:, list(shown)] = np.column_stack([grid.ravel() for grid in np.meshgrid(*axes)])
    reached, labels, counts = np.unique(attractors.classify(starts), return_inverse=True, return_counts=True)
    order = np.lexsort((-counts, reached == UNSETTLED))
    fates = tuple(attractors.fates[i] for i in reached[order])
    return Basins(
        axes, np.argsort(order)[labels].reshape(-1, side), fates, tuple((counts[order] / len(starts)).tolist())
    )


def _spread_starts(frame: Array, shown: Sequence[int], base: Array) -> Array:
    shares = np.array([[0.9, 0.9], [0.08, 0.85], [0.92, 0.1], [0.06, 0.08], [0.5, 0.95], [0.97, 0.5]])
    shares = np.column_stack([shares, 0.2 + 0.7 * scattered(len(shares), 1)])[
        : 6 if len(shown) == 2 else 3, : len(shown)
    ]
    starts = np.tile(base, (len(shares), 1))
    starts[:, list(shown)] = frame[list(shown), 0] + shares * np.ptp(frame[list(shown)], axis=1)
    return starts


def _first_turns(states: Array, turns: int) -> Array:
    """More turns of a slow spiral would only fill the picture with ink."""
    rising = np.diff(states[:, 0]) > 0
    peaks = np.flatnonzero(rising[:-1] & ~rising[1:])
    return states[: peaks[turns] + 2] if len(peaks) > turns else states


def _trajectory(system: System, start: Array, frame: Array, direction: float = 1.0, turns: int = 2) -> Array:
    """Until it has turned a few times, or is far outside the window."""
    path, reach = Path(system, start, direction), 3 * np.ptp(frame, axis=1)
    horizon = 1e4 * time_scale(system, start)
    while path.steps < _DRAWN_STEPS and path.time < horizon and not path.halt:
        path.extend(horizon, 250, 1e-8)
        states = path.history()[1]
        if len(_first_turns(states, turns)) < len(states) or (np.abs(states[-1] - frame.mean(axis=1)) > reach).any():
            break
    times = path.history()[0]
    states = path.sampled(np.interp(np.arange(0, len(times) - 0.9, 0.5), np.arange(len(times)), times))
    outside = np.flatnonzero((np.abs(states - frame.mean(axis=1)) > reach).any(axis=1))
    return _first_turns(states[: outside[0] + 1] if len(outside) else states, turns)


def _separatrices(system: System, saddle: Equilibrium, frame: Array) -> list[Separatrix]:
    real = saddle.eigenvalues.real
    if not ((real > 0).any() and (real < 0).any()):
        return []
    sizes = np.where(
        (system.low == 0) & (saddle.state > 0), np.minimum(saddle.state, np.ptp(frame, axis=1)), np.ptp(frame, axis=1)
    )
    values, vectors = np.linalg.eig(system.rates.jacobian(saddle.state) * sizes / sizes[:, None])
    found = []
    for kind, sign in (("stable", -1.0), ("unstable", 1.0)):
        if len(own := np.flatnonzero(sign * values.real > 0)) == 1:
            direction = np.where(np.abs(vectors[:, own[0]]) > 1e-12, vectors[:, own[0]].real, 0) * sizes
            for start in (saddle.state + 1e-5 * direction, saddle.state - 1e-5 * direction):
                if ((start >= system.low) & (start <= system.high)).all():
                    states = _trajectory(system, start, frame, sign, 4)
                    found.append(Separatrix(kind, saddle.state, np.vstack([saddle.state, states])))
    return found


def _cycles_by_continuation(model: Model) -> list[Cycle]:
    """Above two dimensions no run, forwards or backwards, finds a saddle cycle; following it from a Hopf point does."""
    ranged = [
        p
        for p in model.parameters
        if p.range and np.isfinite(p.range).all() and p.range[0] <= model.values[p.name] <= p.range[1]
    ]
    cycles: list[Cycle] = []
    for parameter in ranged[:2] if 2 < len(model.names) <= 6 else ():
        assert parameter.range
        options = CycleOptions(0, (model.values[parameter.name],), scout=False)
        for cycle in diagram(model, parameter.name, parameter.range, cycles=options).cycles_at:
            if not cycle.stable and not any(np.allclose(cycle.max, other.max, 1e-4) for other in cycles):
                cycles.append(cycle)
    return cycles
