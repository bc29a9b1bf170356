"""Splits off the states at which a group of variables vanishes together, such as juveniles and adults.

No single factor shows them. Elsewhere the group is written as a size times a direction, and the size is a factor.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from flint import fmpq

from ..criteria import determinant
from ..problem import Bounds
from .calculus import Substitution, jacobian
from .formulas import ONE, ZERO, Formula, Undefined, Unknown, constant, total
from .pieces import Piece
from .quotients import quotient

_MOST_CANDIDATES = 8  # every subset of them is tried
_CHART = 1000  # added to a variable's rank, it gives that of the unknown that takes its place
_SEAM = fmpq(7919, 10007)  # the slope of the line on which the directions in a plane begin and end: no round number


class Group(NamedTuple):
    """Where all the `members` are zero, so are as many `equations`."""

    members: tuple[Unknown, ...]
    equations: tuple[Formula, ...]


def smallest_group(piece: Piece, kept: Collection[Unknown]) -> Group | None:
    candidates = [own for own in piece.free if own not in kept and own.rank < _CHART and _may_be_zero(own)]
    equations = _vanishing(piece.equations, candidates, if_undefined=True)
    candidates = [own for own in candidates if any(own in equation.unknowns for equation in equations)]
    if piece.is_singular or len(candidates) > _MOST_CANDIDATES:
        return None
    for count in range(2, len(equations) + 1):
        for members in combinations(candidates, count):
            own = _vanishing(equations, members, if_undefined=False)
            if len(own) >= count:
                return Group(members, tuple(own[:count]))
    return None


def _vanishing(equations: Sequence[Formula], members: Sequence[Unknown], if_undefined: bool) -> list[Formula]:
    at_zero = Substitution(dict.fromkeys(members, ZERO))

    def vanishes(equation: Formula) -> bool:
        try:
            return not at_zero.of(equation)
        except Undefined:
            return if_undefined

    return list(filter(vanishes, equations))


def _may_be_zero(unknown: Unknown) -> bool:
    low, high = unknown.bounds.outward
    return low <= 0 <= high


def split_at(group: Group, piece: Piece) -> list[Piece] | None:
    """Where the group is zero, and everywhere else. None if its size cannot be made a factor."""
    try:
        return _split(piece, *group)
    except Undefined:
        return None


def _split(piece: Piece, group: Sequence[Unknown], own: Sequence[Formula]) -> list[Piece] | None:
    zeros = dict.fromkeys(group, ZERO)
    at_zero = Substitution(zeros)
    is_positive = all(variable.bounds.low == 0 for variable in group)
    if len(group) > 2 and not is_positive:
        return None
    rest = replace(piece, equations=tuple(equation for equation in piece.equations if equation not in own))

    # There the Jacobian is block triangular, and this is the determinant of the group's block.
    invasion = determinant([[at_zero.of(slope) or None for slope in row] for row in jacobian(own, group)])
    absent = replace(rest, crossings=(*rest.crossings, invasion or ZERO)).with_values(zeros)

    chart, direction = _on_a_simplex(group) if is_positive else _on_a_half_circle(group)
    size = chart[0]
    values = {own: size.formula * part * _scale(own) for own, part in zip(group, direction, strict=True)}
    in_chart = Substitution(values)
    products = [in_chart.of(equation) for equation in own]
    quotients = [found for product in products if (found := quotient(product, size, fmpq(0)))]
    if len(quotients) < len(own):
        return None
    present = rest.with_values(values, added=chart)
    return [
        absent,
        replace(
            present,
            equations=(*present.equations, *quotients),
            conditions=(*present.conditions, *(direction[:1] if is_positive else ())),
            ceded=(*present.ceded, size.formula),
            witnesses=(*present.witnesses, *products),
        ),
    ]


def _on_a_simplex(group: Sequence[Unknown]) -> tuple[list[Unknown], list[Formula]]:
    """The size and the shares of all members but the first, and then the direction."""
    size = Unknown(_CHART + group[0].rank, Bounds(fmpq(0), None), 1.0)
    shares = [Unknown(_CHART + own.rank, Bounds(fmpq(0), fmpq(1)), 1.0) for own in group[1:]]
    others = [share.formula for share in shares]
    return [size, *shares], [ONE - total(others), *others]


def _on_a_half_circle(group: Sequence[Unknown]) -> tuple[list[Unknown], list[Formula]]:
    """The size has either sign. A branch that leaves by one end of the half circle comes back by the other."""
    size = Unknown(_CHART + group[0].rank, Bounds(None, None), 1.0)
    turn = Unknown(_CHART + group[1].rank, Bounds(fmpq(-1), fmpq(1)), 1.0, has_seam=True)
    across, along = ONE - turn.formula**2, constant(2) * turn.formula
    return [size, turn], [along, across + constant(_SEAM) * along]


def _scale(variable: Unknown) -> Formula:
    return constant(fmpq(10) ** round(math.log10(variable.magnitude)))
