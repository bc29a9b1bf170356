"""All families of cycles in a diagram: those born at Hopf points, and those that time series come upon."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ... import progress
from ...curves.cycle import orbit_of
from ...curves.orbit import Cycle
from ...dynamics.face import closure
from ...dynamics.system import System
from ...numerics.arrays import Array
from ...simulation.costs import OPERATIONS_PER_SECOND
from ...simulation.laps import DYING_OUT, Laps
from ...simulation.path import Path, time_scale
from ...simulation.vanishing import vanishing
from ..equilibria.jumps import state_jumps
from ..regions import Region, crossings, find_regions, segments_at
from ..seeds import Seeds
from ..traced import Branch, Traced
from ..traced_cycles import CycleBranch
from .budget import Budget
from .explorer import CycleExplorer
from .switched import CAVEAT, SwitchedCycles


class _Look(NamedTuple):
    """A stretch of a run, after which its laps are examined."""

    steps: int
    tolerance: float


# Where to look
_MOST_REGIONS = 7  # bounds the work on a diagram with many narrow regions
_MANY_REGIONS = 3  # fewer regions are wide ones, and each is tried at several values
_SEVERAL_SHARES = (0.2, 0.5, 0.8)  # of a region's width
_STARTS_ANYWHERE = 2  # the initial state and the far one

# How long to look
_GLANCE = (_Look(350, 1e-5),)  # where some attractor is known already, another is seldom there
_LONG_LOOK = (_Look(1050, 1e-7), _Look(8000, 1e-7))  # where none is known, something must attract
_LONG_LOOKS = 2  # at each value; in chaos, every one is spent in vain
_HORIZON = 1e6  # times the fastest time scale; so distant that the count of steps is what ends a run

# What was seen
_ROUGHLY_REPEATING = 0.05  # of the swing; near enough for Newton's method to find the orbit
_CLOSELY_REPEATING = 1e-3  # two unlike peaks in one period can pass for two laps at the rough tolerance
_CLEARLY_STABLE = 2e-3  # a family that started on one of its own bifurcations would miss it
_LIKE_A_KNOWN_ORBIT = 0.03  # of the period and the swings; allows for a rough lap and for interpolation between rows
_BENT = 0.3  # of a peak's change between two rows; a square root strays a quarter of it from the straight line
_LEAST_SWING = 1e-3  # of the largest variable; one that hardly moves must not spoil the likeness


CyclesAt = Callable[[], tuple[Cycle, ...]]


def follow_cycles(
    system: System,
    traced: Traced,
    doublings: int,
    at: Sequence[float],
    scout: bool,
    budget: Budget | None = None,
) -> tuple[CycleExplorer, CyclesAt]:
    """The explorer with all families, and a function that gives the orbits which they then have at the values `at`."""
    with np.errstate(all="ignore"):
        explorer = CycleExplorer(system, traced, doublings, budget)
        explorer.from_hopf_points()
        if scout:
            return explorer, search_by_runs(traced, explorer, at)
        explorer.finish()
    return explorer, partial(_cycles_at, [explorer], at)


def search_by_runs(
    traced: Traced,
    explorer: CycleExplorer,
    at: Sequence[float] = (),
    worth_scouting: Callable[[CycleExplorer, float], bool] | None = None,
) -> CyclesAt:
    """Hands the explorer the cycles that runs come upon, and lets it finish."""
    finders: list[CycleExplorer | SwitchedCycles] = [explorer]
    can_cycle = explorer.system.size > 1
    with np.errstate(all="ignore"):
        values = _values_to_try(traced, explorer, at) if can_cycle else []
        _send_scouts(traced, explorer, (one for one in values if not worth_scouting or worth_scouting(explorer, one)))
        explorer.finish()
        if can_cycle and state_jumps(explorer.system):
            finders.append(_add_switched_cycles(explorer, traced, at))
    return partial(_cycles_at, finders, at)


def _cycles_at(finders: Sequence[CycleExplorer | SwitchedCycles], at: Sequence[float]) -> tuple[Cycle, ...]:
    with np.errstate(all="ignore"):
        return tuple(cycle for value in at for finder in finders for cycle in finder.cycles_at(value))


def regions_so_far(traced: Traced, explorer: CycleExplorer) -> tuple[Region, ...]:
    window = explorer.window
    cuts = [point.parameter for point in (*traced.points, *traced.kinks, *explorer.points)]
    branches: list[Branch | CycleBranch] = [*traced.branches, *explorer.branches]
    return find_regions(explorer.system, (window.low, window.high), branches, cuts, with_cycles=True)


def _send_scouts(traced: Traced, explorer: CycleExplorer, values: Iterable[float]) -> None:
    for value in values:
        if explorer.budget.is_spent:
            explorer.fail(Budget.cut_short("The search for other attractors", "some may be missing"))
            return
        _Scout(traced, explorer, value).run()


def _add_switched_cycles(explorer: CycleExplorer, traced: Traced, at: Sequence[float]) -> SwitchedCycles:
    """Its many runs may also come upon a smooth family that is still unknown."""
    switched = SwitchedCycles(explorer.system, traced, explorer.branches, at, explorer.budget)
    smooth_at = list(switched.smooth_at)[:_MOST_REGIONS]
    unknown = (
        value for value in smooth_at if not any(len(crossings(own.parameter, value)) for own in explorer.branches)
    )
    _send_scouts(traced, explorer, unknown)
    explorer.finish()
    if explorer.budget.is_spent:
        explorer.fail(Budget.cut_short("The search for cycles that meet a jump", "some may be missing"))
    families = switched.branches(explorer.branches)
    if families:
        explorer.branches += families
        explorer.fail(CAVEAT)
    return switched


def _values_to_try(traced: Traced, explorer: CycleExplorer, at: Sequence[float]) -> list[float]:
    """The values asked for, the model's own, and one in each of the widest regions, those with no attractor first."""
    system = explorer.system
    window = explorer.window
    regions = regions_so_far(traced, explorer)
    widest = sorted(regions, key=lambda region: (bool(region.attractors), region.low - region.high))[:_MOST_REGIONS]
    shares = _SEVERAL_SHARES if len(regions) < _MANY_REGIONS else (0.5,)
    inside = [region.low + share * (region.high - region.low) for region in widest for share in shares]
    distinct = dict.fromkeys([*at, system.model.values[window.name], *inside])
    return [value for value in distinct if window.holds(value)]


