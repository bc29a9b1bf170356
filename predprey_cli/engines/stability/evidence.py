"""What the verdicts rest on: the equilibria, the trial runs, and whatever the algebra could prove."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...dynamics.equilibrium import Equilibrium
from ...dynamics.heteroclinic import cycle_through
from ...dynamics.system import System
from ...numerics.arrays import Array, Mask
from .answers import Bound
from .questions import Questions
from .trials import Trials

# The most of the time limit that each proof may take. Together they leave over half of it for formulas.
_BOUNDS_SHARE = 0.2
_NONNEGATIVE_SHARE = 0.05
_LYAPUNOV_SHARE = 0.2


class Evidence(NamedTuple):
    system: System
    equilibria: Sequence[Equilibrium]
    trials: Trials
    target: Equilibrium | None  # the one whose global stability is judged
    bounds: Sequence[Bound | None]
    nonnegative: Mask  # the variables whose rate is proved not to be negative where they are zero
    lyapunov_weights: Sequence[float] | None  # with which Volterra's function proves the target globally stable
    heteroclinic: Array | None  # the saddles of such a cycle that attracts


def gather_evidence(system: System, equilibria: Sequence[Equilibrium], trials: Trials, asked: Questions) -> Evidence:
    bounds: list[Bound | None] = asked.ask("bounds", _BOUNDS_SHARE) or [None] * system.size
    nonnegative: list[bool] = asked.ask("nonnegative", _NONNEGATIVE_SHARE) or [False] * system.size
    target = _likeliest_to_attract_all(equilibria)
    weights: list[float] | None = None
    if target and not target.sliding and count_stable(equilibria) == 1 and system.factored.all() and not system.margins:
        tops = [bound["value"] if bound else None for bound in bounds]
        weights = asked.ask("volterra", _LYAPUNOV_SHARE, equilibrium=target.state.tolist(), tops=tops)
    if all(bounds):
        trials.overrule(lambda fate: fate.kind == "unbounded")
    if np.array(nonnegative)[system.is_population].all() and ends_only_at_zero(system):
        trials.overrule(lambda fate: fate.kind == "collapse")
    heteroclinic = cycle_through(system, [one.state for one in equilibria if not one.sliding])
    return Evidence(system, equilibria, trials, target, bounds, np.array(nonnegative), weights, heteroclinic)


def ends_only_at_zero(system: System) -> bool:
    """A run also collapses at any other end of a range, which says nothing about positivity."""
    if system.margins:
        return False
    return bool(np.isinf(system.state_high).all() and np.isinf(system.state_low[~system.is_population]).all())


def attracts_without_jacobian(equilibrium: Equilibrium) -> bool:
    return bool(equilibrium.attraction and equilibrium.attraction.attracts)


def count_stable(equilibria: Sequence[Equilibrium]) -> int:
    return sum(equilibrium.stable for equilibrium in equilibria)


def _likeliest_to_attract_all(equilibria: Sequence[Equilibrium]) -> Equilibrium | None:
    """The one with most species, among the stable ones if there are any, or else among those that attract."""

    def rank(one: Equilibrium) -> tuple[bool, bool, int]:
        return one.stable, attracts_without_jacobian(one), int(np.count_nonzero(one.state))

    return max(equilibria, key=rank, default=None)
