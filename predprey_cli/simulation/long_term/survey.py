"""The distinct attractors that runs from some starts reach, at fixed parameter values."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ...dynamics.flow import Flow
from ...dynamics.settling import Settler
from ...dynamics.system import System
from ...numerics.arrays import Array, Mask, scattered
from ..horizon import forced_horizon
from ..path import Path
from .likeness import are_alike
from .observation import Observation
from .watch import MOST_STEPS, Watch

OPERATIONS_PER_SECOND = 1e9  # of the integrator's, roughly, on the reference machine
RUN_WORK = 1.0  # about so many seconds at most for one run, which only large or stiff models reach

_MOST_ATTRACTORS = 12  # a model with more is likely to have a continuum of them
_AFTER_ONE_UNSETTLED = 0.15  # of the usual effort; the other runs are likely to be as slow, and to the same end
_NUDGE = 1e-3  # of each variable; takes a start off any equilibrium or line of symmetry
_TRACE = 1e-5  # of its magnitude: an absent species is brought in, since an attractor must withstand it


class Survey:
    """`found` grows with each run that comes to something new. `work` is in about seconds of one core."""

    def __init__(self, system: System, run_work: float = RUN_WORK) -> None:
        self.system = system
        self.found: list[Observation] = []
        self.work = 0.0
        self._run_work = run_work
        self._settler = Settler(system)
        self._flow = Flow(system, np.ones(system.size, dtype=bool))

    @property
    def is_full(self) -> bool:
        return len(self.found) >= _MOST_ATTRACTORS

    def run_from(self, start: Array, time: float = 0.0) -> Observation | None:
        """What the run comes to, if that is new. The `time` of the start matters only under a forcing."""
        on_trial = self.system.is_population & (start == 0)
        start = self._disturbed(start, on_trial)
        if self.is_full or not (self.system.is_feasible(start) and self.system.is_within_ranges(start)):
            return None
        path = Path(self.system, start, time=time if self.system.model.uses_time else 0.0)
        share = _AFTER_ONE_UNSETTLED if any(one.kind == "unsettled" for one in self.found) else 1.0
        with np.errstate(all="ignore"):
            watch = Watch(path, self._settler, self._least_time, on_trial)
            seen = watch.result(self.found, int(share * MOST_STEPS), share * self._run_work * OPERATIONS_PER_SECOND)
            self.work += path.work / OPERATIONS_PER_SECOND
            return seen if self.add(seen) else None

    def add(self, seen: Observation) -> bool:
        """False if it is known. Of a continuum, the first member stands for all."""
        if any(one is seen or (one.neutral and seen.neutral) or are_alike(self._flow, one, seen) for one in self.found):
            return False
        self.found.append(seen)
        return True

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
    return survey