class _Scout:
    """Runs the model at one value of the parameter, and hands the explorer each stable cycle that it comes upon."""

    def __init__(self, traced: Traced, explorer: CycleExplorer, value: float) -> None:
        self._branches = traced.branches
        self._explorer = explorer
        self._value = value
        self._system = explorer.system.at({explorer.window.name: value})
        self._long_looks_left = _LONG_LOOKS

    def run(self) -> None:
        """Runs from the initial state and from far out. Where nothing is known to attract, also from equilibria."""
        progress.report(f"looking for other cycles at {self._explorer.window.name} = {self._value:.6g}")
        starts = Seeds.at(self._branches, self._value).telling_starts(self._system)
        for number, start in enumerate(starts):
            if number >= _STARTS_ANYWHERE and self._knows_an_attractor():
                return
            self._run_from(start)

    def _knows_an_attractor(self) -> bool:
        families: list[Branch | CycleBranch] = [*self._branches, *self._explorer.branches]
        return any(own.stable[i : i + 2].any() for own in families for i in crossings(own.parameter, self._value))

    def _run_from(self, start: Array) -> None:
        system = self._system
        path = Path(system, np.clip(start, system.low, system.high))
        horizon = _HORIZON * time_scale(system, path.last)
        looks_long = self._long_looks_left > 0 and not self._knows_an_attractor()
        for look in _LONG_LOOK if looks_long else _GLANCE:
            path.extend(horizon, look.steps, look.tolerance)
            if path.halt or self._follow_laps(Laps(path)):
                break
        self._explorer.budget.spend(path.work / OPERATIONS_PER_SECOND)
        # A run that soon left the feasible range, or lost a species, has said little about the rest.
        if self._long_looks_left > 0 and not path.halt and not vanishing(path, DYING_OUT).any():
            self._long_looks_left -= 1

    def _follow_laps(self, laps: Laps) -> bool:
        """True if the run has come to a stable cycle, whose family is then followed unless it is known."""
        rough = laps.shortest(_ROUGHLY_REPEATING)
        if not rough and len(laps.peaks) > 1 and laps.gap(1) < _ROUGHLY_REPEATING:
            rough = 1
        close = laps.shortest(_CLOSELY_REPEATING)
        if rough and self._follow_pattern(laps, rough):
            return True
        return bool(close and close != rough and self._follow_pattern(laps, close))

    def _follow_pattern(self, laps: Laps, lag: int) -> bool:
        """The same, for a cycle with `lag` peaks."""
        present = closure(self._explorer.system, laps.alive)
        if present.sum() < 2:
            return False
        times = laps.steps(lag)
        states = laps.path.sampled(times)
        if is_traced(
            self._explorer.branches, self._value, times[-1] - times[0], states.min(axis=0), states.max(axis=0)
        ):
            return True
        point = laps.orbit(lag, self._explorer.space(present, self._value), self._value)
        if point is None or not orbit_of(point).own_growth < -_CLEARLY_STABLE:
            return False
        self._explorer.from_orbit(point)
        return True


def is_traced(families: Sequence[CycleBranch], value: float, period: float, troughs: Array, peaks: Array) -> bool:
    """Whether a lap looks like a stable orbit of a known family, which spares solving for it."""
    swings = peaks - troughs + _LEAST_SWING * np.abs([troughs, peaks]).max()
    for family in families:
        for segment in segments_at(family.parameter, value):
            known_period, known_peaks = _period_and_peaks(family, segment, value)
            is_as_long = abs(known_period / period - 1) < _LIKE_A_KNOWN_ORBIT
            along_the_segment = np.ptp(family.max[segment : segment + 2], axis=0)
            is_as_high = (abs(known_peaks - peaks) < _LIKE_A_KNOWN_ORBIT * swings + _BENT * along_the_segment).all()
            if family.stable[segment : segment + 2].any() and is_as_long and is_as_high:
                return True
    return False


def _period_and_peaks(family: CycleBranch, segment: int, value: float) -> tuple[float, Array]:
    """Those of the family's orbit at a value within a segment, by linear interpolation."""
    following = segment + 1
    share = (value - family.parameter[segment]) / (family.parameter[following] - family.parameter[segment])
    period = family.period[segment] + share * (family.period[following] - family.period[segment])
    peaks = family.max[segment] + share * (family.max[following] - family.max[segment])
    return period, peaks
