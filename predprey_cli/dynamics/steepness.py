"""Finds in the formulas the functions of which a smooth pulse can be made, for the integrator to watch."""

from collections.abc import Iterable, Iterator

import symengine as se

from ..numerics.integrator.problem import Steepness
from .symbolic import Symbolic

_MODEST_POWER = 8  # a higher one acts as a switch, as in a Hill function


def parts_of(expressions: Iterable[Symbolic]) -> list[Symbolic]:
    """Each distinct subexpression once."""
    found: dict[Symbolic, None] = {}
    pending = list(expressions)
    while pending:
        part = pending.pop()
        if part not in found:
            found[part] = None
            pending += part.args
    return list(found)


class SteepParts:
    """`moving` are the symbols of the time and the variables, and `populations` those that cannot be negative."""

    def __init__(self, moving: set[Symbolic], populations: set[Symbolic]) -> None:
        self._moving = moving
        self._populations = populations

    def among(self, parts: Iterable[Symbolic]) -> dict[tuple[Symbolic, Steepness], None]:
        """The arguments to watch, in a fixed order."""
        return dict.fromkeys(argument for part in parts for argument in self._arguments(part))

    def _arguments(self, part: Symbolic) -> Iterator[tuple[Symbolic, Steepness]]:
        if not isinstance(part, se.Pow | se.Function) or self._is_constant(part):
            return
        if isinstance(part, se.Pow):
            yield from self._of_power(*part.args)
            return
        argument = part.args[0]
        if isinstance(part, se.sin | se.cos | se.tan):
            yield argument, Steepness.ANGLE
        elif self._is_one_term(argument):
            return
        elif isinstance(part, se.tanh | se.cosh | se.sinh):
            yield 2 * argument, Steepness.EXPONENT
        elif isinstance(part, se.atan):
            yield 1 + argument**2, Steepness.DIVISOR

    def _of_power(self, base: Symbolic, exponent: Symbolic) -> Iterator[tuple[Symbolic, Steepness]]:
        if not self._is_constant(exponent):
            if not (self._is_constant(base) and self._is_one_term(exponent)):
                yield (exponent if base == se.E else exponent * se.log(base)), Steepness.EXPONENT
        elif self._is_gentle(base):
            return
        elif not _is_modest(exponent):
            yield exponent * se.log(base**2) / 2, Steepness.EXPONENT
        elif (exponent < 0 or not exponent.is_Integer) and not _is_difference(base):
            yield base ** max(abs(exponent), 1), Steepness.DIVISOR

    def _is_constant(self, e: Symbolic) -> bool:
        return self._moving.isdisjoint(e.free_symbols)

    def _is_one_term(self, e: Symbolic) -> bool:
        """As in exp(-a*x). A function of such a term changes only as fast as its populations do in proportion."""
        return self._is_gentle(e) and not any(
            isinstance(part, se.Add) and not self._is_constant(part) for part in parts_of([e])
        )

    def _is_gentle(self, e: Symbolic) -> bool:
        """Whether it is made of populations by sums, products and modest powers, as Holling's responses are."""
        if self._is_constant(e) or e in self._populations:
            return True
        if isinstance(e, se.Pow):
            return _is_modest(e.args[1]) and self._is_gentle(e.args[0])
        return isinstance(e, se.Add | se.Mul) and not _is_difference(e) and all(map(self._is_gentle, e.args))


def _is_modest(exponent: Symbolic) -> bool:
    return bool(exponent.is_Number and abs(exponent) <= _MODEST_POWER)


def _is_difference(e: Symbolic) -> bool:
    """Whether it has a term with a minus sign. As a divisor it then has poles, which a run does not pass unawares."""
    return isinstance(e, se.Add) and any(_has_minus_sign(term) for term in e.args)


def _has_minus_sign(term: Symbolic) -> bool:
    factors = term.args if isinstance(term, se.Mul) else [term]
    return any(factor.is_Number and factor.is_negative for factor in factors)
