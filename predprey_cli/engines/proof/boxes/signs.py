"""The signs that a formula can take, where it has a value and its unknowns keep their bounds."""

from collections.abc import Sequence
from itertools import product

from .formulas import POWER, Atom, Call, Formula, Sum, Unknown, atoms_in, noted
from .intervals import Intervals
from .tape import enclosure

Signs = frozenset[int]

_ANY = frozenset([-1, 0, 1])
_POSITIVE = frozenset([1])
_ODD = ("sinh", "tanh", "atan")


def signs(formula: Formula) -> Signs:
    return _of_product(formula, [_closely(atom) for atom, _ in formula.powers])


def never_zero(formula: Formula) -> bool:
    return bool(formula) and all(exponent < 0 or 0 not in _closely(atom) for atom, exponent in formula.powers)


def is_positive(formula: Formula) -> bool:
    return signs(formula) <= _POSITIVE


def vanishing_divisors(formulas: Sequence[Formula]) -> list[Atom]:
    """Those that may be zero."""
    parts = [*formulas, *(part for atom in atoms_in(formulas) for part in atom.parts)]
    return [atom for part in parts for atom, exponent in part.powers if exponent < 0 and 0 in _closely(atom)]


@noted
def _closely(atom: Atom) -> Signs:
    """By intervals too, if the signs of its parts leave zero open."""
    plain = _plainly(atom)
    if 0 not in plain or isinstance(atom, Unknown):
        return plain
    unknowns = sorted(atom.unknowns, key=lambda unknown: unknown.rank)
    box = Intervals.column([unknown.bounds.outward for unknown in unknowns])
    return plain & _between(*enclosure([atom.formula], unknowns)(box).hull()[0])


@noted
def _plainly(atom: Atom) -> Signs:
    if isinstance(atom, Unknown):
        return _between(*atom.bounds.outward)
    parts = [_of_product(part, [_plainly(own) for own, _ in part.powers]) for part in atom.parts]
    if isinstance(atom, Sum):
        every = frozenset().union(*parts)
        if {-1, 1} <= every:
            return _ANY
        return every if all(0 in part for part in parts) else every - {0}
    assert isinstance(atom, Call)
    if atom.function == POWER:
        return frozenset([0, 1]) if 0 in parts[0] else _POSITIVE
    if atom.function.name in _ODD:
        return parts[0]
    return _POSITIVE if atom.function.is_positive else _ANY


def _of_product(formula: Formula, of_atoms: list[Signs]) -> Signs:
    found = {(formula.coefficient > 0) - (formula.coefficient < 0)}
    for own, (_, exponent) in zip(of_atoms, formula.powers, strict=True):
        found = {one * sign ** abs(exponent) for one, sign in product(found, own) if sign or exponent > 0}
    return frozenset(found)


def _between(low: float, high: float) -> Signs:
    return frozenset(sign for sign, is_taken in ((-1, low < 0), (0, low <= 0 <= high), (1, high > 0)) if is_taken)
