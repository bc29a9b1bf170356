"""Follows one run in stretches of growing length, until it is clear what it has come to."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...dynamics.settling import Settler
from ...numerics.arrays import Mask
from ..laps import DYING_OUT
from ..lyapunov import Exponent, Stretching
from ..outcome import Outcome, judge, unsettled_outcome
from ..path import Path, time_scale
from ..vanishing import vanishing
from . import irregular
from .escape import escaping
from .likeness import has_joined
from .observation import Kind, Observation
from .periodic import cycle_reached
from .portrait import portrait
from .resting import focus_approached, rest_reached
from .returns import Returns

STEP_ERROR = 1e-7  # peaks are then good to five digits, and equilibria and cycles are solved for
_APPROACH_ERROR = 1e-6  # at first, while only the way matters; a forced cycle is not solved for, and so gets none

# Steps so far
FIRST_LOOK = 800  # a look costs about as much as so many
_SLOW = 3000  # a run that has not settled by now is examined for slow spirals, and its exponent is measured
_ENOUGH_FOR_CHAOS = 12_000  # the exponent is then good to about a tenth
MOST_STEPS = 200_000

_TIME_PER_STEP = 100  # time scales, at most, until the first look; the steps of a run at rest grow without end
_HORIZON_GROWTH = 30.0
_ENDLESS = 1e50  # a time
_LOOK_WORK = 1.5e6  # Python's share of a look, in the integrator's operations
_LOOK_WORK_PER_NUMBER = 40  # and for each number on record
_FADING = 0.05  # of its peak; at the last look, a population that has fallen so far may be on its way out


class Watch:
    """`least_time` is for a forcing, which may not have begun. Species that are `on_trial` were added as a trace."""

    def __init__(self, path: Path, settler: Settler, least_time: float, on_trial: Mask, first_look: int) -> None:
        self._first_look = first_look
        self.path = path
        self._settler = settler
        self._least_time = least_time
        self._on_trial = on_trial
        self._start = path.last
        self._start_time = path.time
        self._horizon = path.time + max(_TIME_PER_STEP * first_look * time_scale(path.system, path.last), least_time)
        self._stretching = Stretching(path)

    def result(self, known: Sequence[Observation], most_steps: int, most_work: float) -> Observation:
        """One of those that are `known`, if the run joins it."""
        path = self.path
        while True:
            self._advance(most_steps, most_work)
            if path.halt:
                return self._ended(judge(path, self._settler))
            is_last = path.steps >= most_steps or path.work >= most_work or path.time >= _ENDLESS
            if path.time >= self._start_time + self._least_time and (seen := self._look(known, is_last)):
                return seen
            if is_last:
                return self._unsettled()

    def _advance(self, most_steps: int, most_work: float) -> None:
        path = self.path
        if path.time >= self._horizon:
            self._horizon *= _HORIZON_GROWTH
        steps = min(max(path.steps, self._first_look), most_steps - path.steps)
        if self._stretching.has_begun:
            self._stretching.extend(self._horizon, steps, STEP_ERROR, most_work - path.work)
        else:
            is_approaching = path.steps < _SLOW / 2 and not path.system.model.uses_time
            path.extend(
                self._horizon, steps, _APPROACH_ERROR if is_approaching else STEP_ERROR, work=most_work - path.work
            )
        path.work += _LOOK_WORK + _LOOK_WORK_PER_NUMBER * path.steps * path.flow.size

    def _gone(self, share: float = DYING_OUT) -> Mask:
        """A guess, which each verdict checks by the growth of those species."""
        gone = vanishing(self.path, share)
        return gone | (self._on_trial & (self.path.last < self._start)) if self.path.steps < _SLOW else gone

    def _alive(self, gone: Mask) -> Mask:
        return self._settler.closure(~gone) & self.path.flow.present

    def _look(self, known: Sequence[Observation], is_last: bool) -> Observation | None:
        path = self.path
        gone = self._gone()
        if rest := rest_reached(path, self._settler, gone, known, self._least_time):
            return rest
        if (is_last or path.steps >= _ENOUGH_FOR_CHAOS) and (variable := escaping(path)) is not None:
            return self._ended(Outcome("unbounded", variable=path.system.model.names[variable]))
        returns = Returns(path, self._alive(gone))
        if not returns.oscillates:
            return self._heteroclinic()
        seen = self._cycle_or_known(returns, known)
        if seen or (path.steps < _SLOW and not is_last):
            return seen
        seen = focus_approached(returns, self._settler) or self._heteroclinic() or self._irregular(returns, is_last)
        return seen or (self._cycle_of_survivors(returns.alive) if is_last else None)

    def _cycle_or_known(self, returns: Returns, known: Sequence[Observation]) -> Observation | None:
        """A window's cycle lies among the peaks of the chaotic transient that leads to it, so cycles come first."""
        joined = sorted((one for one in known if has_joined(returns, one)), key=lambda one: one.kind != "cycle")
        if joined and joined[0].kind == "cycle":
            return joined[0]
        return cycle_reached(returns) or next(iter(joined), None)

    def _cycle_of_survivors(self, alive: Mask) -> Observation | None:
        survivors = self._alive(self._gone(_FADING))
        if np.array_equal(survivors, alive):
            return None
        returns = Returns(self.path, survivors)
        return cycle_reached(returns) if returns.oscillates else None

    def _irregular(self, returns: Returns, is_last: bool) -> Observation | None:
        if not irregular.has_room(returns):
            return _cycle_by_other_peaks(returns)
        exponent = self._stretching.exponent()
        if not self._stretching.has_begun and irregular.is_stationary(returns):
            self._stretching.begin()
        if exponent is None:
            return None
        if (is_last or self.path.steps >= _ENOUGH_FOR_CHAOS) and irregular.is_chaos(returns, exponent):
            return self._measured("chaos", returns, exponent)
        if exponent.shows_chaos:
            return None
        if cycle := _cycle_by_other_peaks(returns):
            return cycle
        return self._measured("torus", returns, exponent) if irregular.is_torus(returns, exponent) else None

    def _measured(self, kind: Kind, returns: Returns, exponent: Exponent) -> Observation:
        seen = portrait(kind, self.path, returns.alive, returns.record, returns.lead)
        is_neutral = irregular.keeps_volume(returns)
        return replace(seen, exponent=exponent.value, exponent_error=exponent.error, neutral=is_neutral)

    def _heteroclinic(self) -> Observation | None:
        outcome = unsettled_outcome(self.path, self._settler)
        return None if outcome.heteroclinic is None else self._ended(outcome)

    def _ended(self, outcome: Outcome) -> Observation:
        path = self.path
        note = outcome.note or ""
        if outcome.kind == "collapse":
            note = f"{outcome.constraint} is broken" if outcome.constraint else f"{outcome.variable} leaves its range"
        elif outcome.kind == "unbounded":
            note = f"{outcome.variable} grows without bound"
        failed = outcome.kind == "unsettled" and outcome.heteroclinic is None
        alive = path.flow.present
        return Observation(
            outcome.kind, alive, path.last, path.time, heteroclinic=outcome.heteroclinic, failed=failed, note=note
        )

    def _unsettled(self) -> Observation:
        path = self.path
        returns = Returns(path, self._alive(self._gone()))
        if not returns.oscillates:
            return Observation("unsettled", returns.alive, path.last, path.time)
        seen = portrait("unsettled", path, returns.alive, returns.record, returns.lead)
        exponent = self._stretching.exponent()
        if exponent is None or not math.isfinite(exponent.value):
            return seen
        return replace(seen, exponent=exponent.value, exponent_error=exponent.error)


def _cycle_by_other_peaks(returns: Returns) -> Observation | None:
    """Where a variable levels off, the place of its peak is chance, and the state there does not repeat."""
    others = Returns(returns.path, returns.alive, passed_over=returns.lead)
    return cycle_reached(others) if others.oscillates else None
