"""Shows that a polynomial keeps one sign on a closed box, which may be unbounded."""

import math
from collections.abc import Sequence

from ..problem import Bounds
from ..ratios import Polynomial, Ratio
from .polynomials import degree, unknowns_in, with_quotient


def fixed_sign(polynomial: Polynomial, box: Sequence[Bounds]) -> int:
    """1 or -1 if it is never zero in the box, and 0 if that is not shown.

    Each unknown is written by a new one that runs from zero upwards. Then all coefficients must have one sign, and
    enough of them must be there to keep the value from zero. For a finite interval these are Bernstein's coefficients.
    """
    ring = polynomial.context()
    one = ring.constant(1)
    finite_degrees = {}
    either_sign = []
    for unknown in sorted(unknowns_in(polynomial)):
        low, high = box[unknown]
        new = ring.gen(unknown)
        if low is not None and high is not None:
            finite_degrees[unknown] = degree(polynomial, unknown)
            polynomial = with_quotient(polynomial, unknown, low + high * new, 1 + new)
        elif low is not None:
            polynomial = with_quotient(polynomial, unknown, low + new, one) if low else polynomial
        elif high is not None:
            polynomial = with_quotient(polynomial, unknown, high - new, one)
        else:
            either_sign.append(unknown)

    signs = {coefficient > 0 for coefficient in polynomial.coeffs()}
    if len(signs) != 1:
        return 0
    monomials = polynomial.monoms()
    if any(powers[unknown] % 2 for powers in monomials for unknown in either_sign):
        return 0
    unbounded = [unknown for unknown in range(ring.nvars()) if unknown not in finite_degrees]
    lasting = sum(not any(powers[unknown] for unknown in unbounded) for powers in monomials)
    if lasting < math.prod(highest + 1 for highest in finite_degrees.values()):
        return 0
    return 1 if signs.pop() else -1


def is_negative(ratio: Ratio, box: Sequence[Bounds]) -> bool:
    above = fixed_sign(ratio.numerator, box)
    return above != 0 and above == -fixed_sign(ratio.denominator, box)
