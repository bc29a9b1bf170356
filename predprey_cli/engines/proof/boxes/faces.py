"""The branches of equilibria, as pieces: one factor of each rate vanishes on each."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from ...cycles.budget import Budget
from ..criteria import Matrix, determinant
from .calculus import Derivative, Substitution, TooHard, jacobian, pay
from .equations import Equations
from .factors import Factor, factored
from .formulas import ONE, ZERO, Formula, Undefined, Unknown
from .pieces import Piece
from .polynomials import expands_to_zero
from .reduction import ordered, pay_for, reduced, witnessed
from .signs import never_zero
from .steep import gathered

_MOST_FACES = 600  # nine competitors have fewer
_COST_OF_AN_ENTRY = 2e-4  # of the Jacobian, in the seconds of a `Budget`
_COST_OF_A_MINOR = 1e-3


class Row(NamedTuple):
    """A rate is the product of these two, and the first vanishes on the face."""

    vanishing: Formula
    cofactor: Formula


class Branch(NamedTuple):
    """Its `piece` has the parameter as its last free unknown."""

    piece: Piece
    vanishing: Sequence[Formula] = ()  # a factor of each rate, in the problem's unknowns
    fold_test: Formula = ZERO  # with the crossings, it vanishes just where the Jacobian's determinant does
    spectrum: Matrix[Formula] = ()  # it has the Jacobian's eigenvalues and blocks

    @property
    def is_a_curve(self) -> bool:
        """Otherwise it is singular, or its equilibria are not isolated."""
        return not expands_to_zero(self.fold_test)


def branches_of(equations: Equations, budget: Budget) -> list[Branch]:
    """Raises TooHard."""
    branches = []
    for face, rows in _faces(equations, budget):
        entries = _entries(rows, equations.variables)
        for piece in reduced(face, budget, kept=[equations.parameter]):
            pay(_COST_OF_A_MINOR * 2 ** len(piece.equations) + _COST_OF_AN_ENTRY * len(rows) ** 2, budget)
            branches.append(_branch(piece, rows, entries, equations))
    return branches


def _faces(equations: Equations, budget: Budget) -> list[tuple[Piece, tuple[Row, ...]]]:
    conditions = (*(limit.excess for limit in equations.conditions), *equations.domain)
    whole = Piece(equations.unknowns, {own: own.formula for own in equations.unknowns}, conditions=conditions)
    faces: list[tuple[Piece, tuple[Row, ...]]] = [(whole, ())]
    for rate in equations.rates:
        faces = [(part, (*rows, row)) for face, rows in faces for part, row in _parts(face, rate, equations, budget)]
        if len(faces) > _MOST_FACES:
            raise TooHard
    return faces


def _parts(face: Piece, rate: Formula, equations: Equations, budget: Budget) -> Iterator[tuple[Piece, Row]]:
    if expands_to_zero(rate):
        yield face, Row(ZERO, ONE)
        return
    whole, factors = factored(rate)
    in_order = ordered(factors, [equations.parameter])
    for chosen, factor in enumerate(in_order):
        # The factors are in all the unknowns, so those that are absent are set to zero again.
        part = witnessed(replace(face, free=equations.unknowns).within(in_order, chosen), rate)
        absent = {own: ZERO for own in equations.variables if own not in face.free or own is factor.atom}
        if factor.atom in absent and factor.atom in face.free:
            part = replace(part, equations=part.equations[:-1])
        part = part.with_values(absent)
        pay_for(part, budget)
        if not part.is_plainly_empty() and not any(map(never_zero, part.equations)):
            yield part, _row(whole, factor)


def _row(rate: Formula, factor: Factor) -> Row:
    return Row(factor.formula, rate / factor.formula) if factor.is_simple else Row(rate, ONE)


def _entries(rows: Sequence[Row], variables: Sequence[Unknown]) -> list[list[Formula]]:
    """The Jacobian is C A, where C has the cofactors and A the slopes of what vanishes. This is A C."""
    columns = []
    for variable, (_, cofactor) in zip(variables, rows, strict=True):
        is_scaled = dict(cofactor.powers).get(variable, 0) > 0
        derivative = Derivative(variable, is_scaled)
        rest = cofactor / variable.formula if is_scaled else cofactor
        columns.append([(derivative.of(row.vanishing), rest) for row in rows])
    return [[slope * rest for slope, rest in row] for row in zip(*columns, strict=True)]


def _branch(piece: Piece, rows: Sequence[Row], entries: list[list[Formula]], equations: Equations) -> Branch:
    if not piece.is_singular:
        with suppress(Undefined):
            spectrum = _spectrum(piece, rows, entries, equations)
            return Branch(piece, [row.vanishing for row in rows], _fold_test(piece), spectrum)
    return Branch(replace(piece, is_singular=True))


def _fold_test(piece: Piece) -> Formula:
    *variables, _ = piece.free
    if len(variables) != len(piece.equations):
        return ZERO
    matrix = [[entry or None for entry in row] for row in jacobian(piece.equations, variables)]
    return gathered(determinant(matrix) or ZERO) if matrix else ONE


def _spectrum(
    piece: Piece, rows: Sequence[Row], entries: list[list[Formula]], equations: Equations
) -> list[list[Formula | None]]:
    """Raises Undefined unless the rates are differentiable along the piece, but for single points."""
    substitution = Substitution(piece.values)
    vanishing = [guard for guard in equations.guards if not substitution.of(guard.formula)]
    if not all(guard.is_mild for guard in vanishing):
        raise Undefined
    if vanishing:
        slopes = jacobian([row.vanishing for row in rows], equations.variables)
        for row, own in zip(rows, slopes, strict=True):
            for formula in (row.cofactor, *own):
                substitution.of(formula)
    return [[substitution.of(entry) or None for entry in row] for row in entries]
