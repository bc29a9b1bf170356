"""Puts a problem on the surface of its equalities, by solving each for one variable, whose range becomes conditions."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...model.algebra import dot, minus, over
from ...model.derivatives import ZERO, differentiate
from ...model.expression import Apply, Expression, Number, names_in, nodes_in, substitute
from ...model.sides import switch_of
from .problem import Bounds, Condition, Problem, Unreadable
from .ratios import vanishes


def on_surface(cells: Sequence[Problem], excesses: Sequence[Expression]) -> tuple[Problem, ...]:
    """Each of the `excesses` is zero on the surface. That runs stay on it is proved here, not assumed."""
    variables = cells[0].unknowns[:-1]
    if len(excesses) >= len(variables):
        raise Unreadable("the equalities leave no variable free")
    if any(switch_of(node) for excess in excesses for node in nodes_in(excess)):
        raise Unreadable("an equality has a switch")

    def on_it(formula: Expression, cell: Problem) -> Expression:
        return substitute(formula, dict(zip(variables, cell.state, strict=True)))

    reduced = tuple(cells)
    for excess in excesses:
        solutions = list(_solutions(reduced[0], on_it(excess, reduced[0])))
        if not solutions:
            raise Unreadable("an equality cannot be solved for any one variable")
        # A species that can die out is kept, so that its absence stays a face of the box.
        absences = [any(_can_stay_absent(cell, variable) for cell in reduced) for variable, _ in solutions]
        gone, value = solutions[absences.index(min(absences))]
        reduced = tuple(_without(gone, value, cell) for cell in reduced)

    for excess in excesses:
        gradient = [differentiate(excess, name) for name in variables]
        speeds = [on_it(dot(gradient, cell.rates), reduced[0]) for cell in cells]
        if not all(vanishes(speed, reduced[0].unknowns) for speed in speeds):
            raise Unreadable("it could not be shown that runs keep the model's equalities")
    return reduced


def _without(gone: int, value: Expression, problem: Problem) -> Problem:
    name = problem.unknowns[gone]

    def put_in(formula: Expression) -> Expression:
        return substitute(formula, {name: value})

    conditions = [condition._replace(excess=put_in(condition.excess)) for condition in problem.conditions]
    rates = tuple(map(put_in, problem.rates))
    return replace(
        problem,
        unknowns=problem.unknowns[:gone] + problem.unknowns[gone + 1 :],
        bounds=problem.bounds[:gone] + problem.bounds[gone + 1 :],
        rates=rates[:gone] + rates[gone + 1 :],
        conditions=(*conditions, *_within(value, problem.bounds[gone])),
        magnitudes=problem.magnitudes[:gone] + problem.magnitudes[gone + 1 :],
        state=tuple(map(put_in, problem.state)),
    )


def _solutions(problem: Problem, excess: Expression) -> Iterator[tuple[int, Expression]]:
    """For each variable in which the excess is linear, with a slope that is nowhere zero."""
    from ...model.enclosures import enclose

    for variable, name in enumerate(problem.unknowns[:-1]):
        slope = differentiate(excess, name)
        if any(other.id == name for other in names_in(slope)):
            continue
        slopes = enclose(slope, problem.box)
        if slopes.defined and not slopes.holds(0):
            value = over(Apply("neg", (substitute(excess, {name: ZERO}),)), slope)
            if vanishes(substitute(excess, {name: value}), problem.unknowns):
                yield variable, value


def _can_stay_absent(problem: Problem, variable: int) -> bool:
    return vanishes(problem.rates[variable], problem.unknowns, {problem.unknowns[variable]: ZERO})


def _within(value: Expression, bounds: Bounds) -> Iterator[Condition]:
    low, high = bounds.nearest
    if bounds.low is not None:
        yield Condition(minus(value, Number(low)))
    if bounds.high is not None:
        yield Condition(minus(Number(high), value))
