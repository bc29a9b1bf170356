"""Turns a parsed model into smooth problems, with every parameter but one put in as it was written."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...model.algebra import minus
from ...model.constraints import Constraint
from ...model.derivatives import ZERO
from ...model.expression import Apply, Expression, Name, Number, fold, nodes_in, substitute
from ...model.model import Model
from ...model.quantities import Interval
from ...model.sides import written_out
from .balls import exact
from .cells import smooth_cells
from .problem import Bounds, Condition, Problem, Unreadable
from .surfaces import on_surface

_NO_PARAMETER = "(no parameter)"  # no formula can use this name


class Reading(NamedTuple):
    """One problem for each combination of the sides of the model's switches."""

    problems: tuple[Problem, ...]
    has_jumps: bool  # whether a change of state may make a rate jump


def read(
    model: Model, parameter: str | None, window: Interval | None, equalities: Sequence[Constraint] = ()
) -> Reading:
    """The `equalities` are declared or conserved; they are checked here. Raises Unreadable."""
    meanings = _meanings(model, parameter)

    def in_full(formula: Expression) -> Expression:
        return _with_exact_numbers(written_out(formula, meanings))

    unknowns = (*model.names, parameter or _NO_PARAMETER)
    ranges = (*(variable.range for variable in model.variables), window or (0.0, 0.0))
    whole = Problem(
        unknowns=unknowns,
        bounds=tuple(map(Bounds.of, ranges)),
        rates=tuple(map(in_full, model.equations)),
        conditions=tuple(Condition(in_full(inequality.excess)) for inequality in model.inequalities),
        magnitudes=_magnitudes(model),
        state=tuple(map(Name, model.names)),
    )
    excesses = [in_full(_excess_of(model, equality)) for equality in equalities]
    cells = smooth_cells(whole)
    return Reading(on_surface(cells.problems, excesses), cells.has_jumps)


def _excess_of(model: Model, equality: Constraint) -> Expression:
    """A conserved total comes with its value as a float, but 0.7 + 0.2 + 0.1 must be exactly 1."""
    if equality in model.equalities:
        return equality.excess
    at_the_start = substitute(equality.left, {variable.name: variable.expression for variable in model.variables})
    return minus(equality.left, at_the_start)


def _meanings(model: Model, varied: str | None) -> dict[str, Expression]:
    meanings: dict[str, Expression] = {}
    for quantity in (*model.dependencies.parameters, *model.dependencies.definitions):
        if quantity.name != varied:
            meanings[quantity.name] = written_out(quantity.expression, meanings)
    return meanings


def _with_exact_numbers(formula: Expression) -> Expression:
    """x/K is zero if K is infinite. Any other use of such a number is refused."""

    def applied(node: Apply, arguments: list[Expression]) -> Expression:
        first = arguments[0]
        if node.operation == "inv" and isinstance(first, Number) and math.isinf(first.value):
            return ZERO
        return Apply(node.operation, tuple(arguments))

    def kept(leaf: Expression) -> Expression:
        return leaf

    finite = fold(formula, kept, kept, applied)
    for number in {node for node in nodes_in(finite) if isinstance(node, Number)}:
        try:
            exact(number)
        except ValueError:
            raise Unreadable("the equations use a number that is infinite or has too many digits") from None
    return finite


def _magnitudes(model: Model) -> tuple[float, ...]:
    sizes = [abs(value) for value in model.initial]
    return tuple(size or max(sizes) or 1.0 for size in sizes)
