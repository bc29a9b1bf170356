"""The catalogue of a model's attractors at fixed parameter values, with a trap for each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..curves.orbit import Cycle, as_cycle
from ..dynamics.equilibrium import Equilibrium
from ..dynamics.settling import Settler
from ..dynamics.system import System
from ..numerics.arrays import Array, Indices
from ..numerics.integrator.fates import UNSETTLED
from .classification import Discovery, classify
from .outcome import Outcome, OutcomeKind, run_to_outcome
from .path import Path
from .regimes import attractor, describe
from .return_map import Ray, find_ray
from .swarm import Swarm
from .traps import Traps, attracted_ellipsoid, gate_across_cycle, gate_on_ray, tiny_ellipsoid

TOLERANCE = 1e-6  # the error allowed in a step when only a start's fate is wanted; far below a grid's spacing
_SAME_CYCLE = 1e-4  # the relative difference in period and maxima that two meshes may leave in one cycle

# Looking for a new attractor from unsettled starts
_SCOUTS = 2  # runs in one search; they are slow, and one new trap may settle all the other starts
_SCOUT_STEPS = 40_000  # bounds the work spent on a run that never settles
_SCOUT_ERROR = 1e-8  # in a step; the run need only come near, since its attractor is then solved for


@dataclass(frozen=True)
class Fate:
    """An equilibrium has a `state`, and a cycle its `cycle`."""

    kind: OutcomeKind
    description: str
    state: Array | None = None
    cycle: Cycle | None = None


# In the order of their labels in `numerics.integrator.fates`.
_COMMON_FATES = (Fate("unsettled", "unsettled"), Fate("collapse", "collapse"), Fate("unbounded", "unbounded growth"))


class Attractors:
    """`fates` grows as starts reach attractors not known before. `sizes` are the variables' usual extents."""

    def __init__(self, system: System, equilibria: Sequence[Equilibrium], sizes: Array) -> None:
        self.system = system
        self.fates = list(_COMMON_FATES)
        self.unstable_cycles: list[Cycle] = []
        self._equilibria = np.array([one.state for one in equilibria]).reshape(-1, system.size)
        # A narrow window may lie far from the attractors.
        stable = [np.abs(one.state) for one in equilibria if one.stable]
        self.sizes = np.max([sizes, *stable], axis=0)
        self._traps = Traps(ellipsoids=[], gates=[])
        self._swarm = Swarm(system, self.sizes, self._traps, TOLERANCE)

        labels = [self._add_stable(one.state, one.sliding) if one.stable else UNSETTLED for one in equilibria]
        if system.size == 2:
            self._add_rays(equilibria, labels)

    @property
    def cycles(self) -> list[Cycle]:
        """All that are known, the attracting ones first."""
        return [fate.cycle for fate in self.fates if fate.cycle] + self.unstable_cycles

    def classify(self, starts: Array, columns: int | None = None) -> Indices:
        """For starts as rows, the number of each one's fate. `columns` is for starts that make up a grid."""
        return classify(self._swarm, starts, self._discover, columns)

    def learn(self, outcome: Outcome) -> None:
        """Adds the attractor that a run reached, if it is new."""
        if outcome.cycle and outcome.stable:
            self._add_cycle(outcome.cycle)
            return
        # Where `stable` is None there is no spectrum, and the run's arrival is the only evidence.
        if outcome.state is None or outcome.stable is False or self._is_trapped(outcome.state):
            return
        if outcome.stable:
            self._add_stable(outcome.state, bool(outcome.sliding))
            return
        label = self._add_equilibrium(outcome.state)
        self._traps.ellipsoids.append(tiny_ellipsoid(label, outcome.state, self.sizes, is_singular=True))

    def _discover(self, starts: Array) -> Discovery:
        known = len(self.fates)
        settler = Settler(self.system)
        discovery = Discovery.NOTHING
        for start in starts[:: math.ceil(len(starts) / _SCOUTS)]:
            outcome = run_to_outcome(Path(self.system, start), settler, _SCOUT_STEPS, _SCOUT_ERROR)
            self.learn(outcome)
            if _has_a_trap(outcome):
                discovery = Discovery.KNOWN_FATE
        return Discovery.NEW_ATTRACTOR if len(self.fates) > known else discovery

    def _is_trapped(self, state: Array) -> bool:
        return any(ellipsoid.holds(state[:, None]).any() for ellipsoid in self._traps.ellipsoids)

    def _add_equilibrium(self, state: Array, sliding: bool = False) -> int:
        """Returns its label."""
        self.fates.append(Fate("equilibrium", self._description("equilibrium", state, sliding), state=state))
        return len(self.fates) - 1

    def _add_stable(self, state: Array, sliding: bool) -> int:
        """The same, with its trap. No one linearisation holds on both sides of a switch."""
        label = self._add_equilibrium(state, sliding)
        if sliding:
            trap = tiny_ellipsoid(label, state, self.sizes, is_singular=False)
        else:
            trap = attracted_ellipsoid(label, self.system, state, self.sizes, self._equilibria)
        self._traps.ellipsoids.append(trap)
        return label

    def _add_cycle(self, cycle: Cycle) -> int:
        """Returns its label, which is an old one if the cycle is known."""
        for label, fate in enumerate(self.fates):
            if fate.cycle and _are_one_cycle(fate.cycle, cycle):
                return label
        label = len(self.fates)
        furthest_from_zero = np.maximum(np.abs(cycle.min), np.abs(cycle.max))
        self.fates.append(Fate("cycle", self._description("cycle", furthest_from_zero), cycle=cycle))
        self._traps.gates.append(gate_across_cycle(label, self.system, cycle, self.sizes))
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
                labels[-1] = self._add_cycle(as_cycle(orbit))
            else:
                self.unstable_cycles.append(as_cycle(orbit))
                cuts.append(place)
                labels.append(UNSETTLED)
        self._traps.gates.append(gate_on_ray(ray, cuts, labels))

    def _description(self, kind: str, state: Array, sliding: bool = False) -> str:
        model = self.system.model
        return describe(model, [attractor(model, kind, state, sliding)])


def _has_a_trap(outcome: Outcome) -> bool:
    """Whether more steps would bring other starts to this outcome. One of a continuum has no trap."""
    if outcome.kind == "equilibrium":
        return outcome.stable is not False
    return outcome.kind in ("collapse", "unbounded") or outcome.cycle is not None


def _are_one_cycle(one: Cycle, other: Cycle) -> bool:
    return np.allclose([*one.max, one.period], [*other.max, other.period], rtol=_SAME_CYCLE, atol=0)
