"""Interval branch and bound as a `Method` of proof."""

import math
from dataclasses import replace

from flint import fmpq

from ...cycles.budget import Budget
from ..method import OUT_OF_WORK, SINGULAR, Census, Gap, Survey
from ..problem import Bounds, Problem
from .bounding import WIDE, Unbounded, reach_of
from .calculus import TooHard
from .equations import Equations
from .faces import Branch, branches_of
from .findings import Findings
from .formulas import Undefined
from .gaps import merged
from .reach import Reach

USUAL_WORK = 30.0  # in a `Budget`'s seconds

# Of the work that is left
_SHARE_OF_THE_FACES = 0.3
_SHARE_OF_A_BOUND = 0.2
_SHARE_OF_THE_SURVEY = 0.85
_SHARE_OF_A_CENSUS = 0.4


class BoxMethod:
    name = "interval branch and bound"

    def __init__(self, problem: Problem, budget: Budget | None = None) -> None:
        """Problems that are parts of one model may share a `budget`."""
        self._budget = budget or Budget(USUAL_WORK)
        self._branches: list[tuple[Branch, Reach]] = []
        self._refusal = ""
        self.bounds = problem.bounds
        try:
            while not self._is_bounded(replace(problem, bounds=self.bounds)):
                continue
        except (TooHard, RecursionError):
            self._refusal = OUT_OF_WORK
        except Undefined:
            self._refusal = SINGULAR

    def survey(self) -> Survey:
        if self._refusal:
            return Survey((), (), (self._everything(),))
        findings = Findings(self._equations, self._budget.part(_SHARE_OF_THE_SURVEY))
        for branch, reach in self._branches:
            findings.survey(branch, reach)
        return Survey(tuple(findings.events), tuple(findings.edges), merged(findings.gaps, self._equations.unknowns))

    def census(self, value: fmpq) -> Census:
        if self._refusal:
            return Census((), (self._everything(),))
        is_fixed = self.bounds[-1].low == self.bounds[-1].high
        findings = Findings(self._equations, self._budget if is_fixed else self._budget.part(_SHARE_OF_A_CENSUS))
        for branch, reach in self._branches:
            findings.count(branch, reach, value)
        return Census(tuple(findings.places), merged(findings.gaps, self._equations.unknowns))

    def _everything(self) -> Gap:
        return Gap(self._refusal, tuple(own.outward for own in self.bounds))

    def _is_bounded(self, problem: Problem) -> bool:
        """Finds the branches and a box around each. If one has none, it cuts the `bounds` instead."""
        self._equations = Equations(problem)
        self._branches = []
        for branch in branches_of(self._equations, self._budget.part(_SHARE_OF_THE_FACES)):
            try:
                budget = self._budget.part(_SHARE_OF_A_BOUND)
                reach = reach_of(branch, self._equations.unknowns, budget)
            except Unbounded as unbounded:
                self._cut(branch, unbounded)
                return False
            if reach is not None:
                self._branches.append((branch, reach))
        return True

    def _cut(self, branch: Branch, unbounded: Unbounded) -> None:
        bounds = list(self.bounds)
        for position, variable in enumerate(self._equations.variables):
            # A variable that is not free may stand for the size of its group.
            is_free = variable in branch.piece.free
            causes = {variable} if is_free else branch.piece.values[variable].unknowns - set(self._equations.unknowns)
            if causes.intersection(unbounded.unknowns):
                bounds[position] = _widely_cut(variable.bounds, variable.magnitude)
        if tuple(bounds) == self.bounds:
            raise TooHard
        self.bounds = tuple(bounds)


def _widely_cut(bounds: Bounds, magnitude: float) -> Bounds:
    size = max([magnitude, *(abs(end) for end in bounds.outward if math.isfinite(end))])
    end = fmpq(10) ** math.ceil(math.log10(size) + math.log10(WIDE))
    return Bounds(-end if bounds.low is None else bounds.low, end if bounds.high is None else bounds.high)
