"""Says what runs have come to."""

from collections.abc import Iterable, Sequence

from ...dynamics.heteroclinic import NAME as HETEROCLINIC
from ...model.model import Model
from ...simulation.long_term.observation import Observation
from ...simulation.regimes import describe, in_order
from ..regions import UNSETTLED

TRANSIENTS = "Beside another attractor, a chaotic transient of many thousand oscillations can pass for chaos."
_ENDINGS = {"collapse": "collapse", "unbounded": "unbounded growth", "unsettled": UNSETTLED}


def describe_found(model: Model, found: Sequence[Observation]) -> str:
    attractors = in_order(seen.named_in(model) for seen in found if seen.attracts)
    others = describe_others(model, found)
    if attractors and others:
        return f"{describe(model, attractors)}; from some starts, {others}"
    return describe(model, attractors, otherwise=others or "not run")


def describe_others(model: Model, found: Iterable[Observation]) -> str:
    """Whatever is no attractor, or nothing."""
    return " or ".join(sorted({_other(model, seen) for seen in found if not seen.attracts}))


def _other(model: Model, seen: Observation) -> str:
    if seen.neutral:
        return f"{describe(model, [seen.named_in(model)]).replace('stable ', '')} (neutral)"
    return HETEROCLINIC if seen.heteroclinic is not None else _ENDINGS[seen.kind]
