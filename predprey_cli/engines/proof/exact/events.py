"""The polynomials whose zeros on a curve of equilibria are the places at which it is not hyperbolic."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..criteria import determinant, diagonal_blocks, pair_test, submatrix
from ..ratios import Polynomial, Ratio
from ..work import spend
from .curve import Curve
from .projection import Projector

_MINOR_COST = 10  # in the units of `work`; it is paid for all the minors at once, so that a large block is not begun


class NotHyperbolic(Exception):
    """A test vanishes all along the curve."""


class Test(NamedTuple):
    kind: str
    polynomial: Polynomial  # irreducible
    is_repeated: bool = False  # then an eigenvalue may only touch the imaginary axis at its zeros
    block: tuple[int, ...] = ()
    unless: tuple[Polynomial, ...] = ()  # a zero does not count if one of these vanishes there too


def stationary_tests(curve: Curve, projector: Projector) -> list[Test]:
    """For a zero eigenvalue. A crossing is left to the earlier of its two components."""
    component = curve.component
    slopes = [[_entry(Ratio(own.derivative(variable))) for variable in curve.variables] for own in component.equations]
    tests: list[Test] = []

    def factors(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
        if component.vanishes(polynomial):
            raise NotHyperbolic
        return projector.factors(polynomial)

    cofactors = tuple(factor for own in component.cofactors for factor, _ in factors(component.zeros_of(own)))
    for crossing in component.crossings:
        tests += [Test("BP", factor, times > 1) for factor, times in factors(component.zeros_of(crossing))]
    if slopes:
        spend(_MINOR_COST * 2 ** len(slopes))
        fold = determinant(slopes)
        if fold is None:
            raise NotHyperbolic
        # The outer branch of a pitchfork turns at the crossing, which is no fold.
        tests += [Test("LP", factor, times > 1, unless=cofactors) for factor, times in factors(fold.numerator)]
    return tests


def hopf_tests(curve: Curve, rates: Sequence[Ratio], projector: Projector) -> Iterator[Test]:
    jacobian = [_row(curve, rate, factor) for rate, factor in zip(rates, curve.component.chosen, strict=True)]
    for block in diagonal_blocks(jacobian):
        if len(block) == 1:
            continue
        spend(_MINOR_COST * 4 ** len(block))
        test = pair_test(submatrix(jacobian, block))
        if test is not None and not curve.component.vanishes(test.numerator):
            yield from (Test("H", factor, times > 1, block) for factor, times in projector.factors(test.numerator))
        elif len(block) > 2:
            raise NotHyperbolic
        # A pair that always adds up to zero is a saddle's or a centre's until it vanishes. A census tells which.


def _row(curve: Curve, rate: Ratio, vanishing: Polynomial) -> list[Ratio | None]:
    """The rate is the `vanishing` factor times another, whose own derivative does not count."""
    restricted = curve.component.restricted
    other = restricted(Ratio(rate.numerator / vanishing, rate.denominator))
    variables = range(len(curve.coordinates) - 1)
    return [_entry(other * restricted(Ratio(vanishing.derivative(variable)))) for variable in variables]


def _entry(ratio: Ratio) -> Ratio | None:
    return None if ratio.is_zero else ratio
