"""Exact arithmetic that cannot grow: fractions as their remainders by one large prime.

A rational function that is not zero has a nonzero residue at a generic point, but for a chance of its degree over the
number of points. So one evaluation tells whether a formula is zero, with no expansion.
"""

import itertools
import math
from collections.abc import Iterator
from functools import lru_cache

from ...model.decimals import as_ratio

Ratio = tuple[int, int]

PRIME = 0xC90FDAA22168C234C4C6628B80DC1CD129024E088A67CC74020BBEA63B139B79  # the first after pi * 2^254
KEPT_NUMBERS = 8192  # more than a model may have parameters

_OFFSET = 0xADF85458A2BB4A9AAFDC5620273D3CF1D8B9C583CE2D3695A9E13641146433F  # e * 2^250, to fill a hash's upper bits
_SCRAMBLE = 257  # hashes of similar keys can be evenly spaced; such a power of them obeys no relation of low degree
_TYPED_LENGTH = 12  # a float whose shortest text is no longer than this is taken to be that decimal
_SIMPLE = 10**12  # numerator times denominator; one float in ten thousand is that simple by chance
_LARGEST_WHOLE = 2**32  # a residue this close to zero is that whole number, and no accident
_LARGEST_PART = 2**100  # of a fraction read back from its residue; a generic residue gives one with a chance of 2^-55

_fresh_numbers = itertools.count()


@lru_cache(maxsize=KEPT_NUMBERS)
def generic(name: str, *arguments: int) -> int:
    """The residue of an unknown, which is independent of those with another name or other arguments."""
    # A text's own hash would differ from one process to the next.
    return pow(hash((*name.encode(), -1, *arguments)) + _OFFSET, _SCRAMBLE, PRIME)


def fresh() -> int:
    """The residue of an unknown that is independent of all others."""
    return generic("fresh", next(_fresh_numbers))


@lru_cache(maxsize=KEPT_NUMBERS)
def inverse_of(residue: int) -> int:
    return pow(residue, -1, PRIME)


def residue_of(ratio: Ratio) -> int:
    return ratio[0] * inverse_of(ratio[1]) % PRIME


def whole_number(residue: int) -> int | None:
    if residue < _LARGEST_WHOLE:
        return residue
    return residue - PRIME if PRIME - residue < _LARGEST_WHOLE else None


def ratio_with(residue: int) -> Ratio | None:
    """The fraction with this residue, if there is one of moderate size, by Euclid's algorithm."""
    before, numerator = PRIME, residue
    earlier, denominator = 0, 1
    while numerator >= _LARGEST_PART:
        quotient = before // numerator
        before, numerator = numerator, before - quotient * numerator
        earlier, denominator = denominator, earlier - quotient * denominator
    if abs(denominator) >= _LARGEST_PART:
        return None
    return (numerator, denominator) if denominator > 0 else (-numerator, -denominator)


def meant_by(value: float) -> Ratio:
    """The fraction that a finite float stands for: 1/10 for 0.1, and 1/3 for 0.3333333333333333."""
    text = repr(value)
    simple = simple_ratio(value, 0.0) if len(text) > _TYPED_LENGTH else None
    return simple or as_ratio(text) or value.as_integer_ratio()


def simple_ratio(value: float, tolerance: float, most: int = _SIMPLE) -> Ratio | None:
    """A fraction within the tolerance, whose numerator times its denominator is at most `most`."""
    if abs(value) <= tolerance:
        return 0, 1
    for numerator, denominator in _convergents(abs(value)):
        if numerator * denominator > most:
            break
        if abs(numerator / denominator - abs(value)) <= tolerance:
            return int(math.copysign(numerator, value)), denominator
    return None


def _convergents(value: float) -> Iterator[Ratio]:
    """Ever closer fractions, from the continued fraction."""
    top, bottom = value.as_integer_ratio()
    before, last = (0, 1), (1, 0)
    while bottom:
        whole, rest = divmod(top, bottom)
        top, bottom = bottom, rest
        before, last = last, (whole * last[0] + before[0], whole * last[1] + before[1])
        yield last
