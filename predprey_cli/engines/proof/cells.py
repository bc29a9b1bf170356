"""Splits a problem with switches, as of max or heaviside, into smooth ones: a cell for each choice of their sides."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from ...model.algebra import minus
from ...model.decimals import WHOLE_BELOW
from ...model.expression import Apply, Expression, Name, Number, evaluate, names_in, nodes_in
from ...model.operations import OPERATIONS
from ...model.quantities import Interval
from ...model.sides import Formula, on_side, on_switch, switch_of
from .problem import Condition, Problem, Unreadable
from .ratios import NotRational, Ratios
from .values import Values
from .work import TooLarge

_MOST_CELLS = 256  # each costs a proof of its own

_Sides = Mapping[Expression, bool]  # for each switch, whether it is positive


class Cells(NamedTuple):
    problems: tuple[Problem, ...]
    has_jumps: bool


class _Cell(NamedTuple):
    problem: Problem
    sides: _Sides
    jumping: set[Expression]  # the switches of operations that jump, though the rates may not
    isolated: set[Expression]  # those with a formula that holds on the switch alone, as of sign or ==


class _SideNeeded(Exception):
    def __init__(self, switch: Expression) -> None:
        self.switch = switch


def smooth_cells(whole: Problem) -> Cells:
    if all(switch_of(node) is None for formula in whole.formulas for node in nodes_in(formula)):
        return Cells((whole,), has_jumps=False)
    cells: list[_Cell] = []
    for cell in _cells(whole, {}):
        cells.append(cell)
        if len(cells) > _MOST_CELLS:
            raise Unreadable(f"the switches divide the states into more than {_MOST_CELLS} parts")
    return Cells(tuple(cell.problem for cell in cells), _may_jump(whole, cells))


def _cells(whole: Problem, sides: _Sides) -> Iterator[_Cell]:
    smoothed = _Smoothed(whole, sides)
    try:
        rates = tuple(map(smoothed.of, whole.rates))
        conditions = [Condition(smoothed.of(condition.excess)) for condition in whole.conditions]
    except _SideNeeded as needed:
        for above in (True, False):
            yield from _cells(whole, {**sides, needed.switch: above})
        return
    walls = [Condition(switch if above else (-Formula(switch)).tree, is_switch=True) for switch, above in sides.items()]
    problem = replace(whole, rates=rates, conditions=(*conditions, *walls))
    yield _Cell(problem, sides, smoothed.jumping, smoothed.isolated)


class _Smoothed(Values[Expression]):
    """Puts the formula of one side in place of each operation that switches."""

    def __init__(self, whole: Problem, sides: _Sides) -> None:
        super().__init__()
        self._whole = whole
        self._sides = sides
        self.jumping: set[Expression] = set()
        self.isolated: set[Expression] = set()

    def number(self, number: Number) -> Expression:
        return number

    def name(self, name: Name) -> Expression:
        return name

    def apply(self, node: Apply, arguments: list[Expression]) -> Expression:
        rebuilt = Apply(node.operation, tuple(arguments))
        switch = switch_of(rebuilt)
        if switch is None:
            return rebuilt
        row = OPERATIONS[node.operation]
        low, high = _range_of(switch, self._whole)
        if row.jumps and _is_fixed(switch, self._whole) and _floats_differ(switch, low, bool(row.stairs)):
            # The model decides its conditions in floats, so the proof would be of other equations than the diagram.
            raise Unreadable("a condition on the parameters has another outcome in floats than in decimals")
        if row.stairs:
            return on_side(row.name, arguments, above=True, level=_one_level(row.name, low, high))
        above, below = (on_side(row.name, arguments, side, level=Formula(0)) for side in (True, False))
        on = on_switch(row.name, arguments)
        if low == high == 0:
            return on
        if low > 0 or (low == 0 and (on == above or not row.jumps)):
            return above
        if high < 0 or (high == 0 and (on == below or not row.jumps)):
            return below
        if switch not in self._sides:
            raise _SideNeeded(switch)
        if row.jumps:
            (self.jumping if on in (above, below) else self.isolated).add(switch)
        return above if self._sides[switch] else below


def _is_fixed(switch: Expression, whole: Problem) -> bool:
    return not any(name.id in whole.unknowns for name in names_in(switch))


def _floats_differ(switch: Expression, exactly: float, is_of_stairs: bool) -> bool:
    """`exactly` is the lower end of its enclosure."""
    outcome = OPERATIONS["floor" if is_of_stairs else "sign"]
    return outcome.at([evaluate(switch, {})]) != outcome.at([exactly])


def _range_of(switch: Expression, whole: Problem) -> Interval:
    """A whole constant is worked out exactly, since intervals cannot tell that 0.3 - 0.3 is zero."""
    from ...model.enclosures import enclose

    try:
        constant = Ratios(whole.unknowns).of(switch).constant
    except (TooLarge, NotRational, ZeroDivisionError):
        constant = None
    if constant is not None and constant.q == 1 and abs(int(constant.p)) < WHOLE_BELOW:
        return float(constant.p), float(constant.p)
    enclosure = enclose(switch, whole.box)
    return (enclosure.low, enclosure.high) if enclosure.defined else (-math.inf, math.inf)


def _one_level(function: str, low: float, high: float) -> Formula:
    if not math.isfinite(high - low) or math.floor(low) != math.floor(high):
        raise Unreadable(f"the equations step with {function}(), which no method of proof covers")
    return Formula(math.floor(low))


def _may_jump(whole: Problem, cells: list[_Cell]) -> bool:
    """`if(x < 1, x, 1)` does not: the rates of its two cells differ by a multiple of the switch."""

    def moves_with_state(switch: Expression) -> bool:
        return any(name.id in whole.unknowns[:-1] for name in names_in(switch))

    if any(moves_with_state(switch) for cell in cells for switch in cell.isolated):
        return True
    for one, other in combinations(cells, 2):
        between = [switch for switch, above in one.sides.items() if other.sides.get(switch, above) != above]
        is_wall = len(between) == 1 and between[0] in one.jumping | other.jumping and moves_with_state(between[0])
        if is_wall and not _agree_on(between[0], one.problem, other.problem):
            return True
    return False


def _agree_on(switch: Expression, one: Problem, other: Problem) -> bool:
    ratios = Ratios(one.unknowns)
    try:
        wall = ratios.of(switch).numerator
        steps = [ratios.of(minus(*rates)).numerator for rates in zip(one.rates, other.rates, strict=True)]
        return all((step % wall).is_zero() for step in steps)
    except (TooLarge, NotRational, ZeroDivisionError):
        return False
