"""Whether no variable can grow without limit."""

from ..evidence import Evidence
from .verdict import Verdict, observed


def boundedness(evidence: Evidence) -> Verdict:
    if all(evidence.bounds):
        return Verdict("proved", "Each population is bounded by comparison, for as long as none is negative.")
    witness = evidence.trials.witness(lambda fate: fate.kind == "unbounded")
    if witness:
        return Verdict("refuted", witness.story, start=witness.start)
    return observed(evidence.trials, lambda fate: fate.kind != "unbounded", "The variables stayed bounded")
