"""The attractors of a model at fixed parameter values, and which of them each of many starts reaches."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from .. import progress
from ..curves.orbit import Cycle, Orbit, as_cycle
from ..dynamics.equilibrium import Equilibrium
from ..dynamics.flow import Flow
from ..dynamics.settling import Settler
from ..dynamics.system import System
from ..dynamics.vectorized import VectorizedRate
from ..numerics.arrays import Array, Indices
from ..numerics.ensemble import DormandPrince, Rosenbrock, Stepper, controlled_step
from .outcome import Outcome, run_to_outcome
from .path import Path, time_scale
from .regimes import attractor, describe
from .return_map import Ray, find_ray
from .traps import Ellipsoid, Gate

TOLERANCE = 1e-6
UNSETTLED, COLLAPSE, UNBOUNDED = range(3)
_PILOTS, _PILOT_STEPS, _BLOCK = 100, 1500, 24_000
_DISCOVERIES = 6


@dataclass(frozen=True)
class Fate:
    """`kind` is "equilibrium" (with `state`), "cycle" (with `cycle`), "collapse", "unbounded" or "unsettled"."""

    kind: str
    description: str
    state: Array | None = None
    cycle: Cycle | None = None


class Attractors:
    """`fates` grows as starts reach attractors not known before. `sizes` are the variables' usual extents."""

    def __init__(self, system: System, equilibria: Sequence[Equilibrium], sizes: Array) -> None:
        self.system, self.sizes = system, sizes
        self.flow = Flow(system, np.ones(system.size, dtype=bool), sizes)
        self.fates = [
            Fate("unsettled", "unsettled"),
            Fate("collapse", "collapse"),
            Fate("unbounded", "unbounded growth"),
        ]
        self.unstable_cycles: list[Cycle] = []
        self.ellipsoids: list[Ellipsoid] = []
        self.gates: list[Gate] = []
        self._equilibria = np.array([e.state for e in equilibria]).reshape(-1, system.size)
        self._singular = any(e.type == "singular" for e in equilibria)
        self._rate = VectorizedRate(self.flow)
        self._stepper: Stepper = DormandPrince(self._rates)
        self._first_step = 0.1 * time_scale(system, np.clip(0.7 * sizes, system.low, system.high))
        labels = [self._add_equilibrium(e.state, True) if e.stable else UNSETTLED for e in equilibria]
        for equilibrium, label in zip(equilibria, labels, strict=True):
            if system.size == 2 and equilibrium.eigenvalues.imag.any():
                others = [other.state for other in equilibria if other is not equilibrium]
                if ray := find_ray(system, equilibrium.state, others, sizes[0]):
                    self._add_ray(ray, label)

    def _add_equilibrium(self, state: Array, hyperbolic: bool) -> int:
        label, model = len(self.fates), self.system.model
        self.fates.append(Fate("equilibrium", describe(model, [attractor(model, "equilibrium", state)]), state=state))
        # Without a stable linearisation, only a start that has all but arrived counts.
        tiny = Ellipsoid(label, state, np.diag(1 / (np.where(state == 0, 1e-9, 1e-4) * self.sizes)))
        self.ellipsoids.append(
            Ellipsoid.around(label, self.system, state, self.sizes, self._equilibria) if hyperbolic else tiny
        )
        return label

    def _add_cycle(self, orbit: Orbit) -> int:
        label, model, cycle = len(self.fates), self.system.model, as_cycle(orbit)
        for known, fate in enumerate(self.fates):
            if fate.cycle and np.allclose([*fate.cycle.max, fate.cycle.period], [*cycle.max, cycle.period], 1e-4, 0):
                return known
        self.fates.append(
            Fate(
                "cycle",
                describe(model, [attractor(model, "cycle", cycle.max - cycle.min + np.abs(cycle.max))]),
                cycle=cycle,
            )
        )
        self.gates.append(Gate.across(label, self.flow, orbit, self.sizes))
        return label

    def _add_ray(self, ray: Ray, focus_label: int) -> None:
        """Between two unstable cycles, all goes to the one attractor there."""
        cuts, labels = [], [focus_label]
        for place, orbit in ray.cycles:
            if orbit.growth < 0:
                labels[-1] = self._add_cycle(orbit)
            else:
                self.unstable_cycles.append(as_cycle(orbit))
                cuts.append(place)
                labels.append(UNSETTLED)
        level, corners = float(self.flow.coordinates(ray.focus)[1]), (ray.focus, np.array([ray.reach, ray.focus[1]]))
        self.gates.append(Gate(1, level, 1 if ray.upwards else -1, *corners, np.array(cuts), np.array(labels)))

    def learn(self, outcome: Outcome) -> None:
        """Adds the attractor that a run reached, if it is new."""
        if outcome.orbit and outcome.stable:
            self._add_cycle(outcome.orbit)
        elif (
            outcome.state is not None
            and outcome.stable is not False
            and not any(e.holds(outcome.state[:, None])[0] for e in self.ellipsoids)
        ):
            self._add_equilibrium(outcome.state, bool(outcome.stable))

    def classify(self, starts: Array) -> Indices:
        """The number of each start's fate. A small sample goes first, to find attractors and the effort needed."""
        pilots = starts[np.unique((np.arange(_PILOTS) * 0.6180339887 % 1 * len(starts)).astype(int))]
        labels, steps = self._follow(pilots, _PILOT_STEPS)
        if (labels == UNSETTLED).mean() > 0.05 and self._is_stiff(pilots):
            self._stepper = Rosenbrock(self._rates, lambda z: self.flow.linear(z)[1])
        patience = _PILOT_STEPS
        for _ in range(_DISCOVERIES):
            if not len(open_starts := pilots[labels == UNSETTLED]):
                break
            known, outcomes = len(self.fates), self._discover(open_starts)
            if len(self.fates) == known:
                # The runs are slow or chaotic. Slow ones get more steps, once.
                if patience > _PILOT_STEPS or all(outcome.kind == "unsettled" for outcome in outcomes):
                    break
                patience *= 4
            labels, steps = self._follow(pilots, patience)
        budget = 300 + 3 * steps
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        count = 1 if len(starts) < _BLOCK // 4 else cores * -(-len(starts) // (cores * _BLOCK))
        result = np.empty(len(starts), dtype=int)
        pool = ThreadPoolExecutor(cores)
        try:
            for number, (own, _) in enumerate(pool.map(lambda i: self._follow(starts[i::count], budget), range(count))):
                progress.report(f"basins: {100 * (number + 1) // count}%")
                result[number::count] = own
        finally:
            pool.shutdown(cancel_futures=True)
        # A basin too small for the sample shows as a few starts left over.
        left = np.flatnonzero(result == UNSETTLED)
        if len(left) and (labels != UNSETTLED).all():
            self._discover(starts[left])
            result[left] = self._follow(starts[left], 4 * _PILOT_STEPS)[0]
        return result

    def _discover(self, starts: Array) -> list[Outcome]:
        settler = Settler(self.system)
        outcomes = [
            run_to_outcome(Path(self.system, start), settler, 12_000, 1e-8) for start in starts[:: -(-len(starts) // 2)]
        ]
        for outcome in outcomes:
            self.learn(outcome)
        return outcomes

    def _is_stiff(self, starts: Array) -> bool:
        rates = np.abs(np.linalg.eigvals(np.nan_to_num(self.system.rates.jacobian(starts), posinf=0.0, neginf=0.0)))
        return bool(np.median(rates.max(axis=1) / (rates.min(axis=1) + 1e-300)) > 200)

    def _rates(self, z: Array, out: Array) -> None:
        self._rate(z, out)
        if self._singular:
            # A term like sqrt(x) takes the logarithm to minus infinity in finite time; a steep finite fall will do.
            np.clip(out, -1e5 / self._first_step, None, out=out)

    def _follow(self, starts: Array, most_steps: int) -> tuple[Indices, int]:
        """The starts' labels, and the number of steps after which the last was found."""
        flow, system = self.flow, self.system
        result, active, needed = np.full(len(starts), UNSETTLED), np.arange(len(starts)), 0
        allowed = TOLERANCE * (30 if isinstance(self._stepper, Rosenbrock) else 1)
        with np.errstate(all="ignore"):
            z = np.ascontiguousarray(flow.coordinates(starts).T)
            self._rates(z, rates := np.empty_like(z))
            steps, labels = np.full(len(starts), self._first_step), np.full(len(starts), UNSETTLED)
            for count in range(1, most_steps + 1):
                relative = (
                    allowed if flow.logged.all() else allowed * np.where(flow.logged[:, None], 1, np.abs(z) + 1e-2)
                )
                moved, new_rates, next_steps = controlled_step(self._stepper, z, rates, steps, relative)
                found = np.zeros(len(active), dtype=int)
                for gate in self.gates:
                    gate.label_crossings(flow, z, moved, (rates, new_rates), steps, found)
                for i in np.flatnonzero(system.can_leave | np.isfinite(system.high)):
                    state = self._rate.states(moved)[i]
                    slack = 100 * allowed * self.sizes[i]
                    found[(state < system.low[i] - slack * ~system.can_leave[i]) | (state > system.high[i] + slack)] = (
                        COLLAPSE
                    )
                labels = np.where(labels == UNSETTLED, found, labels)
                z, rates, steps = moved, new_rates, next_steps
                if count % 3 == 0:
                    self._label_arrivals(z, labels)
                    if not (going := labels == UNSETTLED).all():
                        result[active], needed = labels, count
                        active, z, rates, steps, labels = (
                            active[going],
                            z[:, going],
                            rates[:, going],
                            steps[going],
                            labels[going],
                        )
                    if not len(active):
                        break
        return result, needed

    def _label_arrivals(self, z: Array, labels: Indices) -> None:
        states = np.array(self._rate.states(z))
        labels[(labels == UNSETTLED) & (np.abs(states) > 1e10 * self.sizes[:, None]).any(axis=0)] = UNBOUNDED
        for ellipsoid in self.ellipsoids:
            labels[(labels == UNSETTLED) & ellipsoid.holds(states)] = ellipsoid.label
