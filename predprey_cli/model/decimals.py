"""Decimal numbers as text, compared and converted exactly at a cost that no exponent can raise."""

import sys
from typing import NamedTuple

WHOLE_BELOW = 1e15  # a whole number of up to 15 digits is printed in full, and a float holds each of them exactly
RATIO_DIGITS = 1_000  # a ratio's two parts have at most this many digits; the smallest float, 5e-324, needs a third
EXPONENT_DIGITS = 18  # a longer exponent is read as 10^18: no text is long enough to make up for either


class _Parts(NamedTuple):
    """A decimal's size as digits * 10^exponent, with no zero at either end of the digits. Zero has no digits."""

    digits: str
    exponent: int


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number."""
    if abs(value) < WHOLE_BELOW and value == int(value):
        return str(int(value))
    return repr(float(value))


def says_more(text: str, value: float) -> bool:
    """Whether a decimal differs from the shortest one that rounds to the same float, `value`."""
    if len(text) <= sys.float_info.dig and "e" not in text.lower():
        return False
    return _parts(text) != _parts(repr(value))


def as_ratio(text: str) -> tuple[int, int] | None:
    """A decimal's numerator and denominator, not reduced; None if they would pass RATIO_DIGITS."""
    digits, exponent = _parts(text)
    if len(digits) + max(exponent, 0) > RATIO_DIGITS or -exponent > RATIO_DIGITS:
        return None
    numerator = int(digits or "0")
    if text.startswith("-"):
        numerator = -numerator
    if exponent >= 0:
        return numerator * 10**exponent, 1
    return numerator, 10**-exponent


def _parts(text: str) -> _Parts:
    mantissa, _, exponent = text.lower().lstrip("+-").partition("e")
    whole, _, fraction = mantissa.partition(".")
    padded = (whole + fraction).lstrip("0")
    digits = padded.rstrip("0")
    if not digits:
        return _Parts("", 0)
    trailing_zeros = len(padded) - len(digits)
    return _Parts(digits, _exponent(exponent) - len(fraction) + trailing_zeros)


def _exponent(text: str) -> int:
    digits = text.lstrip("+-").lstrip("0") or "0"
    size = int(digits) if len(digits) <= EXPONENT_DIGITS else 10**EXPONENT_DIGITS
    return -size if text.startswith("-") else size
