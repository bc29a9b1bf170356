"""Encloses formulas over many boxes at once.

The formulas become steps that each fill a slot. Steps of one kind that do not wait for each other are taken in one
call of NumPy, since a call costs as much as a thousand numbers.
"""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from ....model.quantities import Interval
from ...cycles.budget import Budget
from ..balls import outward
from .evaluation import Balls
from .formulas import POWER, Atom, Call, Formula, Powers, Sum, Unknown, total
from .functions import Function
from .intervals import Enclosed, Flags, Intervals

_ADD, _MULTIPLY, _SQUARE, _INVERT, _MEET = map(Function, ("+", "*", "square", "invert", "meet"))
_ARITHMETIC: dict[Function, Callable[..., Intervals]] = {
    _ADD: Intervals.__add__,
    _MULTIPLY: Intervals.__mul__,
    _SQUARE: Intervals.squared,
    _INVERT: Intervals.reciprocal,
}

# Costs, in the seconds of a `Budget`
_COST_OF_A_CALL = 4e-5
_COST_OF_A_NUMBER = 3e-8
_COST_OF_A_FUNCTION = 4e-6
_COST_OF_A_SERIES = 2e-5  # a ratio with no closed form


class _Step(NamedTuple):
    depth: int
    kind: Function
    slot: int
    operands: tuple[int, ...]


class _Batch(NamedTuple):
    kind: Function
    slots: NDArray[np.intp]
    operands: NDArray[np.intp]  # a row for each operand


class Stage:
    """The steps for some formulas, which may use the slots of earlier stages."""

    def __init__(self, steps: Sequence[_Step], results: Sequence[int]) -> None:
        self._results = np.array(results, dtype=np.intp)
        self._batches = []
        for (_, kind), group in groupby(sorted(steps), key=lambda step: (step.depth, step.kind)):
            _, _, slots, operands = zip(*group, strict=True)
            self._batches.append(_Batch(kind, np.array(slots), np.array(operands).T))
        self._steps = len(steps)

    def cost(self, boxes: int) -> float:
        """Without the calls of Arb, whose number depends on how many ends the boxes share."""
        return len(self._batches) * _COST_OF_A_CALL + boxes * self._steps * _COST_OF_A_NUMBER

    def run(self, memory: Enclosed, budget: Budget | None = None) -> Enclosed:
        """A row for each formula."""
        budget = budget or Budget()
        budget.spend(self.cost(memory.values.count))
        values, is_rough = memory
        for kind, slots, operands in self._batches:
            arguments = [values[own] for own in operands]
            roughness: Flags = is_rough[operands[0]]
            if kind == _MEET:
                values[slots] = _met(*arguments)
            elif kind in _ARITHMETIC:
                values[slots] = _ARITHMETIC[kind](*arguments)
                if kind != _SQUARE:
                    roughness |= arguments[0].holds_zero() if kind == _INVERT else is_rough[operands[1]]
            else:
                values[slots], is_outside = kind.of_intervals(arguments[0])
                roughness |= is_outside
                budget.spend(_cost_of(kind) * np.unique(arguments[0].low).size)
            is_rough[slots] = roughness
        return Enclosed(values[self._results], is_rough[self._results])


