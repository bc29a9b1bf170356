"""Formulas in Arb's balls. A ball that is not finite says that the formula may not be smooth there."""

from collections.abc import Mapping

from flint import arb

from ..balls import whole_power
from .formulas import PI, POWER, Atom, Call, Formula, Unknown


class Balls:
    def __init__(self, given: Mapping[Unknown, arb]) -> None:
        self._known: dict[Atom, arb] = dict(given.items())

    def of(self, formula: Formula) -> arb:
        value = arb(formula.coefficient)
        for atom, exponent in formula.powers:
            if atom not in self._known:
                self._known[atom] = self._of_atom(atom)
            ball = self._known[atom]
            if not ball.is_finite():
                return arb.nan()
            value *= ball if exponent == 1 else whole_power(ball, exponent)
        return value

    def _of_atom(self, atom: Atom) -> arb:
        parts = [self.of(part) for part in atom.parts]
        if not isinstance(atom, Call):
            return sum(parts[1:], parts[0])
        if atom.function == PI:
            return arb.pi()
        if atom.function != POWER:
            return atom.function.of_ball(parts[0])
        base, exponent = parts
        if base.is_zero() and exponent > 0:
            return arb(0)
        return base**exponent if base > 0 and exponent.is_finite() else arb.nan()
