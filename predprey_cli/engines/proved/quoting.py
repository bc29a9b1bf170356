"""Rounds enclosures outwards to short decimals, which a paper can quote.

A reader takes a float for its shortest decimal, which may lie on the wrong side of the true value. Here both hold.
"""

import math
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from ...model.quantities import Interval
from ..proof.theorem import Box, Undecided

_DIGITS = 12
_MOST_DIGITS = 15  # a longer decimal may not be the shortest one of its float
_FINEST_SHARE = 1e-10  # of the range; an enclosure of the parameter gets the digits to resolve this


def quoted(interval: Interval, range_width: float = math.inf) -> Interval:
    size = max(map(abs, interval))
    digits = _DIGITS
    while digits < _MOST_DIGITS and size * 10.0 ** (1 - digits) > _FINEST_SHARE * range_width:
        digits += 1
    low, high = interval
    return _rounded(low, digits, ROUND_FLOOR), _rounded(high, digits, ROUND_CEILING)


def _rounded(value: float, digits: int, rounding: str) -> float:
    return float(Context(digits, rounding).plus(Decimal(value))) + 0.0


def quoted_box(box: Box) -> Box:
    return tuple(map(quoted, box))


def quoted_place(undecided: Undecided, window: Interval | None = None) -> Undecided:
    """The range's ends stand for decimals already."""
    parameter = undecided.parameter
    if parameter and window:
        low, high = quoted(parameter, window[1] - window[0])
        parameter = max(low, window[0]), min(high, window[1])
    return replace(undecided, parameter=parameter, state=quoted_box(undecided.state))
