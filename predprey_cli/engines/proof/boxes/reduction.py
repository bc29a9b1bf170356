"""Splits a piece by its equations' factors, and solves for the unknowns that occur linearly.

Both steps keep the Jacobian's determinant, up to factors that are crossings, are ceded or are never zero.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...cycles.budget import Budget
from .balances import balanced
from .calculus import Derivative, Substitution, pay
from .factors import Factor, factored
from .formulas import POWER, ZERO, Atom, Call, Formula, Sum, Undefined, Unknown, atoms_in, size
from .groups import smallest_group, split_at
from .pieces import Piece
from .polynomials import cleared, expands_to_zero
from .signs import never_zero, signs

_LARGEST_SOLVED = 200  # the solution of a larger equation would swell all the others
_COST_OF_AN_OPERATION = 3e-5  # in a formula that is rebuilt, in the seconds of a `Budget`
_COST_OF_A_STEP = 1e-3


class _Solution(NamedTuple):
    equation: Formula
    unknown: Unknown
    value: Formula


def reduced(whole: Piece, budget: Budget, kept: Collection[Unknown] = ()) -> Iterator[Piece]:
    """Pieces that share no point and make up the whole. The `kept` unknowns stay free. Raises TooHard."""
    pending = [whole]
    while pending:
        piece = pending.pop()
        pay_for(piece, budget)
        if piece.is_plainly_empty():
            continue
        parts = _simpler(piece, kept)
        if parts is None:
            yield piece
        else:
            pending += reversed(parts)


def pay_for(piece: Piece, budget: Budget) -> None:
    formulas = *piece.values.values(), *piece.equations, *piece.hints, *piece.ceded, *piece.crossings
    pay(_COST_OF_A_STEP + _COST_OF_AN_OPERATION * size(*formulas), budget)


def ordered(factors: Collection[Factor], kept: Collection[Unknown]) -> list[Factor]:
    """A factor in the parameter alone comes first, so that all that happens at its zero is in one piece."""
    return sorted(factors, key=lambda factor: not factor.atom.unknowns <= set(kept))


def witnessed(piece: Piece, product: Formula) -> Piece:
    """Far from zero, a formula that a hidden factor was divided out of is easier to bound than the quotient."""
    has_ratio = any(isinstance(atom, Call) and atom.function.is_ratio for atom in atoms_in(piece.equations[-1:]))
    return replace(piece, witnesses=(*piece.witnesses, product)) if has_ratio else piece


def _simpler(piece: Piece, kept: Collection[Unknown]) -> list[Piece] | None:
    """None if no step applies."""
    parts = _by_factors(piece, kept)
    if parts is not None:
        return parts
    solutions = sorted(_solutions(piece, kept), key=lambda own: size(own.value))
    # Only a branch has a parameter to keep, and only there does a group matter.
    if kept and (group := smallest_group(piece, kept)):
        # Solving within the group ends in a factor, and solving across it could hide it.
        within = [own for own in solutions if own.unknown in group.members and own.equation in group.equations]
        if not within and (parts := split_at(group, piece)):
            return parts
        solutions = within or solutions
    if solutions:
        equation, unknown, value = solutions[0]
        return [_without(piece, piece.equations.index(equation)).with_values({unknown: value})]
    if balance := balanced(piece.equations):
        index, combined = balance
        witnesses = (*piece.witnesses, piece.equations[index])
        return [replace(_without(piece, index).with_equation(combined), witnesses=witnesses)]
    return None


def _by_factors(piece: Piece, kept: Collection[Unknown]) -> list[Piece] | None:
    ceded = piece.ceded_cores()
    cores: set[Atom] = set()
    products = []
    for index, equation in enumerate(piece.equations):
        if expands_to_zero(equation):
            return [_without(piece, index)]
        factors = [factor for factor in factored(equation).factors if factor.core not in ceded]
        if any(factor.core in cores for factor in factors):
            return [_without(piece, index)]
        if len(factors) == 1 and factors[0].formula == equation and factors[0].is_simple:
            cores.add(factors[0].core)
        else:
            products.append((index, ordered(factors, kept)))
    if products:
        index, factors = min(products, key=lambda own: len(own[1]))
        rest = _without(piece, index)
        return [witnessed(rest.within(factors, chosen), piece.equations[index]) for chosen in range(len(factors))]
    return None


def _without(piece: Piece, equation: int) -> Piece:
    return replace(piece, equations=piece.equations[:equation] + piece.equations[equation + 1 :])


def _solutions(piece: Piece, kept: Collection[Unknown]) -> Iterator[_Solution]:
    # An unknown that has an equation to itself is pinned down at once, and any other formula would only blur it.
    alone = [equation.unknowns.difference(kept) for equation in piece.equations]
    pinned = {unknown for own in alone if len(own) == 1 for unknown in own}
    bases = _under_powers(piece.equations)
    for equation, own in zip(piece.equations, alone, strict=True):
        if size(equation) > _LARGEST_SOLVED:
            continue
        for unknown in piece.free:
            if unknown not in own or (unknown in pinned and len(own) > 1):
                continue
            value = _solved(equation, unknown)
            value = _solved(cleared(equation), unknown) if value is None else value
            if value is not None and (unknown not in bases or not value.unknowns):
                yield _Solution(equation, unknown, value)


def _under_powers(equations: Sequence[Formula]) -> set[Atom]:
    """Such as the x of x^0.7. It stays free, so that boxes can end exactly where the slope is infinite."""
    bases = [atom.parts[0] for atom in atoms_in(equations) if isinstance(atom, Call) and atom.function == POWER]
    return {atom for base in bases for atom, _ in base.powers if 0 in signs(atom.formula)}


def _solved(equation: Formula, unknown: Unknown) -> Formula | None:
    """If it is linear in the unknown, with a coefficient that is never zero."""
    if _degree(equation, unknown, {}) != 1:
        return None
    coefficient = Derivative(unknown).of(equation)
    if not never_zero(coefficient):
        return None
    try:
        return -Substitution({unknown: ZERO}).of(equation) / coefficient
    except Undefined:
        return None


def _degree(formula: Formula, unknown: Unknown, known: dict[Atom, int]) -> int:
    """As it is written. Two stands for anything that is not linear."""
    degree = 0
    for atom, exponent in formula.powers:
        if unknown not in atom.unknowns:
            continue
        if exponent != 1 or isinstance(atom, Call):
            return 2
        if atom not in known:
            known[atom] = max(_degree(part, unknown, known) for part in atom.parts) if isinstance(atom, Sum) else 1
        degree += known[atom]
    return degree
