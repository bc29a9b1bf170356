"""Proves that a formula is never negative, where its bounds alone do not show that."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import permutations

from .facts import SMALLEST, UNDEFINED, Fact, jump, kink, unknown
from .functions import INCREASING, applied
from .polynomials import Expander, Monomial, OutOfWork, Polynomial, by_powers, constant, scaled

_WORK = 20_000  # terms handled for one formula, which is about 0.1 s and enough for a train of a dozen pulses
_MOST_CASES_DEEP = 24  # more signs than this are hardly ever tied to one another

_CHOICES = {"jump": jump, "kink": kink}
_Shape = frozenset[tuple[Monomial, Fraction]]


def is_nonnegative(fact: Fact) -> bool:
    """False means only that no proof was found."""
    try:
        return _Prover().in_cases(fact, _MOST_CASES_DEEP)
    except (OutOfWork, RecursionError):
        return False


class _Prover:
    def __init__(self) -> None:
        self._algebra = Expander(_WORK)

    def in_cases(self, fact: Fact, depth: int) -> bool:
        """Tries the formula as it is, and then on each side of the innermost part whose sign is open."""
        self._algebra.forget()
        if self._by_parts(fact):
            return True
        parts = _parts_of(fact)
        self._algebra.spend(len(parts))
        switches = [part.arguments[0] for part in parts if part.operation in _CHOICES]
        open_parts = (part for part in (*switches, *parts[:-1]) if part.low < 0 < part.high or part in switches)
        pivot = next(open_parts, None)
        if pivot is None or depth == 0:
            return False
        cases = [self._assuming(parts, pivot, is_negative) for is_negative in (False, True)]
        return all(case is not UNDEFINED and self.in_cases(case, depth - 1) for case in cases)

    def _by_parts(self, fact: Fact) -> bool:
        self._algebra.spend(1)
        if fact.low >= 0 or fact.sign < 0:
            return fact.low >= 0
        if fact.operation in ("+", "*") and all(map(self._by_parts, fact.arguments)):
            return True
        polynomial = self._without_divisors(self._algebra.expanded(fact))
        return self._by_coefficients(polynomial) or self._by_coefficients(self._with_gaps(polynomial))

    # Cases

    def _assuming(self, parts: list[Fact], pivot: Fact, is_negative: bool) -> Fact:
        """The last of the parts again, given the pivot's sign and what follows for each linear function of it."""
        shape, pivot_slope, pivot_offset = self._as_line(pivot)
        redone: dict[Fact, Fact] = {}
        for part in parts:
            new = _redone(part, [redone[argument] for argument in part.arguments])
            own_shape, slope, offset = self._as_line(part)
            if part is pivot:
                new = _beyond(new, 0.0, not is_negative, is_negative)
            elif shape and own_shape == shape:
                ratio = slope / pivot_slope
                new = _beyond(new, _as_float(offset - ratio * pivot_offset), (ratio > 0) != is_negative, is_negative)
            redone[part] = new
        return redone[parts[-1]]

    def _as_line(self, fact: Fact) -> tuple[_Shape, Fraction, Fraction]:
        """The fact as slope * shape + offset, where the shape's leading coefficient is 1."""
        varying = dict(self._algebra.expanded(fact))
        self._algebra.spend(len(varying))
        offset = varying.pop((), Fraction(0))
        slope = varying[max(varying)] if varying else Fraction(1)
        return frozenset(scaled(varying, 1 / slope).items()), slope, offset

    # Polynomials

    def _without_divisors(self, polynomial: Polynomial) -> Polynomial:
        """Multiplied by each divisor whose sign is known, so that 1 - y/(1 + y) becomes 1."""
        for atom, fact in reversed(list(self._algebra.atoms.items())):
            if fact.operation == "inv" and fact.sign and any(atom in monomial for monomial in polynomial):
                size = scaled(self._algebra.expanded(fact.arguments[0]), fact.sign)
                polynomial = self._algebra.substituted(by_powers(polynomial, atom), constant(float(fact.sign)), size)
        return polynomial

    def _with_gaps(self, polynomial: Polynomial) -> Polynomial:
        """With an increasing function's value as the next smaller one plus a gap, as in tanh(t - 5) - tanh(t - 6)."""
        algebra = self._algebra
        atoms = [algebra.atoms[atom] for atom in sorted({atom for monomial in polynomial for atom in monomial})]
        rising = [atom for atom in atoms if atom.operation in INCREASING]
        below: dict[Fact, list[Fact]] = {atom: [] for atom in rising}
        for one, other in permutations(rising, 2):
            if one.operation == other.operation and one not in below[other] and self._is_above(one, other):
                below[one].append(other)
        for atom in sorted(rising, key=lambda atom: -len(below[atom])):
            if below[atom]:
                nearest = max(below[atom], key=lambda other: len(below[other]))
                gap = unknown(0.0, atom.high - nearest.low)
                raised = algebra.atom(nearest) | algebra.atom(gap)
                polynomial = algebra.substituted(by_powers(polynomial, atom.residue), raised, constant(1.0))
        return polynomial

    def _is_above(self, one: Fact, other: Fact) -> bool:
        """Whether the argument of one function is never below that of the other."""
        upper, lower = (self._algebra.expanded(fact.arguments[0]) for fact in (one, other))
        return self._by_coefficients(self._algebra.total([upper, scaled(lower, -1)]))

    def _by_coefficients(self, polynomial: Polynomial) -> bool:
        """Maps one atom's range to the positive numbers, and requires the same of each coefficient (Bernstein)."""
        self._algebra.spend(len(polynomial))
        atoms = self._algebra.atoms
        doubtful = [one for one, c in polynomial.items() if c < 0 or any(atoms[atom].low < 0 for atom in one)]
        if not doubtful:
            return True
        if not any(polynomial):
            return False
        atom = (max(doubtful) or max(polynomial))[0]
        return all(map(self._by_coefficients, self._coefficients(polynomial, atom)))

    def _coefficients(self, polynomial: Polynomial, atom: int) -> Iterator[Polynomial]:
        """Those in u > 0, for each of the ways to write the atom in u that together cover its range."""
        algebra = self._algebra
        low, high = algebra.atoms[atom].low, algebra.atoms[atom].high
        u = algebra.atom(algebra.atoms[atom])
        one = constant(1.0)
        if math.isfinite(low) and math.isfinite(high):
            forms = [(constant(low) | algebra.times(constant(high), u), one | u)]
        elif math.isfinite(low) or math.isfinite(high):
            forms = [(constant(low) | u if math.isfinite(low) else constant(high) | scaled(u, -1), one)]
        else:
            forms = [(u, one), (scaled(u, -1), one)]
        for top, bottom in forms:
            yield from by_powers(algebra.substituted(by_powers(polynomial, atom), top, bottom), atom)


def _parts_of(fact: Fact) -> list[Fact]:
    """Each fact within this one, after its arguments, and then this one."""
    parts: dict[Fact, None] = {}

    def visit(part: Fact) -> None:
        if part not in parts:
            for argument in part.arguments:
                visit(argument)
            parts[part] = None

    visit(fact)
    return list(parts)


def _redone(fact: Fact, arguments: list[Fact]) -> Fact:
    if arguments == list(fact.arguments):
        return fact
    choice = _CHOICES.get(fact.operation)
    new = choice(*arguments) if choice else applied(fact.operation, arguments)
    return new.within(fact.low, fact.high)


def _beyond(fact: Fact, end: float, is_above: bool, strictly: bool) -> Fact:
    margin = SMALLEST if strictly and end == 0 else 0.0
    return fact.within(end + margin, math.inf) if is_above else fact.within(-math.inf, end - margin)


def _as_float(value: Fraction) -> float:
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