class Tape:
    """Add all its stages before asking for `memory`."""

    def __init__(self, unknowns: Sequence[Unknown]) -> None:
        self._slots: dict[object, int] = {unknown: slot for slot, unknown in enumerate(unknowns)}
        self._depths = [0] * len(unknowns)
        self._constants: dict[Interval, int] = {}
        self._steps: list[_Step] = []

    @property
    def slots(self) -> int:
        return len(self._depths)

    def stage(self, formulas: Sequence[Formula]) -> Stage:
        self._steps = []
        results = [self._of_formula(formula) for formula in formulas]
        return Stage(self._steps, results)

    def memory(self, boxes: Intervals) -> Enclosed:
        shape = self.slots, boxes.count
        values = Intervals(np.empty(shape), np.empty(shape))
        values[: len(boxes.low)] = boxes
        values[list(self._constants.values())] = Intervals.column(list(self._constants))
        return Enclosed(values, np.zeros(shape, dtype=bool))

    def _of_formula(self, formula: Formula) -> int:
        if formula not in self._slots:
            self._slots[formula] = self._compiled(formula)
        return self._slots[formula]

    def _compiled(self, formula: Formula) -> int:
        varying = tuple(power for power in formula.powers if power[0].unknowns or _may_be_undefined(power))
        fixed = Formula(formula.coefficient, tuple(power for power in formula.powers if power not in varying))
        if not varying:
            return self._constant(fixed)
        slot = self._of_powers(varying)
        return slot if fixed == Formula(fmpq(1)) else self._step(_MULTIPLY, self._constant(fixed), slot)

    def _of_powers(self, powers: Powers) -> int:
        exponents = dict(powers)
        factors = []
        for atom in sorted(exponents, key=lambda atom: -atom.weight):
            if exponents[atom] < 0 and isinstance(atom, Sum):
                factors += self._saturating(atom, exponents)
        factors += [self._of_power(atom, exponent) for atom, exponent in exponents.items() if exponent]
        return self._combined(_MULTIPLY, factors)

    def _saturating(self, divisor: Sum, exponents: dict[Atom, int]) -> list[int]:
        """Takes u/(a + b*u) out of the `exponents`. As 1/(a/u + b), it stays bounded however large u is."""
        for term in divisor.parts:
            if term.powers and all(exponents.get(atom, 0) // own > 0 for atom, own in term.powers):
                break
        else:
            return []
        times = min(-exponents[divisor], *(exponents[atom] // own for atom, own in term.powers))
        exponents[divisor] += times
        for atom, own in term.powers:
            exponents[atom] -= own * times
        top = Formula(fmpq(1), term.powers)
        as_written = self._step(_MULTIPLY, self._of_formula(top), self._of_power(divisor, -1))
        rest = self._of_formula(total(part for part in divisor.parts if part is not term))
        shares = self._step(_MULTIPLY, rest, self._step(_INVERT, self._of_formula(top)))
        turned = self._step(_INVERT, self._step(_ADD, shares, self._constant(Formula(term.coefficient))))
        return [self._raised(self._step(_MEET, as_written, turned), times)]

    def _of_power(self, atom: Atom, exponent: int) -> int:
        if exponent > 0:
            return self._raised(self._of_atom(atom), exponent)
        if isinstance(atom, Call) and atom.function.name == "exp":
            # An exponential that underflows must not pass for a pole.
            return self._raised(self._step(atom.function, self._of_formula(-atom.parts[0])), -exponent)
        return self._raised(self._step(_INVERT, self._of_atom(atom)), -exponent)

    def _raised(self, slot: int, exponent: int) -> int:
        if exponent == 1:
            return slot
        even = self._step(_SQUARE, self._raised(slot, exponent // 2))
        return self._step(_MULTIPLY, even, slot) if exponent % 2 else even

    def _of_atom(self, atom: Atom) -> int:
        if isinstance(atom, Unknown):
            return self._slots[atom]
        parts = [self._of_formula(part) for part in atom.parts]
        if not isinstance(atom, Call):
            return self._combined(_ADD, parts)
        if atom.function != POWER:
            return self._step(atom.function, parts[0])
        logarithm = self._step(Function("log"), parts[0])
        return self._step(Function("exp"), self._step(_MULTIPLY, logarithm, parts[1]))

    def _combined(self, kind: Function, slots: list[int]) -> int:
        """The two that are ready first are joined first, which keeps the tape shallow."""
        while len(slots) > 1:
            first, second, *rest = sorted(slots, key=lambda slot: (self._depths[slot], slot))
            slots = [*rest, self._step(kind, first, second)]
        return slots[0]

    def _constant(self, formula: Formula) -> int:
        ends = outward(Balls({}).of(formula))
        if ends not in self._constants:
            self._constants[ends] = self.slots
            self._depths.append(0)
        return self._constants[ends]

    def _step(self, kind: Function, *operands: int) -> int:
        if (kind, operands) not in self._slots:
            self._slots[kind, operands] = self.slots
            depth = 1 + max(self._depths[operand] for operand in operands)
            self._steps.append(_Step(depth, kind, self.slots, operands))
            self._depths.append(depth)
        return self._slots[kind, operands]


def enclosure(formulas: Sequence[Formula], unknowns: Sequence[Unknown]) -> Callable[[Intervals], Intervals]:
    """A function from boxes to a row of intervals for each formula."""
    tape = Tape(unknowns)
    stage = tape.stage(formulas)
    return lambda boxes: stage.run(tape.memory(boxes)).values


def _may_be_undefined(constant_power: tuple[Atom, int]) -> bool:
    """Such a constant is left to the steps, which mark it as rough."""
    return not Balls({}).of(Formula(fmpq(1), (constant_power,))).is_finite()


def _met(first: Intervals, second: Intervals) -> Intervals:
    """They can miss each other only where the formula has no value."""
    common = first.meet(second)
    return common.where(common.low <= common.high)


def _cost_of(kind: Function) -> float:
    return _COST_OF_A_SERIES if kind.is_ratio and kind.name != "exp_ratio" else _COST_OF_A_FUNCTION
