"""Whether one equilibrium attracts every positive start."""

from functools import partial

import numpy as np

from ....dynamics.equilibrium import Equilibrium
from ....dynamics.system import describe_place
from ....simulation.attractors import Fate
from ..evidence import Evidence, count_stable
from .other_attractors import other_attractor
from .verdict import Verdict, observed

_SAME_STATE = 1e-6  # relative; a fate's state is a polished root, so it agrees this closely or is another equilibrium
_ABSENT = 1e-12  # a difference this small counts for nothing, where a species has died out


def global_stability(evidence: Evidence) -> Verdict:
    target = evidence.target
    if not target:
        return Verdict("refuted", "There is no feasible equilibrium.")
    place = describe_place(evidence.system, target.state)
    refutation = _refutation(evidence, target, place)
    if not refutation and (proof := _proof(evidence, place)):
        return proof
    witness = evidence.trials.witness(lambda fate: fate.kind != "unsettled" and not _arrives(target, fate))
    if witness:
        return Verdict("refuted", f"{place} does not attract every start. {witness.story}", start=witness.start)
    return refutation or observed(evidence.trials, partial(_arrives, target), f"{place} was reached")


def _arrives(target: Equilibrium, fate: Fate) -> bool:
    return fate.state is not None and np.allclose(fate.state, target.state, rtol=_SAME_STATE, atol=_ABSENT)


def _refutation(evidence: Evidence, target: Equilibrium, place: str) -> Verdict | None:
    """From the equilibria alone."""
    if (target.instability > 0).any():
        return Verdict("refuted", f"{place} is unstable, and no equilibrium is stable.")
    if count_stable(evidence.equilibria) > 1:
        return Verdict("refuted", f"{place} is not the only stable equilibrium.")
    if other := other_attractor(evidence, apart_from=target):
        return Verdict("refuted", f"{place} does not attract every start. {other}")
    return _refutation_by_a_rival(evidence, target, place)


def _refutation_by_a_rival(evidence: Evidence, target: Equilibrium, place: str) -> Verdict | None:
    """Another equilibrium with all species is a positive start that never arrives, though no run may find it."""
    system = evidence.system
    trials = evidence.trials
    for rival in evidence.equilibria:
        if rival is not target and (rival.state[system.is_population] > 0).all():
            reason = (
                f"{place} does not attract the equilibrium {describe_place(system, rival.state)}, "
                "at which no species is absent. "
                f"Still, {trials.count(partial(_arrives, target))} of {len(trials.fates)} runs reached it."
            )
            return Verdict("refuted", reason, start=rival.state)
    return None


def _proof(evidence: Evidence, place: str) -> Verdict | None:
    weights = evidence.lyapunov_weights
    if not weights:
        return None
    shown = ", ".join(f"{weight:.6g}" for weight in weights)
    reason = f"{place} attracts all positive starts: Volterra's Lyapunov function with weights {shown} decreases."
    return Verdict("proved", reason, weights=np.array(weights))
