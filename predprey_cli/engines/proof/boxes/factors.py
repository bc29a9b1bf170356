"""The factors through which a formula can vanish."""

from typing import NamedTuple

from flint import fmpq

from .formulas import POWER, Atom, Call, Formula, Sum, Unknown, noted, product, size
from .polynomials import expansion
from .quotients import quotient
from .signs import never_zero

_LARGEST_FACTORED = 400  # a larger sum is a test function, whose factors are seldom worth their cost
_MOST_TERMS = 300


class Factor(NamedTuple):
    atom: Atom
    core: Atom  # it has the same zeros, and is one object however the factor was written, if that can be expanded
    is_simple: bool = True  # whether the formula is this atom times something that is smooth and need not vanish

    @property
    def formula(self) -> Formula:
        return self.atom.formula


class Factored(NamedTuple):
    """The `formula` equals the one given, and is zero just where one of the `factors` is."""

    formula: Formula
    factors: tuple[Factor, ...]


def factored(formula: Formula) -> Factored:
    """The formula is not identically zero. The plainest factors come first."""
    parts = [Formula(formula.coefficient)]
    found: dict[Atom, Factor] = {}
    for atom, exponent in formula.powers:
        own = _of_atom(atom) if exponent > 0 else Factored(atom.formula, ())
        parts.append(own.formula**exponent)
        for factor in own.factors:
            is_simple = factor.is_simple and exponent == 1 and factor.core not in found
            found[factor.core] = factor._replace(is_simple=is_simple)
    in_order = sorted(found.values(), key=lambda factor: (size(factor.formula), factor.atom.rank))
    return Factored(product(parts), tuple(in_order))


@noted
def _of_atom(atom: Atom) -> Factored:
    formula = atom.formula
    if never_zero(formula):
        return Factored(formula, ())
    if isinstance(atom, Call) and atom.function == POWER and atom.parts[0]:
        return Factored(formula, tuple(own._replace(is_simple=False) for own in factored(atom.parts[0]).factors))
    if isinstance(atom, Unknown) or size(formula) > _LARGEST_FACTORED:
        return Factored(formula, (Factor(atom, atom),))
    return _by_a_round_root(atom) or _by_expansion(atom)


def _by_a_round_root(atom: Atom) -> Factored | None:
    """If it vanishes where an unknown is zero or at a bound. The quotient is not expanded."""
    for unknown in sorted(atom.unknowns, key=lambda own: own.rank):
        for root in (fmpq(0), *(end for end in unknown.bounds if end)):
            divisor = unknown.formula - Formula(root)
            if divisor.powers != ((atom, 1),) and (rest := quotient(atom.formula, unknown, root)):
                return factored(divisor * rest)
    return None


def _by_expansion(atom: Atom) -> Factored:
    """It stays as it is written unless it has two factors that can vanish."""
    whole = Factored(atom.formula, (Factor(atom, atom),))
    expanded = expansion(atom.formula) if isinstance(atom, Sum) else None
    if expanded is None or not 0 < len(expanded.numerator) <= _MOST_TERMS:
        return whole
    content, irreducibles = expanded.numerator.factor()
    powers = [expanded.formula(own) ** int(exponent) for own, exponent in irreducibles]
    vanishing = [own for own in product(powers).powers if not never_zero(own[0].formula)]
    if len(vanishing) == 1 and vanishing[0][1] == 1 and isinstance(vanishing[0][0], Sum):
        return Factored(atom.formula, (Factor(atom, vanishing[0][0]),))
    return factored(product([Formula(content), *powers]) / expanded.formula(expanded.denominator))
