"""A verdict on one claim, with the strength of its evidence."""

from dataclasses import dataclass
from typing import Literal

from ....numerics.arrays import Array
from ..trials import FateTest, Trials


@dataclass(frozen=True)
class Verdict:
    """An "observed" claim held in `runs` runs, and no more is known of it.

    `start` is an initial state that refutes the claim. `weights` are those of a Lyapunov function that proves it.
    """

    status: Literal["proved", "refuted", "observed", "undecided"]
    reason: str
    runs: int | None = None
    start: Array | None = None
    weights: Array | None = None


NO_POPULATIONS = Verdict("undecided", "No variable is a population with a lower bound of zero.")


def observed(trials: Trials, agrees: FateTest, claim: str) -> Verdict:
    """What the runs alone say of a claim that is neither proved nor refuted."""
    count = trials.count(agrees)
    total = len(trials.fates)
    if count < total:
        return Verdict("undecided", f"{claim} in {count} of {total} runs; the others did not settle.", runs=count)
    return Verdict("observed", f"{claim} in all {count} runs. No proof was found.", runs=count)
