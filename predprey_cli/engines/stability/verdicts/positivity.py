"""Whether populations that start positive can never become negative."""

import numpy as np

from ..evidence import Evidence, ends_only_at_zero
from ..trials import Witness
from .verdict import NO_POPULATIONS, Verdict, observed


def positivity(evidence: Evidence) -> Verdict:
    system = evidence.system
    populations = system.is_population
    if not populations.any():
        return NO_POPULATIONS
    in_doubt = np.flatnonzero(system.can_leave & populations).tolist()
    leaving = [i for i in in_doubt if system.has_negative_rate_at_zero(i)]
    if leaving:
        return _refuted(evidence, leaving)
    if evidence.nonnegative[populations].all():
        why = "vanishes" if system.factored[populations].all() else "is nonnegative"
        return Verdict("proved", f"Each population's rate {why} where that population is zero.")
    witness = _collapse(evidence) if in_doubt and ends_only_at_zero(system) else None
    if witness:
        return Verdict("refuted", witness.story, start=witness.start)
    return observed(evidence.trials, lambda fate: fate.kind != "collapse", "No population became negative")


def _collapse(evidence: Evidence) -> Witness | None:
    return evidence.trials.witness(lambda fate: fate.kind == "collapse")


def _refuted(evidence: Evidence, leaving: list[int]) -> Verdict:
    names = " and ".join(evidence.system.model.names[i] for i in leaving)
    reason = f"The rate of {names} can be negative at zero."
    witness = _collapse(evidence)
    if witness:
        return Verdict("refuted", f"{reason} {witness.story}", start=witness.start)
    return Verdict("refuted", reason)
