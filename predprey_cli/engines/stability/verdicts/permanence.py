"""Whether, from every positive start, all species stay bounded and away from extinction."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....dynamics.equilibrium import Equilibrium
from ....dynamics.system import System, describe_place
from ....numerics.arrays import NEVER_ZERO, Array
from ....simulation.attractors import Fate
from ....simulation.path import Path, time_scale
from ...equilibria.jumps import state_jumps
from ..evidence import Evidence
from ..invasion import invasion_rates
from .other_attractors import other_attractor
from .verdict import NO_POPULATIONS, Verdict, observed

_HEAVIEST_WEIGHT = 1e8  # times the lightest; with a greater one, rounding in an invasion rate might make the proof

# Telling chaos from a heteroclinic cycle, on which each trough is deeper than the last
_LONG_RUN = 1e9  # time scales; each lap of such a cycle lasts longer, so the steps should end the run, not the time
_LONG_RUN_STEPS = 10_000  # bounds the work
_LONG_RUN_TOLERANCE = 1e-7  # loose, so that those steps cover many laps
_DEEPENING = 1e-6  # a run nears extinction if a trough of its second half is this share of the first half's lowest


class _BoundaryEquilibrium(NamedTuple):
    """An equilibrium from which some species is absent."""

    equilibrium: Equilibrium
    invasion_rates: dict[str, float]

    @property
    def fastest_invasion(self) -> float:
        """Zero, which decides nothing, where no rate is defined."""
        return max(self.invasion_rates.values(), default=0)


def permanence(evidence: Evidence) -> Verdict:
    system = evidence.system
    if not system.is_population.any():
        return NO_POPULATIONS
    boundary = [
        _BoundaryEquilibrium(equilibrium, invasion_rates(system, equilibrium))
        for equilibrium in evidence.equilibria
        if _lacks_a_species(system, equilibrium.state)
    ]
    refutation = _refutation(evidence, boundary)
    if not refutation and (proof := _proof(evidence, boundary)):
        return proof
    witness = evidence.trials.witness(lambda fate: _is_impermanent(system, fate))
    if witness:
        return Verdict("refuted", f"{refutation or ''} {witness.story}".strip(), start=witness.start)
    return Verdict("refuted", refutation) if refutation else _observation(evidence, boundary)


def _lacks_a_species(system: System, sizes: Array) -> bool:
    return bool((sizes[system.is_population] == 0).any())


def _is_impermanent(system: System, fate: Fate) -> bool:
    if fate.kind in ("collapse", "unbounded"):
        return True
    sizes = fate.cycle.max if fate.cycle else fate.state
    return sizes is not None and _lacks_a_species(system, sizes)


def _refutation(evidence: Evidence, boundary: Sequence[_BoundaryEquilibrium]) -> str | None:
    """The reason, from the equilibria alone."""
    for one in boundary:
        if one.fastest_invasion < 0:
            place = describe_place(evidence.system, one.equilibrium.state)
            return f"No absent species can invade {place}, so positive starts approach it."
    return other_attractor(evidence)


def _proof(evidence: Evidence, boundary: Sequence[_BoundaryEquilibrium]) -> Verdict | None:
    """By an average Lyapunov function: a product of powers of the populations, which grows near the boundary."""
    system = evidence.system
    if not all(evidence.bounds) or not system.factored.all() or system.margins:
        return None
    if not _equilibria_decide(system, boundary) or not _has_positive_weighted_sum(system, boundary):
        return None
    return Verdict(
        "proved",
        "Solutions are bounded, and a weighted sum of the invasion rates is positive at every boundary equilibrium.",
    )


def _equilibria_decide(system: System, boundary: Sequence[_BoundaryEquilibrium]) -> bool:
    """Equilibria are all that need checking if there are two species, or if the rates are linear (Jansen 1987)."""
    if state_jumps(system):
        return False  # a state may also rest on the jump
    for equilibrium, _ in boundary:
        if not len(equilibrium.eigenvalues) or equilibrium.is_continuum:
            return False
    return system.size <= 2 or _has_linear_growth(system)


def _has_linear_growth(system: System) -> bool:
    if system.kinks:
        return False
    state = system.symbolic.state
    slopes = (growth.diff(x) for growth in system.growth.code.expressions for x in state)
    return all(slope.free_symbols.isdisjoint(state) for slope in slopes)


def _has_positive_weighted_sum(system: System, boundary: Sequence[_BoundaryEquilibrium]) -> bool:
    """Whether one set of positive weights makes the sum of the invasion rates positive at each of the equilibria."""
    from scipy.optimize import linprog

    rates = np.array([[one.invasion_rates.get(name, 0.0) for name in system.model.names] for one in boundary])
    rates /= np.abs(rates).max(axis=1, keepdims=True) + NEVER_ZERO
    # The weights can be scaled up, so "positive" may be asked for as "at least 1".
    solution = linprog(np.ones(system.size), A_ub=-rates, b_ub=-np.ones(len(rates)), bounds=(1, _HEAVIEST_WEIGHT))
    return bool(solution.success)


def _observation(evidence: Evidence, boundary: Sequence[_BoundaryEquilibrium]) -> Verdict:
    unsettled_starts = [start for start, _ in evidence.trials.runs_with(lambda fate: fate.kind == "unsettled")]
    if unsettled_starts and not _stays_clear_of_extinction(evidence.system, unsettled_starts[0]):
        reason = "Some runs do not settle and come ever nearer to extinction, as on a heteroclinic cycle."
        return Verdict("undecided", reason)
    claim = "All species persisted"
    if boundary and not state_jumps(evidence.system) and all(one.fastest_invasion > 0 for one in boundary):
        claim = "Every boundary equilibrium can be invaded, and all species persisted"
    return observed(evidence.trials, lambda fate: not _is_impermanent(evidence.system, fate), claim)


def _stays_clear_of_extinction(system: System, start: Array) -> bool:
    path = Path(system, start)
    path.extend(_LONG_RUN * time_scale(system, start), _LONG_RUN_STEPS, _LONG_RUN_TOLERANCE)
    _, states = path.history()
    first_half, second_half = np.array_split(states[:, system.is_population], 2)
    return bool((second_half.min(axis=0) > _DEEPENING * first_half.min(axis=0)).all())
