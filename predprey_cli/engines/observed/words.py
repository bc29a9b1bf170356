"""Says what runs have come to."""

from collections.abc import Iterable

from ...dynamics.heteroclinic import NAME as HETEROCLINIC
from ...model.model import Model
from ...simulation.long_term.observation import Observation
from ...simulation.regimes import describe
from ..regions import UNSETTLED

TRANSIENTS = "Beside another attractor, a chaotic transient of many thousand oscillations can pass for chaos."
_ENDINGS = {"collapse": "collapse", "unbounded": "unbounded growth", "unsettled": UNSETTLED}


def describe_others(model: Model, found: Iterable[Observation]) -> str:
    """Whatever is no attractor, or nothing."""
    return " or ".join(sorted({_other(model, seen) for seen in found if not seen.attracts}))


def _other(model: Model, seen: Observation) -> str:
    if seen.neutral:
        return f"{describe(model, [seen.named_in(model)]).replace('stable ', '')} (neutral)"
    return HETEROCLINIC if seen.heteroclinic is not None else _ENDINGS[seen.kind]
