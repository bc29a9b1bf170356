"""Divides a formula by x - c, where it vanishes at x = c, without leaving a pole there.

The quotient is the divided difference (f(x) - f(c))/(x - c), built up by its sum, product and chain rules.
It must have a value wherever the formula has one, so a rule that could add a pole is refused.
"""

from flint import fmpq

from .calculus import Substitution, applied, power
from .formulas import ONE, POWER, ZERO, Atom, Call, Formula, Undefined, Unknown, constant, product, total
from .signs import is_positive, never_zero

_TWO = constant(2)


class _NoRule(Exception):
    pass


def quotient(formula: Formula, unknown: Unknown, root: fmpq) -> Formula | None:
    """None unless the formula is found to vanish there. A power below 1 of x - c does leave a pole."""
    differences = _Differences(unknown, Formula(root))
    try:
        return None if differences.at_root.of(formula) else differences.of(formula)
    except (Undefined, _NoRule):
        return None


class _Differences:
    def __init__(self, unknown: Unknown, root: Formula) -> None:
        self.at_root = Substitution({unknown: root})
        self._unknown = unknown
        self._step = unknown.formula - root
        self._known: dict[Atom, Formula] = {unknown: ONE}

    def of(self, formula: Formula) -> Formula:
        """By (ab)' = a'b + a(c)b', with the plainest factor that vanishes first: the second term drops out."""
        if self._unknown not in formula.unknowns:
            return ZERO
        varying = [own for own in formula.powers if self._unknown in own[0].unknowns]
        atom, exponent = min(varying, key=lambda own: (bool(self.at_root.of(own[0].formula)), own[0].weight))
        first = atom.formula ** (1 if exponent > 0 else -1)
        rest = formula / first
        difference = self._of_atom(atom) if exponent > 0 else self._of_reciprocal(atom)
        start = self.at_root.of(first)
        return difference * rest + (start * self.of(rest) if start else ZERO)

    def _of_reciprocal(self, atom: Atom) -> Formula:
        start = self.at_root.of(atom.formula)
        if not never_zero(start):
            raise _NoRule
        return -self._of_atom(atom) / (atom.formula * start)

    def _of_atom(self, atom: Atom) -> Formula:
        if atom not in self._known:
            self._known[atom] = self._of_call(atom) if isinstance(atom, Call) else total(map(self.of, atom.parts))
        return self._known[atom]

    def _of_call(self, atom: Call) -> Formula:
        inner = atom.parts[0]
        start = self.at_root.of(inner)
        slope = self.of(inner)
        change = slope * self._step
        if atom.function == POWER:
            return self._of_power(atom, start, slope)
        match atom.function.name:
            case "exp":
                return product([applied("exp", start), applied("exp_ratio", change), slope])
            case "log" if is_positive(start):
                return applied("log_ratio", change / start) * slope / start
            case "sinh":
                return self.of((applied("exp", inner) - applied("exp", -inner)) / _TWO)
            case "cosh":
                return self.of((applied("exp", inner) + applied("exp", -inner)) / _TWO)
            case "tanh":
                return self.of(_TWO / (ONE + applied("exp", -_TWO * inner)))
            case "sin" | "atan" if not start:
                return applied(f"{atom.function.name}_ratio", change**2) * slope
            case "cos" if not start:
                return self.of(-_TWO * applied("sin", inner / _TWO) ** 2)
        raise _NoRule

    def _of_power(self, atom: Call, start: Formula, slope: Formula) -> Formula:
        base, exponent = atom.parts
        if not start:
            # Off the root, the base may vanish only if the lower power still has a value there.
            if not never_zero(slope) and not is_positive(exponent - ONE):
                raise _NoRule
            return power(base, exponent - ONE) * slope
        if not is_positive(base):
            raise _NoRule
        return self.of(applied("exp", exponent * applied("log", base)))
