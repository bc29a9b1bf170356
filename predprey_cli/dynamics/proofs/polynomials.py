"""Facts as polynomials with exact coefficients, within a budget. What is no sum or product is an atom."""

import math
from collections.abc import Iterable
from fractions import Fraction

from .facts import Fact
from .functions import ODD, applied
from .residues import generic, meant_by, whole_number

Monomial = tuple[int, ...]  # the atoms' residues in order, each as often as its power
Polynomial = dict[Monomial, Fraction]  # with no coefficient of zero

_MOST_TERMS = 64  # a product that would have more stays an atom; its bounds can still settle a sign
_HIGHEST_POWER = 8  # and so does a higher power
_WORK_BITS = 256  # a step on numbers with this many bits costs about twice as much as one on small numbers


class OutOfWork(Exception):
    """The budget is spent."""


def constant(value: float | Fraction) -> Polynomial:
    exact = Fraction(*meant_by(value)) if isinstance(value, float) else Fraction(value)
    return {(): exact} if exact else {}


def scaled(polynomial: Polynomial, factor: int | Fraction) -> Polynomial:
    return {monomial: coefficient * factor for monomial, coefficient in polynomial.items()}


def by_powers(polynomial: Polynomial, atom: int) -> list[Polynomial]:
    """The coefficient of each power of the atom, from the power zero up."""
    parts: list[Polynomial] = [{} for _ in range(1 + max((one.count(atom) for one in polynomial), default=0))]
    for monomial, coefficient in polynomial.items():
        parts[monomial.count(atom)][tuple(other for other in monomial if other != atom)] = coefficient
    return parts


class Expander:
    """`atoms` has the fact for each atom, every one after those within it."""

    def __init__(self, work: int) -> None:
        self.atoms: dict[int, Fact] = {}
        self._work = work
        self._expanded: dict[Fact, Polynomial] = {}

    def spend(self, work: int) -> None:
        self._work -= work
        if self._work < 0:
            raise OutOfWork

    def forget(self) -> None:
        """For when the facts change their bounds."""
        self.atoms = {}
        self._expanded = {}

    def total(self, parts: Iterable[Polynomial]) -> Polynomial:
        result: Polynomial = {}
        for part in parts:
            self.spend(len(part))
            for monomial, coefficient in part.items():
                result[monomial] = result[monomial] + coefficient if monomial in result else coefficient
        return {monomial: coefficient for monomial, coefficient in result.items() if coefficient}

    def times(self, one: Polynomial, other: Polynomial) -> Polynomial:
        sizes = [abs(c.numerator).bit_length() + c.denominator.bit_length() for c in (*one.values(), *other.values())]
        degree = max(map(len, (*one, *other)), default=0)
        self.spend(len(one) * len(other) * (1 + (max(sizes, default=0) + degree) // _WORK_BITS))
        return self.total({tuple(sorted(left + right)): a * b for right, b in other.items()} for left, a in one.items())

    def substituted(self, parts: list[Polynomial], top: Polynomial, bottom: Polynomial) -> Polynomial:
        """The polynomial with these coefficients at top/bottom, times the power of `bottom` that clears it."""
        result = parts[-1]
        cleared = constant(1.0)
        for part in reversed(parts[:-1]):
            cleared = self.times(cleared, bottom)
            result = self.total([self.times(result, top), self.times(part, cleared)])
        return result

    def atom(self, fact: Fact) -> Polynomial:
        self.atoms.setdefault(fact.residue, fact)
        return {(fact.residue,): Fraction(1)}

    def expanded(self, fact: Fact) -> Polynomial:
        if fact not in self._expanded:
            self.spend(1)
            self._expanded[fact] = self._of(fact, [self.expanded(argument) for argument in fact.arguments])
        return self._expanded[fact]

    def _of(self, fact: Fact, parts: list[Polynomial]) -> Polynomial:
        if fact.operation == "+":
            return self.total(parts)
        if fact.operation == "*":
            return self._product(fact, parts)
        if fact.operation == "^" and 0 < (power := whole_number(fact.arguments[1].residue) or 0) <= _HIGHEST_POWER:
            return self._product(fact, parts[:1] * power)
        if fact.operation == "inv" and list(parts[0]) == [()]:
            return constant(1 / parts[0][()])
        if fact.is_number and math.isfinite(fact.low):
            return constant(fact.low)
        if fact.operation == "jump" and not any(parts[1]) and not any(parts[2]):
            return self._step(fact.arguments[0], *parts[1:])
        if fact.operation in ODD and parts[0] and parts[0][max(parts[0])] < 0:
            # So that tanh(6 - t) can be compared with tanh(t - 5).
            mirrored = applied(fact.operation, [-fact.arguments[0]])
            return scaled(self.expanded(mirrored), -1)
        return self.atom(fact)

    def _step(self, switch: Fact, above: Polynomial, below: Polynomial) -> Polynomial:
        """A jump between two numbers, in terms of a unit step, which can be compared with other steps."""
        step = self.atom(Fact(generic("side", switch.residue), 0.0, 1.0, operation="heaviside", arguments=[switch]))
        return self.total([below, self.times(step, self.total([above, scaled(below, -1)]))])

    def _product(self, fact: Fact, parts: list[Polynomial]) -> Polynomial:
        result = constant(1.0)
        for part in parts:
            if len(result) > 1 and len(result) * len(part) > _MOST_TERMS:
                return self.atom(fact)
            result = self.times(result, part)
        return result
