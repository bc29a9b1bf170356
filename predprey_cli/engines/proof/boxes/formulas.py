"""Formulas with exact coefficients, in which equal parts are one object.

A formula is a coefficient times whole powers of atoms: unknowns, sums and calls. Like terms are collected and common
factors are pulled out of sums, but no product is expanded, so a formula stays as well conditioned as it was written.
These steps can only widen the set on which a formula has a value.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import wraps
from typing import TypeVar, cast
from weakref import WeakValueDictionary
from zlib import crc32

from flint import fmpq, fmpz

from ..problem import Bounds
from .functions import Function

T = TypeVar("T")

_PRIME = 2**61 - 1  # of the residues

POWER = Function("^")  # to an exponent that is not a whole number, of a base that is not negative
PI = Function("pi")


class Undefined(Exception):
    """The formula has no value anywhere."""


class Atom:
    """Its `rank` orders atoms alike in every run.

    Its `residue` is its value at one arbitrary point, modulo a prime. So a formula whose residue is not zero does
    not expand to zero. Its `notes` are for `noted`.
    """

    __slots__ = ("__weakref__", "notes", "parts", "rank", "residue", "unknowns", "weight")

    def __init__(self, parts: tuple["Formula", ...], rank: int, residue: int) -> None:
        self.parts = parts
        self.rank = rank
        self.residue = residue
        self.unknowns: frozenset[Unknown] = frozenset().union(*(part.unknowns for part in parts))
        self.weight: int = sum(part.weight for part in parts) or 1
        self.notes: dict[object, object] = {}

    @property
    def formula(self) -> "Formula":
        return Formula(fmpq(1), ((self, 1),))


class Unknown(Atom):
    """If it `has_seam`, its two bounds stand for the same states."""

    __slots__ = ("bounds", "has_seam", "magnitude")

    def __init__(self, number: int, bounds: Bounds, magnitude: float, has_seam: bool = False) -> None:
        super().__init__((), number, _scrambled(number))
        self.unknowns = frozenset([self])
        self.bounds = bounds
        self.magnitude = magnitude
        self.has_seam = has_seam


class Sum(Atom):
    """Its parts are two terms or more, with no common factor. The first has the coefficient 1."""

    __slots__ = ()


class Call(Atom):
    __slots__ = ("function",)
    function: Function


Powers = tuple[tuple[Atom, int], ...]


class Formula:
    __slots__ = ("coefficient", "powers")

    def __init__(self, coefficient: fmpq, powers: Powers = ()) -> None:
        self.coefficient = coefficient
        self.powers = powers if coefficient else ()

    @property
    def unknowns(self) -> frozenset[Unknown]:
        return frozenset().union(*(atom.unknowns for atom, _ in self.powers))

    @property
    def weight(self) -> int:
        """The number of leaves, with a shared part counted each time."""
        return sum(atom.weight for atom, _ in self.powers) or 1

    @property
    def residue(self) -> int:
        residue = int(self.coefficient.p % _PRIME) * _inverse(int(self.coefficient.q % _PRIME))
        for atom, exponent in self.powers:
            base = atom.residue if exponent > 0 else _inverse(atom.residue)
            residue = residue * pow(base, abs(exponent), _PRIME) % _PRIME
        return residue % _PRIME

    @property
    def rank(self) -> int:
        return hash((int(self.coefficient.p), int(self.coefficient.q), _order(self.powers)))

    def __bool__(self) -> bool:
        return bool(self.coefficient)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and self.powers == other.powers and self.coefficient == other.coefficient

    def __hash__(self) -> int:
        return hash(self.powers)

    def __neg__(self) -> "Formula":
        return Formula(-self.coefficient, self.powers)

    def __add__(self, other: "Formula") -> "Formula":
        return total([self, other])

    def __sub__(self, other: "Formula") -> "Formula":
        return total([self, -other])

    def __mul__(self, other: "Formula") -> "Formula":
        return product([self, other])

    def __truediv__(self, other: "Formula") -> "Formula":
        return product([self, other**-1])

    def __pow__(self, exponent: int) -> "Formula":
        if exponent < 0 and not self:
            raise Undefined
        powers = tuple((atom, own * exponent) for atom, own in self.powers if exponent)
        return Formula(self.coefficient**exponent, powers)


def constant(number: int | fmpz | fmpq) -> Formula:
    return Formula(fmpq(number))


ZERO = constant(0)
ONE = constant(1)


def product(factors: Iterable[Formula]) -> Formula:
    coefficient = fmpq(1)
    exponents: dict[Atom, int] = {}
    for factor in factors:
        coefficient *= factor.coefficient
        for atom, exponent in factor.powers:
            exponents[atom] = exponents.get(atom, 0) + exponent
    powers = [(atom, exponent) for atom, exponent in exponents.items() if exponent]
    return Formula(coefficient, tuple(sorted(powers, key=lambda power: power[0].rank)))


def total(terms: Iterable[Formula]) -> Formula:
    present = [term for term in terms if term]
    if len(present) == 1:
        return present[0]
    if common := _common_factor(present):
        return common * total(term / common for term in present)
    collected = _collected(present)
    if len(collected) < 2 or _common_factor(collected):
        return total(collected) if collected else ZERO
    leading = collected[0].coefficient
    parts = tuple(Formula(term.coefficient / leading, term.powers) for term in collected)
    rank = hash(tuple(part.rank for part in parts))
    residue = sum(part.residue for part in parts) % _PRIME
    return Formula(leading, ((_shared(Sum(parts, rank, residue)), 1),))


def call(function: Function, arguments: Sequence[Formula]) -> Formula:
    """The bare call. `calculus.applied` also works out what it can."""
    code = crc32(function.name.encode()), function.order
    rank = hash((code, *(argument.rank for argument in arguments)))
    atom = Call(tuple(arguments), rank, _scrambled(hash((code, *(argument.residue for argument in arguments)))))
    atom.function = function
    return _shared(atom).formula


def noted(work_out: Callable[[Atom], T]) -> Callable[[Atom], T]:
    """Remembers a function of an atom for as long as the atom lives."""

    @wraps(work_out)
    def remembered(atom: Atom) -> T:
        if work_out not in atom.notes:
            atom.notes[work_out] = work_out(atom)
        return cast(T, atom.notes[work_out])

    return remembered


def atoms_in(formulas: Iterable[Formula]) -> Iterator[Atom]:
    """Each one once."""
    seen: set[Atom] = set()
    pending = list(formulas)
    while pending:
        for atom, _ in pending.pop().powers:
            if atom not in seen:
                seen.add(atom)
                pending += atom.parts
                yield atom


def size(*formulas: Formula) -> int:
    """About the number of operations in them."""
    return sum(len(part.powers) + 1 for atom in atoms_in(formulas) for part in atom.parts) + len(formulas)


def _common_factor(terms: Sequence[Formula]) -> Formula | None:
    common = dict(terms[0].powers) if terms else {}
    for term in terms[1:]:
        common = {
            atom: min(exponent, common[atom], key=abs)
            for atom, exponent in term.powers
            if exponent * common.get(atom, 0) > 0
        }
    return Formula(fmpq(1), tuple(common.items())) if common else None


def _collected(terms: Sequence[Formula]) -> list[Formula]:
    """Like terms are added up, also those within a sum that is itself a term. A constant comes last."""
    coefficients: dict[Powers, fmpq] = {}
    for term in terms:
        is_sum = len(term.powers) == 1 and term.powers[0][1] == 1 and isinstance(term.powers[0][0], Sum)
        for part in term.powers[0][0].parts if is_sum else (Formula(fmpq(1), term.powers),):
            coefficients[part.powers] = coefficients.get(part.powers, 0) + part.coefficient * term.coefficient
    in_order = sorted(coefficients, key=lambda powers: (not powers, _order(powers)))
    return [Formula(coefficients[powers], powers) for powers in in_order if coefficients[powers]]


def _order(powers: Powers) -> tuple[tuple[int, int], ...]:
    # Doubled, since Python gives -1 and -2 the same hash.
    return tuple((atom.rank, 2 * exponent) for atom, exponent in powers)


def _inverse(residue: int) -> int:
    return pow(residue, -1, _PRIME) if residue > 1 else 1


def _scrambled(number: int) -> int:
    return pow(37, number % _PRIME + 1000, _PRIME)


_in_use: WeakValueDictionary[tuple[object, ...], Atom] = WeakValueDictionary()


def _shared(atom: Atom) -> Atom:
    """The equal atom that is already in use, or else this one. The key keeps no atom alive."""
    terms = tuple(
        (int(part.coefficient.p), int(part.coefficient.q), *((id(own), exponent) for own, exponent in part.powers))
        for part in atom.parts
    )
    return _in_use.setdefault((atom.function if isinstance(atom, Call) else None, terms), atom)
