"""Builds the operations that are not smooth in SymEngine, and keeps the list of their kinks."""

from collections.abc import Iterable
from typing import NamedTuple

import symengine as se

from ..model.expression import Apply
from ..model.operations import Cases, Term
from .kinks import Kink


class Quotient(NamedTuple):
    dividend: Term
    divisor: Term

    @property
    def plain(self) -> Term:
        """In the form that a/b has in any formula, so that mod(t, 4) and floor(t/4) share a kink."""
        if self.divisor.is_Number and self.divisor != 1:
            return self.dividend * (1 / float(self.divisor))
        return self.dividend / self.divisor

    def whole_where_it_should_be(self) -> Term:
        """SymEngine multiplies by the inverse, which leaves 49/49 below 1. Here only the remainder is divided."""
        plain = self.plain
        nearest = se.floor(plain + se.RealDouble(0.5))
        refined = nearest + (self.dividend - nearest * self.divisor) / self.divisor
        # Zero times an infinite divisor has no value.
        return se.Piecewise((plain, se.Eq(nearest, 0)), (refined, True))


class _Floor(NamedTuple):
    """What the symbol for a floor stands for."""

    switch: Term
    compiled: Term


class Switching:
    """Each new switch becomes a kink until `keep` is called. Later ones have no side, and cannot be frozen.

    A floor is a plain symbol until it is `written_out`, since SymEngine cannot differentiate one.
    """

    def __init__(self, natural: Term) -> None:
        self._natural = natural
        self._is_open = True
        self._kinks: dict[tuple[Term, bool], Kink] = {}  # by switch, and whether it is that of stairs
        self._floors: dict[Term, _Floor] = {}  # by symbol
        self._exact_switches: dict[Term, Term] = {}
        self.quotients: dict[Term, Quotient] = {}  # how each product with a division was written

    @property
    def kinks(self) -> list[Kink]:
        return list(self._kinks.values())

    def keep(self, equations: Iterable[Term]) -> None:
        """Forgets the kinks that the equations do not depend on."""
        self._is_open = False
        if self._kinks:
            used = set().union(*map(self.symbols_behind, equations))
            self._kinks = {key: kink for key, kink in self._kinks.items() if kink.value in used}

    def symbols_behind(self, expression: Term) -> set[Term]:
        symbols = set(expression.free_symbols)
        for symbol, floor in reversed(self._floors.items()):
            if symbol in symbols:
                symbols |= floor.switch.free_symbols
        return symbols

    def written_out(self, expression: Term) -> Term:
        if not self._floors:
            return expression
        if expression in self._exact_switches:
            return self._exact_switches[expression]
        symbols = expression.free_symbols & self._floors.keys()
        return expression.xreplace({symbol: self._floors[symbol].compiled for symbol in symbols})

    # Operations with cases

    def in_cases(self, cases: Cases, node: Apply, jumps: bool) -> Term:
        switch, above, below = map(se.sympify, cases[:3])
        on = above if cases.on is None else se.sympify(cases.on)
        if switch.is_Number:
            return _constant_case(switch, above, below, on)
        if self._is_stepwise(switch):
            return _by_sign(switch, above, below, on)
        # One kink serves both of max(x - a, 0) and min(a - x, 0), so that they change together.
        opposite = se.expand(-switch, deep=False)
        turn = -1 if (switch, False) not in self._kinks and (opposite, False) in self._kinks else 1
        key = (switch if turn == 1 else opposite, False)
        if key not in self._kinks and not self._is_open:
            return _by_sign(switch, above, below, on)
        if jumps:
            like_zero = {side for side, case in ((turn, above), (-turn, below)) if case == on}
        else:
            like_zero = {-1, 1}
            on = above if turn == 1 else below  # on the switch, all take their derivatives from one side
        kink = self._kinks.get(key) or self._new_kink(switch, node)
        self._kinks[key] = kink._replace(
            jumps=kink.jumps or (jumps and self._is_open), like_zero=kink.like_zero & like_zero
        )
        return _by_sign(self._unless_frozen(switch, turn * kink.side), above, below, on)

    def _new_kink(self, switch: Term, node: Apply) -> Kink:
        """It is named after the first operation at its switch."""
        from ..model.printer import to_text

        side = se.Symbol(f"side{len(self._kinks)}")
        return Kink(switch, side, to_text(node), jumps=False, value=side)

    def _unless_frozen(self, following: Term, frozen: Term) -> Term:
        """A choice and not a weighted sum, since a frozen kink's switch may be infinite or undefined."""
        return se.Piecewise((following, se.Gt(self._natural, 0)), (frozen, True))

    def _is_stepwise(self, e: Term) -> bool:
        """Whether it changes only where another kink does."""
        if e.is_Symbol:
            return e in self._floors
        if isinstance(e, se.Piecewise):
            return all(map(self._is_stepwise, e.args[::2]))
        return all(map(self._is_stepwise, e.args))

    # Stairs

    def floor(self, quotient: Quotient, node: Apply) -> Term:
        switch = quotient.plain
        if switch.is_Number:
            return se.floor(switch) if switch.is_real else se.nan
        if (switch, True) in self._kinks:
            return self._kinks[switch, True].value
        exact = self._exact(quotient)
        if switch.free_symbols <= self._floors.keys():
            return se.floor(exact)
        value = se.Symbol(f"whole{len(self._floors)}")
        exact = self.written_out(exact)
        compiled = se.floor(exact)
        if self._is_open:
            kink = self._new_kink(switch, node)._replace(jumps=True, value=value, stairs=True)
            self._kinks[switch, True] = kink
            self._exact_switches[switch] = exact
            compiled = self._unless_frozen(compiled, kink.side)
        self._floors[value] = _Floor(switch, compiled)
        return value

    def _exact(self, quotient: Quotient) -> Term:
        if quotient.divisor != 1:
            return quotient.whole_where_it_should_be()
        terms = quotient.dividend.args if isinstance(quotient.dividend, se.Add) else [quotient.dividend]
        return se.Add(*map(self._exact_term, terms))

    def _exact_term(self, term: Term) -> Term:
        for sign in (1, -1):
            if sign * term in self.quotients:
                return sign * self.quotients[sign * term].whole_where_it_should_be()
        return term


def _constant_case(switch: Term, above: Term, below: Term, on: Term) -> Term:
    if not switch.is_real:
        return se.nan
    if float(switch) == 0:
        return on
    return above if float(switch) > 0 else below


def _by_sign(switch: Term, above: Term, below: Term, on: Term) -> Term:
    """Each Piecewise has two cases. An undefined switch counts as negative."""
    if on == above:
        return se.Piecewise((above, se.Ge(switch, 0)), (below, True))
    if on == below:
        return se.Piecewise((above, se.Gt(switch, 0)), (below, True))
    if above == below:
        return se.Piecewise((on, se.Eq(switch, 0)), (above, True))
    return se.Piecewise((above, se.Gt(switch, 0)), (_by_sign(switch, on, below, on), True))
