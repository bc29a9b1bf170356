"""Chooses the scale and the range of a diagram's vertical axes, so that what runs away does not flatten the rest."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ...analysis.diagram import Diagram
from ...engines.traced import Branch
from ...engines.traced_cycles import CycleBranch
from ...numerics.arrays import NEVER_ZERO, Array

# What is left out
_NEAR_ASYMPTOTE = 0.04  # of the parameter's range; so much of a branch that runs off to infinity is cut off
_MOST_SWELLING = 5  # times all else; an unstable family may swell a thousandfold, though it is never observed
_FIRST_CYCLES = 3  # a family's own first cycles count among "all else", so that its start is always seen
_DEEPEST_TROUGH = 1e-12  # of the largest value; towards an infinite period, troughs fall without limit
_MOST_LENGTHENING = 6  # times its shortest; a period that tends to infinity is cut off here

_LOGGED_PERIODS = 30  # periods that differ by more than this factor get a logarithmic axis

# Margins, as shares of the axis. The upper one leaves room for labels.
_BELOW = 0.07
_ABOVE = 0.12
_LOG_MARGIN = 0.06
_LEAST_LOG_MARGIN = 1.5  # a factor


def fit_variable(axes: Axes, result: Diagram, variable: int) -> None:
    values = _values_to_show(result, variable)
    if result.log and (values > 0).any() and values.min() >= 0:
        _fit_logarithms(axes, values, result.cycles)
    elif len(values):
        span = np.ptp(values) or abs(values[0]) or 1.0
        axes.set_ylim(values.min() - _BELOW * span, values.max() + _ABOVE * span)


def _values_to_show(result: Diagram, variable: int) -> Array:
    low, high = result.range
    parts = [_short_of_asymptotes(branch, high - low)[:, variable] for branch in result.branches]
    for family in result.cycles:
        troughs = family.min[:, variable]
        peaks = family.max[:, variable]
        largest_else = max(np.abs(part).max(initial=0) for part in (*parts, peaks[:_FIRST_CYCLES]))
        is_modest = np.maximum(np.abs(troughs), np.abs(peaks)) <= _MOST_SWELLING * largest_else
        shown = family.stable | is_modest | result.log
        parts += [troughs[shown], peaks[shown]]
    parts += [extreme[:, variable] for branch in result.observed for extreme in (branch.min, branch.max)]
    return np.concatenate([*parts, [point.state[variable] for point in result.points]])


def _short_of_asymptotes(branch: Branch, width: float) -> Array:
    """The branch's states, as rows."""
    keep = np.ones(len(branch.parameter), dtype=bool)
    for end, asymptote in zip(branch.ends, branch.parameter[[0, -1]], strict=True):
        if end.reason == "unbounded":
            keep &= np.abs(branch.parameter - asymptote) > _NEAR_ASYMPTOTE * width
    return branch.state[keep]


def _fit_logarithms(axes: Axes, values: Array, families: Sequence[CycleBranch]) -> None:
    positive = values[values > NEVER_ZERO]
    if any(map(_reaches_infinite_period, families)):
        positive = positive[positive > _DEEPEST_TROUGH * positive.max()]
    margin = max(_LEAST_LOG_MARGIN, (positive.max() / positive.min()) ** _LOG_MARGIN)
    axes.set_yscale("log")
    axes.set_ylim(max(positive.min() / margin, NEVER_ZERO), positive.max() * margin)


def fit_periods(axes: Axes, families: Sequence[CycleBranch]) -> None:
    shortest = min(family.period.min() for family in families)
    longest = max(map(_longest_period_to_show, families))
    if longest > _LOGGED_PERIODS * shortest:
        axes.set_yscale("log")
        axes.set_ylim(shortest / _LEAST_LOG_MARGIN, longest * _LEAST_LOG_MARGIN)
    else:
        axes.set_ylim(0, (1 + _ABOVE) * longest)


def _longest_period_to_show(family: CycleBranch) -> float:
    if _reaches_infinite_period(family):
        return min(family.period.max(), _MOST_LENGTHENING * family.period.min())
    return family.period.max()


def _reaches_infinite_period(family: CycleBranch) -> bool:
    return any(end.reason == "infinite period" for end in family.ends)
