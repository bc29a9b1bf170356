"""All four verdicts, made to agree: a proof carries over to what it implies, and a refutation to what implies it."""

from collections.abc import Iterator

from ..evidence import Evidence
from .boundedness import boundedness
from .global_stability import global_stability
from .permanence import permanence
from .positivity import positivity
from .verdict import Verdict

_NOUNS = {
    "positivity": "positivity",
    "boundedness": "boundedness",
    "permanence": "permanence",
    "global_stability": "global stability",
}


def all_verdicts(evidence: Evidence) -> dict[str, Verdict]:
    verdicts = {
        "positivity": positivity(evidence),
        "boundedness": boundedness(evidence),
        "permanence": permanence(evidence),
        "global_stability": global_stability(evidence),
    }
    implications = list(_implications(evidence))
    for stronger, weaker in implications:
        if verdicts[stronger].status == "proved" and verdicts[weaker].status != "proved":
            verdicts[weaker] = Verdict("proved", f"It follows from {_NOUNS[stronger]}, which is proved.")
    for stronger, weaker in reversed(implications):
        if verdicts[weaker].status == "refuted" and verdicts[stronger].status != "refuted":
            reason = f"It needs {_NOUNS[weaker]}, which is refuted. {verdicts[weaker].reason}"
            verdicts[stronger] = Verdict("refuted", reason, start=verdicts[weaker].start)
    if evidence.target and not _holds_all_species(evidence):
        _exclude(verdicts, "global_stability", "permanence")
        _exclude(verdicts, "permanence", "global_stability")
    return verdicts


def _implications(evidence: Evidence) -> Iterator[tuple[str, str]]:
    """Pairs of a claim and one that follows from it, the strongest claims first."""
    yield "global_stability", "boundedness"
    if not evidence.system.is_population.any():
        return
    yield "global_stability", "positivity"
    if _holds_all_species(evidence):
        yield "global_stability", "permanence"
    yield "permanence", "boundedness"
    yield "permanence", "positivity"


def _holds_all_species(evidence: Evidence) -> bool:
    target = evidence.target
    return target is not None and bool((target.state[evidence.system.is_population] > 0).all())


def _exclude(verdicts: dict[str, Verdict], one: str, other: str) -> None:
    if verdicts[one].status == "proved" and verdicts[other].status != "refuted":
        reason = f"It is ruled out by {_NOUNS[one]}, which is proved: the equilibrium in question lacks a species."
        verdicts[other] = Verdict("refuted", reason)
