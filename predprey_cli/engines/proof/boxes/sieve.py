"""Drops the boxes that hold no solution of a piece's equations, and shrinks the others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...cycles.budget import Budget
from .calculus import jacobian, pay
from .formulas import Formula, Unknown, size
from .intervals import Enclosed, Flags, Floats, Intervals, in_any_row, in_every_row, quietly
from .narrowing import decoupled, narrowed
from .signs import vanishing_divisors
from .splitting import Ruler
from .tape import Tape

_NUMBERS_AT_ONCE = 500_000  # in the tape's memory, which then takes some 20 MB
_FEWEST_AT_ONCE = 8
_ALONG_A_POLE = 4  # sides along a pole stay as long as this root of those across it, which bring it closer
_WEIGHT_OF_A_LIMIT = 0.3  # against an equation, in choosing where to split

# Costs, in the seconds of a `Budget`
_COST_OF_A_SLOPE_FORMULA = 7e-5  # to build, for each operation
_COST_OF_A_ROUND = 1.5e-3
_COST_OF_A_SLOPE = 4e-7


class Demands(NamedTuple):
    """What a solution satisfies. The last two only help to drop boxes, and their slopes are not worked out."""

    equations: Sequence[Formula]
    limits: Sequence[Formula]  # not negative
    witnesses: Sequence[Formula]  # zero
    hints: Sequence[Formula]  # not negative


class Sifted(NamedTuple):
    boxes: Intervals
    shares: Floats  # how much of the formulas' spread each unknown causes; not numbers where that is unknown
    shrinkage: Floats  # of each side
    is_noise: Flags  # whether the centre solves the equations, to rounding error
    has_pole: Flags  # whether an equation may be unbounded


class Sieve:
    """One that `keeps_limit_points` also keeps the points that solutions tend to, where a formula has no value."""

    def __init__(
        self, unknowns: Sequence[Unknown], demands: Demands, budget: Budget, keeps_limit_points: bool = False
    ) -> None:
        self.ruler = Ruler(unknowns)
        self._keeps_limit_points = keeps_limit_points
        self._budget = budget
        divisors = vanishing_divisors(demands.equations)
        self.makes_poles = np.array([[any(own in atom.unknowns for atom in divisors)] for own in unknowns])
        self._equations = len(demands.equations)
        sloped = [*demands.equations, *demands.limits]
        self._sloped = len(sloped)
        is_inequality = [inequality for own, inequality in zip(demands, (0, 1, 0, 1), strict=True) for _ in own]
        self._is_inequality = np.array(is_inequality, dtype=bool)[:, None]
        pay(_COST_OF_A_SLOPE_FORMULA * size(*sloped) * (len(unknowns) + 1), budget)
        self._tape = Tape(unknowns)
        self._values = self._tape.stage([*sloped, *demands.witnesses, *demands.hints])
        self._slopes = self._tape.stage([slope for row in jacobian(sloped, unknowns) for slope in row])

    def cost(self, boxes: Intervals) -> float:
        """Of sifting them, roughly."""
        return self._values.cost(2 * boxes.count) + self._slopes.cost(boxes.count) + self._cost_of_narrowing(boxes)

    def sift(self, boxes: Intervals) -> Sifted:
        at_once = max(_NUMBERS_AT_ONCE // self._tape.slots, _FEWEST_AT_ONCE)
        parts = [self._sift(boxes[:, start : start + at_once]) for start in range(0, boxes.count, at_once)]
        left, *others = zip(*parts, strict=True)
        return Sifted(Intervals.joined(left), *(np.concatenate(own, axis=-1) for own in others))

    def _cost_of_narrowing(self, boxes: Intervals) -> float:
        slopes = (self._sloped + 2 * self._equations) * boxes.low.size
        return _COST_OF_A_ROUND + slopes * _COST_OF_A_SLOPE

    @quietly
    def _sift(self, boxes: Intervals) -> Sifted:
        centres = Intervals.exactly(boxes.middle())
        memory = self._tape.memory(Intervals.joined([boxes, centres]))
        values, is_rough = self._values.run(memory, self._budget)
        is_possible = (values.high >= 0) & (self._is_inequality | (values.low <= 0))
        kept = np.flatnonzero(is_possible[:, : boxes.count].all(axis=0))
        at_centres = values[: self._sloped, kept + boxes.count]
        is_noise = in_every_row(at_centres[: self._equations].holds_zero())
        has_pole = in_any_row(is_rough[: self._equations, kept]) & self.makes_poles.any()
        boxes, centres = boxes[:, kept], centres[:, kept]
        if not boxes.count or not self._sloped:
            return Sifted(boxes, np.full(boxes.low.shape, np.nan), np.ones(boxes.low.shape), is_noise, has_pole)

        memory = Enclosed(memory.values[:, kept], memory.is_rough[:, kept])
        flat, has_rough_slope = self._slopes.run(memory, self._budget)
        self._budget.spend(self._cost_of_narrowing(boxes))
        shape = self._sloped, len(boxes.low), boxes.count
        # The mean value theorem needs a formula that is smooth in the box.
        is_smooth = ~is_rough[: self._sloped, kept] & ~in_any_row(has_rough_slope.reshape(shape).swapaxes(0, 1))
        if self._keeps_limit_points:
            is_smooth &= in_every_row(is_smooth) & ~in_any_row(is_rough[:, kept])
        slopes = Intervals(flat.low.reshape(shape), flat.high.reshape(shape)).where(is_smooth[:, None])
        at_centres.low[self._equations :] = -np.inf  # a limit equals some number that is not negative
        rows = Intervals.joined([slopes, at_centres.where(is_smooth)[:, None]], axis=1)
        if self._equations > 1:
            rows = Intervals.joined([rows, decoupled(rows[: self._equations], boxes.width())], axis=0)
        offsets, remains = narrowed(boxes - centres, rows)
        left = boxes.meet(centres + offsets)
        remains &= (left.low <= left.high).all(axis=0)

        spreads = self.ruler.spreads(left)
        spreads = np.where(has_pole & ~self.makes_poles, np.minimum(spreads, 1) ** _ALONG_A_POLE, spreads)
        shares = self._shares(abs(slopes).high * left.width(), spreads, may_fail=values.low[: self._sloped, kept] < 0)
        shrinkage = left.width() / boxes.width()
        return Sifted(left[:, remains], shares[:, remains], shrinkage[:, remains], is_noise[remains], has_pole[remains])

    def _shares(self, smears: Floats, spreads: Floats, may_fail: Flags) -> Floats:
        """A smear is a slope times a side. Where one is infinite, the `spreads` of the sides stand in."""
        totals = smears.sum(axis=1, keepdims=True)
        shares = np.where(totals == 0, 0.0, smears / totals)
        shares = np.where(np.isfinite(totals), shares, spreads / spreads.sum(axis=0))
        of_limits = np.where(may_fail[self._equations :, None], shares[self._equations :], 0.0)
        result: Floats = shares[: self._equations].sum(axis=0) + _WEIGHT_OF_A_LIMIT * of_limits.sum(axis=0)
        return result
