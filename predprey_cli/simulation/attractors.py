"""The catalogue of a model's attractors at fixed parameter values, with a trap for each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..curves.orbit import Cycle, Orbit, as_cycle
from ..dynamics.equilibrium import Equilibrium
from ..dynamics.flow import Flow
from ..dynamics.settling import Settler
from ..dynamics.system import System
from ..numerics.arrays import Array, Indices
from .classification import Discovery, classify
from .outcome import Outcome, OutcomeKind, run_to_outcome
from .path import Path
from .regimes import attractor, describe
from .return_map import Ray, find_ray
from .swarm import Swarm
from .traps import UNSETTLED, Traps, attracted_ellipsoid, gate_across_cycle, gate_on_ray, tiny_ellipsoid

TOLERANCE = 1e-6  # the error allowed in a step when only a start's fate is wanted; far below a grid's spacing
_SAME_CYCLE = 1e-4  # the relative difference in period and maxima that two meshes may leave in one cycle

# Looking for a new attractor from unsettled starts
_SCOUTS = 2  # runs in one search; they are slow, and one new trap may settle all the other starts
_SCOUT_STEPS = 12_000  # bounds the work spent on a run that never settles
_SCOUT_ERROR = 1e-8  # in a step; the run need only come near, since its attractor is then solved for


@dataclass(frozen=True)
class Fate:
    """An equilibrium has a `state`, and a cycle its `cycle`."""

    kind: OutcomeKind
    description: str
    state: Array | None = None
    cycle: Cycle | None = None


# In the order of their labels in `traps`.
_COMMON_FATES = (Fate("unsettled", "unsettled"), Fate("collapse", "collapse"), Fate("unbounded", "unbounded growth"))


class Attractors:
    """`fates` grows as starts reach attractors not known before. `sizes` are the variables' usual extents."""

    def __init__(self, system: System, equilibria: Sequence[Equilibrium], sizes: Array) -> None:
        self.system = system
        self.sizes = sizes
        self.fates = list(_COMMON_FATES)
        self.unstable_cycles: list[Cycle] = []
        self._equilibria = np.array([one.state for one in equilibria]).reshape(-1, system.size)
        self._flow = Flow(system, np.ones(system.size, dtype=bool), sizes)
        self._traps = Traps(ellipsoids=[], gates=[])
        singular = any(one.type == "singular" for one in equilibria)
        self._swarm = Swarm(self._flow, sizes, self._traps, TOLERANCE, singular)

        labels = [self._add_equilibrium(one.state, hyperbolic=True) if one.stable else UNSETTLED for one in equilibria]
        if system.size == 2:
            self._add_rays(equilibria, labels)

    @property
    def cycles(self) -> list[Cycle]:
        """All that are known, the attracting ones first."""
        return [fate.cycle for fate in self.fates if fate.cycle] + self.unstable_cycles

    def classify(self, starts: Array) -> Indices:
        """For starts as rows, the number of each one's fate."""
        return classify(self._swarm, starts, self._discover)

    def learn(self, outcome: Outcome) -> None:
        """Adds the attractor that a run reached, if it is new."""
        if outcome.orbit and outcome.stable:
            self._add_cycle(outcome.orbit)
            return
        # Where `stable` is None there is no spectrum, and the run's arrival is the only evidence.
        if outcome.state is None or outcome.stable is False:
            return
        if not self._is_trapped(outcome.state):
            self._add_equilibrium(outcome.state, hyperbolic=bool(outcome.stable))

    def _discover(self, starts: Array) -> Discovery:
        known = len(self.fates)
        settler = Settler(self.system)
        discovery = Discovery.NOTHING
        for start in starts[:: math.ceil(len(starts) / _SCOUTS)]:
            outcome = run_to_outcome(Path(self.system, start), settler, _SCOUT_STEPS, _SCOUT_ERROR)
            self.learn(outcome)
            if outcome.kind != "unsettled":
                discovery = Discovery.KNOWN_FATE
        return Discovery.NEW_ATTRACTOR if len(self.fates) > known else discovery

    def _is_trapped(self, state: Array) -> bool:
        return any(ellipsoid.holds(state[:, None]).any() for ellipsoid in self._traps.ellipsoids)

    def _add_equilibrium(self, state: Array, hyperbolic: bool) -> int:
        """Returns its label."""
        label = len(self.fates)
        self.fates.append(Fate("equilibrium", self._description("equilibrium", state), state=state))
        if hyperbolic:
            ellipsoid = attracted_ellipsoid(label, self.system, state, self.sizes, self._equilibria)
        else:
            ellipsoid = tiny_ellipsoid(label, state, self.sizes)
        self._traps.ellipsoids.append(ellipsoid)
        return label

    def _add_cycle(self, orbit: Orbit) -> int:
        """Returns its label, which is an old one if the cycle is known."""
        cycle = as_cycle(orbit)
        for label, fate in enumerate(self.fates):
            if fate.cycle and _are_one_cycle(fate.cycle, cycle):
                return label
        label = len(self.fates)
        furthest_from_zero = np.maximum(np.abs(cycle.min), np.abs(cycle.max))
        self.fates.append(Fate("cycle", self._description("cycle", furthest_from_zero), cycle=cycle))
        self._traps.gates.append(gate_across_cycle(label, self._flow, orbit, self.sizes))
        return label

    def _add_rays(self, equilibria: Sequence[Equilibrium], labels: Sequence[int]) -> None:
        """One from each focus of a planar model. `labels` are the equilibria's own."""
        for equilibrium, label in zip(equilibria, labels, strict=True):
            is_focus = equilibrium.eigenvalues.imag.any()
            if not is_focus:
                continue
            others = [other.state for other in equilibria if other is not equilibrium]
            ray = find_ray(self.system, equilibrium.state, others, extent=self.sizes[0])
            if ray is not None:
                self._add_ray(ray, label)

    def _add_ray(self, ray: Ray, focus_label: int) -> None:
        """Between two unstable cycles, all goes to the one attractor there."""
        cuts = []
        labels = [focus_label]
        for place, orbit in ray.cycles:
            if orbit.growth < 0:
                labels[-1] = self._add_cycle(orbit)
            else:
                self.unstable_cycles.append(as_cycle(orbit))
                cuts.append(place)
                labels.append(UNSETTLED)
        self._traps.gates.append(gate_on_ray(self._flow, ray, cuts, labels))

    def _description(self, kind: str, state: Array) -> str:
        model = self.system.model
        return describe(model, [attractor(model, kind, state)])


def _are_one_cycle(one: Cycle, other: Cycle) -> bool:
    return np.allclose([*one.max, one.period], [*other.max, other.period], rtol=_SAME_CYCLE, atol=0)
