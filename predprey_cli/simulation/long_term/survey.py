"""The distinct attractors that runs from some starts reach, at fixed parameter values."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...dynamics.flow import Flow
from ...dynamics.settling import Settler
from ...dynamics.system import System
from ...numerics.arrays import Array, Mask, scattered
from ..costs import OPERATIONS_PER_SECOND
from ..horizon import forced_horizon
from ..path import Path
from .likeness import are_alike
from .observation import Observation
from .watch import FIRST_LOOK, MOST_STEPS, Watch

RUN_WORK = 2.0  # about so many seconds at most for one run, which only large or stiff models reach

MOST_ATTRACTORS = 12  # a model with more is likely to have a continuum of them
_AFTER_ONE_UNSETTLED = 0.08  # of the usual effort; the other runs are likely to be as slow, and to the same end
_NUDGE = 1e-3  # of each variable; takes a start off any equilibrium or line of symmetry
_TRACE = 1e-5  # of its magnitude: an absent species is brought in, since an attractor must withstand it

# Whether chaos lasts: twenty times as long as it is first followed, in stretches that bound the memory
_ENDURANCE_STRETCHES = 10
_ENDURANCE_STEPS = 25_000


class Reached(NamedTuple):
    """`seen` is None if the run could not start."""

    seen: Observation | None
    is_new: bool = False


class Survey:
    """`found` grows with each run that comes to something new. `spend` is told of all `work`, in about seconds."""

    def __init__(
        self, system: System, run_work: float = RUN_WORK, spend: Callable[[float], None] | None = None
    ) -> None:
        self.system = system
        self.found: list[Observation] = []
        self.work = 0.0
        self._run_work = run_work
        self._spend = spend
        self._settler = Settler(system)
        self._flow = Flow(system, np.ones(system.size, dtype=bool))

    def run_from(self, start: Array, time: float = 0.0) -> Reached:
        """The `time` of the start matters only under a forcing."""
        on_trial = self.system.is_population & (start == 0)
        with np.errstate(all="ignore"):
            start = self._disturbed(start, on_trial)
        is_feasible = self.system.is_feasible(start) and self.system.is_within_ranges(start)
        if len(self.found) >= MOST_ATTRACTORS or not is_feasible:
            return Reached(None)
        share = _AFTER_ONE_UNSETTLED if any(one.is_undecided for one in self.found) else 1.0
        path = Path(self.system, start, time=time if self.system.model.uses_time else 0.0)
        return self._added(self._followed(path, on_trial, share, FIRST_LOOK))

    def drop_transients(self, has_rival: bool = False) -> bool:
        """Follows chaos for much longer if runs can also end elsewhere, and drops it if it does not last."""
        if not has_rival and sum(not one.is_undecided for one in self.found) < 2:
            return False
        count = 0
        for chaos in [one for one in self.found if one.kind == "chaos" and not one.has_lasted]:
            end = self._end_of(chaos)
            if end is None:
                self.found[self.found.index(chaos)] = replace(chaos, has_lasted=True)
            else:
                self.found.remove(chaos)
                self._added(end)
                count += 1
        return count > 0

    def _end_of(self, chaos: Observation) -> Observation | None:
        path = Path(self.system, chaos.state, time=chaos.time)
        last_work = self.work + self._run_work
        for _ in range(_ENDURANCE_STRETCHES):
            seen = self._followed(path, np.zeros(self.system.size, dtype=bool), 1.0, _ENDURANCE_STEPS)
            if seen.kind != "chaos" and not seen.is_undecided:
                return seen
            if self.work > last_work or path.halt:
                break
            path = Path(self.system, path.last, time=path.time)
        return None

    def _followed(self, path: Path, on_trial: Mask, share: float, first_look: int) -> Observation:
        with np.errstate(all="ignore"):
            watch = Watch(path, self._settler, self._least_time, on_trial, first_look)
            seen = watch.result(self.found, int(share * MOST_STEPS), share * self._run_work * OPERATIONS_PER_SECOND)
        self.work += path.work / OPERATIONS_PER_SECOND
        if self._spend:
            self._spend(path.work / OPERATIONS_PER_SECOND)
        return seen

    def _added(self, seen: Observation) -> Reached:
        """Of a continuum, the first member stands for all."""
        with np.errstate(all="ignore"):
            for one in self.found:
                if one is seen or (one.neutral and seen.neutral) or are_alike(self._flow, one, seen):
                    return Reached(one)
        self.found.append(seen)
        return Reached(seen, is_new=True)

    @cached_property
    def _least_time(self) -> float:
        system = self.system
        return forced_horizon(system, system.magnitudes) if system.model.uses_time else 0.0

    def _disturbed(self, start: Array, on_trial: Mask) -> Array:
        system = self.system
        shares = _NUDGE * (2 * scattered(1, system.size)[0] - 1)
        sizes = np.where(system.is_population, start, np.maximum(np.abs(start), system.magnitudes))
        start = np.where(on_trial, _TRACE * system.magnitudes, start)
        # A start on the edge of what is feasible may have room on one side only.
        for way in (1, -1, 0):
            nudged = system.onto_surface(np.clip(start + way * shares * sizes, system.state_low, system.state_high))
            if system.is_feasible(nudged):
                break
        return nudged


def observe(system: System, starts: Iterable[Array], run_work: float = RUN_WORK) -> Survey:
    """Runs from each start in turn. `run_work` bounds each run, in about seconds."""
    survey = Survey(system, run_work)
    for start in starts:
        survey.run_from(start)
    survey.drop_transients()
    return survey
