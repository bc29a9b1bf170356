"""All families of cycles in a diagram: those born at Hopf points, and those that time series come upon."""

from collections.abc import Sequence

import numpy as np

from ... import progress
from ...curves.orbit import Cycle
from ...dynamics.face import closure
from ...dynamics.system import System
from ...numerics.arrays import Array, scattered
from ...simulation.outcome import Laps, vanishing
from ...simulation.path import Path, time_scale
from ..regions import crossings, find_regions
from ..traced import Branch, Traced
from ..traced_cycles import CycleBranch
from .explorer import CycleExplorer
from .family import orbit_of

# Steps of a run where some attractor is known already, and where none is.
_GLANCE, _LONG_LOOK = 350, 8_000
_MOST_VALUES = 7
# A family that started on one of its own bifurcations would miss it.
_CLEARLY_STABLE = 2e-3


def follow_cycles(
    system: System, traced: Traced, doublings: int, at: Sequence[float], scout: bool
) -> tuple[CycleExplorer, tuple[Cycle, ...]]:
    with np.errstate(all="ignore"):
        explorer = CycleExplorer(system, traced, doublings)
        explorer.from_hopf_points()
        if scout and system.size > 1:
            for value in _values_to_try(system, traced, explorer, at):
                _scout(system, traced, explorer, value)
        return explorer, tuple(cycle for value in at for cycle in explorer.cycles_at(value))


def _values_to_try(system: System, traced: Traced, explorer: CycleExplorer, at: Sequence[float]) -> list[float]:
    """The values asked for, the model's own, and one in each of the widest regions, those with no attractor first."""
    low, high = system.low[-1], system.high[-1]
    cuts = [point.parameter for point in (*traced.points, *explorer.points)]
    regions = find_regions(system, (low, high), [*traced.branches, *explorer.branches], cuts)
    widest = sorted(regions, key=lambda region: (bool(region.attractors), region.low - region.high))[:_MOST_VALUES]
    shares = (0.2, 0.5, 0.8) if len(regions) < 3 else (0.5,)
    inside = [region.low + share * (region.high - region.low) for region in widest for share in shares]
    return [
        value for value in dict.fromkeys([*at, system.model.values[system.free[0]], *inside]) if low <= value <= high
    ]


def _scout(system: System, traced: Traced, explorer: CycleExplorer, value: float) -> None:
    """Runs from the initial state and from far out. Where nothing is known to attract, also from equilibria."""
    progress.report(f"looking for other cycles at {system.free[0]} = {value:.6g}")
    n, fixed = system.size, system.at({system.free[0]: value})
    states = [branch.state[i] for branch in traced.branches for i in crossings(branch.parameter, value)]
    far = 2.5 * np.abs([*states, fixed.magnitudes]).max(axis=0) * (0.7 + 0.6 * scattered(1, n)[0])
    beside = [state + 0.05 * (np.abs(state) + 0.1 * far) for state in sorted(states, key=np.count_nonzero)[:-3:-1]]
    long_looks = 2
    for number, start in enumerate([np.array(fixed.model.initial), far, *beside]):
        families: list[Branch | CycleBranch] = [*traced.branches, *explorer.branches]
        attracted = any(own.stable[i : i + 2].any() for own in families for i in crossings(own.parameter, value))
        if attracted and number > 1:
            break
        path = Path(fixed, np.clip(start, fixed.low, fixed.high))
        horizon = 1e6 * time_scale(fixed, path.last)
        for steps in (_GLANCE,) if attracted or not long_looks else (_GLANCE * 3, _LONG_LOOK):
            path.extend(horizon, steps, 1e-5 if steps <= _GLANCE else 1e-7)
            if path.halt or _follow_lap(Laps(path), explorer, value):
                break
        # A run that soon left the feasible range, or lost a species, has said little about the rest.
        long_looks -= long_looks > 0 and not path.halt and not vanishing(path, 1e-4).any()


def _follow_lap(laps: Laps, explorer: CycleExplorer, value: float) -> bool:
    """True if the run has come to a stable cycle, whose family is then followed unless it is known."""
    rough = laps.shortest(0.05) or (1 if len(laps.peaks) > 1 and laps.gap(1) < 0.05 else None)
    # Two unlike peaks in one period can pass for two laps at the rough tolerance.
    return any(
        _follow_pattern(laps, lag, explorer, value) for lag in dict.fromkeys([rough, laps.shortest(1e-3)]) if lag
    )


def _follow_pattern(laps: Laps, lag: int, explorer: CycleExplorer, value: float) -> bool:
    present = closure(explorer.system, laps.alive)
    if present.sum() < 2:
        return False
    steps = laps.steps(lag)
    if _is_traced(explorer, value, steps[-1] - steps[0], laps.path.sampled(steps)):
        return True
    point = laps.orbit(lag, explorer.space(present), value)
    if point is None or not orbit_of(point).own_logs[0].real < -_CLEARLY_STABLE:
        return False
    explorer.from_orbit(point)
    return True


def _is_traced(explorer: CycleExplorer, value: float, period: float, states: Array) -> bool:
    """Whether a lap looks like a stable orbit of a known family, which spares solving for it."""
    swings = np.ptp(states, axis=0) + 1e-3 * np.abs(states).max()
    for family in explorer.branches:
        for i in crossings(family.parameter, value):
            share = (value - family.parameter[i]) / (family.parameter[i + 1] - family.parameter[i])
            known_period, known_max = (own[i] + share * (own[i + 1] - own[i]) for own in (family.period, family.max))
            if (
                family.stable[i]
                and abs(known_period / period - 1) < 0.03
                and (abs(known_max - states.max(axis=0)) < 0.03 * swings).all()
            ):
                return True
    return False
