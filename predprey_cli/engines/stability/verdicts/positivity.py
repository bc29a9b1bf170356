"""Whether populations that start positive can never become negative."""

import numpy as np

from ....numerics.arrays import Indices
from ..evidence import Evidence
from .verdict import NO_POPULATIONS, Verdict, observed


def positivity(evidence: Evidence) -> Verdict:
    system = evidence.system
    populations = system.is_population
    if not populations.any():
        return NO_POPULATIONS
    leaving = np.flatnonzero(system.can_leave & populations)
    if len(leaving):
        return _refuted(evidence, leaving)
    if evidence.nonnegative[populations].all():
        why = "vanishes" if system.factored[populations].all() else "is nonnegative"
        return Verdict("proved", f"Each population's rate {why} where that population is zero.")
    return observed(evidence.trials, lambda fate: fate.kind != "collapse", "No population became negative")


def _refuted(evidence: Evidence, leaving: Indices) -> Verdict:
    names = " and ".join(evidence.system.model.names[i] for i in leaving)
    reason = f"The rate of {names} can be negative at zero."
    witness = evidence.trials.witness(lambda fate: fate.kind == "collapse")
    if witness:
        return Verdict("refuted", f"{reason} {witness.story}", start=witness.start)
    return Verdict("refuted", reason)
