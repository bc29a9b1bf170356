"""Trial runs from many starts: the evidence for a claim that has no proof, and the counterexamples to a false one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ...dynamics.equilibrium import Equilibrium
from ...dynamics.settling import Settler
from ...dynamics.system import System, describe_place
from ...numerics.arrays import Array, scattered
from ...simulation.attractors import Attractors, Fate
from ...simulation.outcome import run_to_outcome
from ...simulation.path import Path
from ...simulation.window import fitted_window

# Choosing starts. Lengths are shares of the window's width.
_RUNS = 200
_SCATTER_ROUND = 3  # which of the pseudo-random point sets is used
_EDGE = 0.002  # evenly spread starts keep this far from the window's edges, where a species may be absent
_RARE_EVERY = 3  # one start in this many is spread over decades, since a rare species may meet another fate
_RAREST = 1e-3  # the lower end of those decades
_MOST_BESIDE_EQUILIBRIA = _RUNS // 4  # so that most starts are scattered, however many equilibria there are
_NUDGE = 0.01  # of its own size: a present species starts this far above an equilibrium, to leave an unstable one
_INOCULUM = 1e-4  # an absent species starts this far above zero, so that it invades if it can
_START_DIGITS = 3  # a start that is quoted can be typed in again exactly

# Confirming a counterexample
_MOST_CONFIRMATIONS = 3  # each is a slow run of its own
_CONFIRMATION_STEPS = 10_000  # a run that is still unsettled after these does not contradict the trial
_SAME_END = 1e-4  # relative; two runs that end this close together have reached one equilibrium
_ABSENT = 1e-9  # a difference this small counts for nothing, where a species has died out

_NO_FATE = Fate("unsettled", "unsettled")

FateTest = Callable[[Fate], bool]


class Witness(NamedTuple):
    """A start that refutes a claim, and a sentence on where it leads."""

    start: Array
    story: str


class Trials:
    """Runs from scattered positive starts, and from beside each equilibrium. `fates` has one entry for each start."""

    def __init__(self, system: System, equilibria: Sequence[Equilibrium]) -> None:
        initial = np.clip(system.model.initial, system.low, system.high)
        window = fitted_window(system, equilibria, [initial], {})
        attractors = Attractors(system, equilibria, np.abs(window).max(axis=1))
        self._system = system
        self._starts = _feasible(system, _starts(system, equilibria, window), initial)
        labels = attractors.classify(self._starts)
        self.fates = [attractors.fates[label] for label in labels]

    def overrule(self, is_impossible: FateTest) -> None:
        """A run whose fate a proof rules out has gone wrong, and shows nothing."""
        self.fates = [_NO_FATE if is_impossible(fate) else fate for fate in self.fates]

    def count(self, matches: FateTest) -> int:
        return sum(map(matches, self.fates))

    def runs_with(self, matches: FateTest) -> list[tuple[Array, Fate]]:
        """The start and the fate of each run whose fate matches."""
        return [(start, fate) for start, fate in zip(self._starts, self.fates, strict=True) if matches(fate)]

    def witness(self, matches: FateTest) -> Witness | None:
        """A start whose fate matches, confirmed by a second, more accurate run."""
        for start, fate in self.runs_with(matches)[:_MOST_CONFIRMATIONS]:
            if self._confirms(start, fate):
                return Witness(start, self._story(start, fate))
        return None

    def _confirms(self, start: Array, fate: Fate) -> bool:
        outcome = run_to_outcome(Path(self._system, start), Settler(self._system), _CONFIRMATION_STEPS)
        # A slow approach may need more steps, but a run that leaves must be seen to leave.
        is_slow = outcome.kind == "unsettled" and outcome.heteroclinic is None and fate.kind in ("equilibrium", "cycle")
        if outcome.kind != fate.kind and not is_slow:
            return False
        if fate.state is None or outcome.state is None:
            return True
        return np.allclose(outcome.state, fate.state, rtol=_SAME_END, atol=_ABSENT)

    def _story(self, start: Array, fate: Fate) -> str:
        end = fate.description
        if fate.state is not None:
            end = f"{describe_place(self._system, fate.state)}: {end}"
        return f"The start {describe_place(self._system, start)} leads to {end}."


def _starts(system: System, equilibria: Sequence[Equilibrium], window: Array) -> Array:
    widths = np.ptp(window, axis=1)
    starts = window[:, 0] + _scattered_shares(system) * widths
    for from_the_end, equilibrium in enumerate(equilibria[:_MOST_BESIDE_EQUILIBRIA], 1):
        starts[-from_the_end] = _beside(system, equilibrium.state, widths)
    return np.array([[float(f"{x:.{_START_DIGITS}g}") for x in start] for start in starts])


def _feasible(system: System, starts: Array, initial: Array) -> Array:
    """Those that keep the constraints once they are on the model's surface, and else the initial state alone."""
    if not system.surface and not system.margins:
        return starts
    moved = system.onto_surface(starts)
    kept = moved[system.is_feasible(moved) & system.is_within_ranges(moved)]
    if system.margins:
        # An edge may be invariant, as an axis is.
        kept = kept[(system.margins.field.value(kept) > system.margins.slack).all(axis=1)]
    return kept if len(kept) else system.onto_surface(initial)[None]


def _scattered_shares(system: System) -> Array:
    """For each run and variable, the share of the window's width at which it starts."""
    uniform = scattered(_RUNS, system.size, _SCATTER_ROUND)
    evenly = _EDGE + (1 - 2 * _EDGE) * uniform
    over_decades = _RAREST**uniform
    is_rare_run = np.arange(_RUNS) % _RARE_EVERY == 0
    return np.where(is_rare_run[:, None] & system.is_population, over_decades, evenly)


def _beside(system: System, state: Array, widths: Array) -> Array:
    inoculum = _INOCULUM * widths
    nudge = np.where(state > 0, _NUDGE * state, inoculum)
    lowest = np.where(state == 0, system.low + inoculum, system.low)
    return np.clip(state + nudge, lowest, system.high)
