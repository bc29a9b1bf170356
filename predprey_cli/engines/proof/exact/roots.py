"""Real algebraic numbers, each known by its minimal polynomial and enclosed to any precision.

Only exact signs decide anything. Arb's own solver finds the complex roots too, which takes up to eighty times longer.
"""

from collections.abc import Iterator
from itertools import pairwise

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly, fmpz_poly

from ..balls import precision
from ..problem import Bounds
from ..ratios import WORD_BITS
from ..work import spend

_SHIFT_COST = 0.002  # in the units of `work`, for the square of the degree and each word
_HALVINGS = 12  # of a bracket, before Newton's method is tried again
_GUARD_BITS_A_DEGREE = 8  # with the coefficients' own bits, they cover what cancels in a value near a root


class Root:
    """The only root of the irreducible `minimal` between `low` and `high`. These are equal if it is rational."""

    def __init__(self, minimal: fmpq_poly, low: fmpq, high: fmpq) -> None:
        self.minimal = minimal
        self.rational = low if low == high else None
        self._low = low
        self._high = high

    def ball(self) -> arb:
        """To the current precision."""
        share = fmpq(1, 2**ctx.prec)
        while self._high - self._low > share * abs(self._low):
            for _ in range(_HALVINGS):
                self._cut_at((self._low + self._high) / 2)
            guess = self._newton()
            self._cut_at(guess * (1 - share / 4))
            self._cut_at(guess * (1 + share / 4))
        return arb(self._low).union(arb(self._high))

    def _cut_at(self, inside: fmpq) -> None:
        if not self._low < inside < self._high:
            return
        if (self.minimal(inside) > 0) == (self.minimal(self._low) > 0):
            self._low = inside
        else:
            self._high = inside

    def _newton(self) -> fmpq:
        whole = self.minimal.numer()
        bits = ctx.prec
        with precision(bits + whole.height_bits() + _GUARD_BITS_A_DEGREE * whole.degree()):
            polynomial = arb_poly(whole)
            slope = polynomial.derivative()
            guess = arb((self._low + self._high) / 2).mid()
            for _ in range(bits.bit_length()):
                guess = (guess - polynomial(guess) / slope(guess)).mid()
        with precision(bits + _HALVINGS):
            return (+guess).mid().fmpq() if guess.is_finite() else self._low


def roots_within(minimal: fmpq_poly, bounds: Bounds) -> list[Root]:
    """Those of an irreducible polynomial, in rising order."""
    reach = _root_bound(minimal.numer())
    low = -reach if bounds.low is None else max(bounds.low, -reach)
    high = reach if bounds.high is None else min(bounds.high, reach)
    if minimal.degree() == 1:
        root = -minimal[0] / minimal[1]
        return [Root(minimal, root, root)] if low <= root <= high else []
    return [Root(minimal, *bracket) for bracket in _brackets(minimal, low, high)] if low < high else []


def _root_bound(polynomial: fmpz_poly) -> fmpq:
    """A power of two above Fujiwara's bound, which is twice the largest of |a_k/a_n|^(1/(n - k))."""
    *lower, leading = (coefficient.bit_length() for coefficient in polynomial.coeffs())
    exponents = [-((leading - 1 - bits) // gap) for gap, bits in enumerate(reversed(lower), 1) if bits]
    return fmpq(2) ** (1 + max(exponents, default=0))


def _brackets(minimal: fmpq_poly, low: fmpq, high: fmpq) -> Iterator[tuple[fmpq, fmpq]]:
    """By bisection. No end is a root, since the roots are irrational."""
    pending = [(low, high)]
    while pending:
        start, end = pending.pop()
        most = _most_roots(minimal, start, end)
        if most == 1:
            yield start, end
        elif most > 1:
            middle = (start + end) / 2
            pending += [(middle, end), (start, middle)]


def _most_roots(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> int:
    """By Descartes' rule of signs, with the interval mapped onto the positive numbers. It errs by an even number."""
    on_unit_interval = polynomial(fmpq_poly([low, high - low])).numer()
    spend(_SHIFT_COST * polynomial.degree() ** 2 * (1 + on_unit_interval.height_bits() / WORD_BITS))
    mapped = fmpz_poly(on_unit_interval.coeffs()[::-1])(fmpz_poly([1, 1]))
    signs = [coefficient > 0 for coefficient in mapped.coeffs() if coefficient]
    return sum(one != other for one, other in pairwise(signs))
