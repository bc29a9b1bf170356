"""A problem in this package's formulas, with what is needed for them to be smooth."""

from collections.abc import Mapping
from typing import NamedTuple

from ....model.expression import Apply
from ..problem import Problem
from .calculus import TooHard, Translation, applied
from .evaluation import Balls
from .formulas import Formula, Unknown, constant
from .signs import is_positive, never_zero, signs


class Guard(NamedTuple):
    """Where its formula is zero, the model may not be smooth. Where one that `is_mild` is, it is still continuous."""

    formula: Formula
    is_mild: bool = False


class Limit(NamedTuple):
    """A state counts only where the `excess` is not negative."""

    excess: Formula
    is_switch: bool = False


class Equations:
    """Raises Undefined if a formula has no value at all."""

    def __init__(self, problem: Problem) -> None:
        low, high = problem.bounds[-1].outward
        magnitudes = (*problem.magnitudes, high - low)
        self.unknowns = tuple(
            Unknown(number, bounds, magnitude if 0 < magnitude < float("inf") else 1.0)
            for number, (bounds, magnitude) in enumerate(zip(problem.bounds, magnitudes, strict=True))
        )
        *self.variables, self.parameter = self.unknowns
        reader = _GuardedTranslation(dict(zip(problem.unknowns, (own.formula for own in self.unknowns), strict=True)))
        self.rates = [reader.of(rate) for rate in problem.rates]
        self.conditions = [Limit(reader.of(own.excess), own.is_switch) for own in problem.conditions]
        self.guards = list(reader.guards)
        self.divisors = [guard.formula for guard in self.guards if not guard.is_mild]
        self.domain = list(reader.domain)  # the model has no value where one of these is negative
        self.limits = [Limit(own) for variable in self.variables for own in margins(variable)] + self.conditions


def margins(unknown: Unknown) -> list[Formula]:
    """By how much it keeps each of its bounds."""
    low, high = unknown.bounds
    above = [] if low is None else [unknown.formula - constant(low)]
    return above if high is None else [*above, constant(high) - unknown.formula]


class _GuardedTranslation(Translation):
    """Notes each divisor and each base or logarithm's argument, before a cancellation can hide it."""

    def __init__(self, meanings: Mapping[str, Formula]) -> None:
        super().__init__(meanings)
        self.guards: dict[Guard, None] = {}  # as a set that keeps its order
        self.domain: dict[Formula, None] = {}

    def apply(self, node: Apply, arguments: list[Formula]) -> Formula:
        first, last = arguments[0], arguments[-1]
        match node.operation:
            case "inv":
                self._guard(first)
            case "tan":
                self._guard(applied("cos", first))
            case "log" | "log10":
                self._guard(first, needs_sign=True)
            case "sqrt":
                self._guard(first, needs_sign=True, is_mild=True)
            case "^" if last.powers or last.coefficient.q != 1:
                if not last.unknowns and Balls({}).of(last).contains_integer() and -1 in signs(first):
                    # If it is whole after all, the base may be negative.
                    raise TooHard
                self._guard(first, needs_sign=True, is_mild=is_positive(last))
            case "^" if last.coefficient < 0:
                self._guard(first)
        return super().apply(node, arguments)

    def _guard(self, formula: Formula, needs_sign: bool = False, is_mild: bool = False) -> None:
        if not never_zero(formula):
            self.guards[Guard(formula, is_mild)] = None
        if needs_sign and -1 in signs(formula):
            self.domain[formula] = None
