"""Gives each equilibrium that was found numerically its closed form and its conditions of feasibility and stability."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...dynamics.equilibrium import Equilibrium
from ...dynamics.face import Face
from ...dynamics.system import System
from ...numerics.arrays import Array, Mask
from ...numerics.routh_hurwitz import Condition, characteristic_coefficients, conditions
from ..equilibria.hopeless import never_balanced
from ..equilibria.search import Search
from .answers import FeasibilityCondition, Formula, Linearization, SolvedFace
from .invasion import invasion_rates
from .questions import Questions

_MOST_SYMBOLIC_VARIABLES = 6  # formulas in more would be too long to read, so no time is spent on them
_MOST_CANDIDATE_FACES = 16  # solved even if they hold no equilibrium now; n species have 2^n faces
_SAME_STATE = 1e-7  # relative; above the error of a numerical root, which is about 1e-8 at a double one
_ROUNDED_ZERO = 1e-10  # of the largest coordinate; a formula whose value is zero may evaluate to this much

# The most of the time limit that one question may take, so that a hard one leaves time for the others
_SOLVING_SHARE = 0.15
_FEASIBILITY_SHARE = 0.05
_LINEARIZATION_SHARE = 0.075


@dataclass(frozen=True)
class Analyzed:
    """An equilibrium. `found` is None for a closed form that is not feasible at the present parameter values.

    Without a `closed_form`, `note` says why. The `coefficient_formulas` may use the equilibrium's own coordinates.
    """

    found: Equilibrium | None
    closed_form: Sequence[Formula] | None = None
    note: str | None = None
    satisfies: Formula | None = None
    feasibility: Sequence[FeasibilityCondition] | None = None
    coefficients: Array | None = None
    coefficient_formulas: Sequence[Formula | None] | None = None
    routh_hurwitz: tuple[Condition, ...] = ()
    invasion_rates: Mapping[str, float] = field(default_factory=dict)
    invasion_formulas: Mapping[str, Formula | None] = field(default_factory=dict)


class _Entry(NamedTuple):
    """An equilibrium, with what further questions about it must name."""

    analyzed: Analyzed
    present: Mask
    number: int | None = None  # of its closed form


def analyze_equilibria(system: System, found: Sequence[Equilibrium], asked: Questions) -> list[Analyzed]:
    """The equilibria found, in their order, and then the closed forms that are not feasible at these values.

    Closed forms are asked for first, on all faces; then their conditions and polynomials, as long as time lasts.
    """
    matching = _Matching(system, found)
    for present in _faces_to_solve(system, matching.homes):
        solved, note = _solve(present, asked)
        matching.add_face(present, solved, note)
    if system.size > _MOST_SYMBOLIC_VARIABLES:
        return [entry.analyzed for entry in matching.entries]
    return [_with_conditions(entry, asked) for entry in matching.entries]


def _faces_to_solve(system: System, homes: Sequence[Mask]) -> list[Mask]:
    """Those that hold an equilibrium, and then those that might at other parameter values."""
    candidates = [present for present in Search(system).faces if not never_balanced(system, present)]
    distinct = {present.tobytes(): present for present in (*homes, *candidates[:_MOST_CANDIDATE_FACES])}
    return list(distinct.values())


def _solve(present: Mask, asked: Questions) -> tuple[SolvedFace, str]:
    """A face's closed forms, and the note for an equilibrium that is not among them."""
    unsolved = SolvedFace(solutions=[], others_satisfy=None)
    note = "SymPy found no closed form short enough to use."
    if present.sum() > _MOST_SYMBOLIC_VARIABLES:
        return unsolved, note
    solved: SolvedFace | None = asked.ask("solve", _SOLVING_SHARE, present=present.tolist())
    if asked.last_failure:
        note = f"SymPy found no closed form {asked.last_failure}."
    return solved or unsolved, note


class _Matching:
    """Pairs closed forms with the equilibria found. `entries` starts with those, and `homes` has their faces."""

    def __init__(self, system: System, found: Sequence[Equilibrium]) -> None:
        self._states = [equilibrium.state for equilibrium in found]
        self._sliding = {i for i, equilibrium in enumerate(found) if equilibrium.sliding}
        self.homes = [Face.holding(system, state).present for state in self._states]
        self.entries = [
            _Entry(_in_numbers(system, equilibrium), home) for equilibrium, home in zip(found, self.homes, strict=True)
        ]

    def add_face(self, present: Mask, solved: SolvedFace, note: str) -> None:
        unmatched = [i for i, home in enumerate(self.homes) if np.array_equal(home, present) and i not in self._sliding]
        for solution in solved["solutions"]:
            values = np.array(solution["values"], dtype=float)
            match = self._first_at(values, unmatched)
            if match is not None:
                unmatched.remove(match)
                analyzed = replace(self.entries[match].analyzed, closed_form=solution["formulas"])
                self.entries[match] = _Entry(analyzed, present, solution["number"])
            elif not self._was_found(values):
                infeasible = Analyzed(found=None, closed_form=solution["formulas"])
                self.entries.append(_Entry(infeasible, present, solution["number"]))
        for i in unmatched:
            analyzed = replace(self.entries[i].analyzed, note=note, satisfies=solved["others_satisfy"])
            self.entries[i] = _Entry(analyzed, present)

    def _first_at(self, values: Array, among: Sequence[int]) -> int | None:
        rounding = _ROUNDED_ZERO * np.abs(values).max()
        for i in among:
            if np.allclose(self._states[i], values, rtol=_SAME_STATE, atol=rounding):
                return i
        return None

    def _was_found(self, values: Array) -> bool:
        """At a bifurcation, two formulas give one equilibrium."""
        return any(np.allclose(state, values, rtol=_SAME_STATE, atol=0) for state in self._states)


def _in_numbers(system: System, equilibrium: Equilibrium) -> Analyzed:
    if equilibrium.sliding:
        note = "It rests on a switch, so the Jacobian above does not describe it, and no formula was sought."
        return Analyzed(equilibrium, invasion_rates=invasion_rates(system, equilibrium), note=note)
    if not len(equilibrium.eigenvalues):
        return Analyzed(equilibrium)
    return Analyzed(
        equilibrium,
        coefficients=characteristic_coefficients(equilibrium.eigenvalues),
        routh_hurwitz=conditions(equilibrium.eigenvalues),
        invasion_rates=invasion_rates(system, equilibrium),
    )


def _with_conditions(entry: _Entry, asked: Questions) -> Analyzed:
    analyzed = entry.analyzed
    if entry.number is not None:
        analyzed = replace(analyzed, feasibility=asked.ask("feasibility", _FEASIBILITY_SHARE, number=entry.number))
    if analyzed.coefficients is None:
        return analyzed
    linear = _linearization(entry.present, entry.number, asked)
    if not linear and entry.number is not None:
        linear = _linearization(entry.present, None, asked)
    if not linear:
        return analyzed
    return replace(analyzed, coefficient_formulas=linear["coefficients"], invasion_formulas=linear["invasion_rates"])


def _linearization(present: Mask, number: int | None, asked: Questions) -> Linearization | None:
    """At the closed form with this number, or without one in the equilibrium's own coordinates, which is shorter."""
    linear: Linearization | None = asked.ask(
        "linearization", _LINEARIZATION_SHARE, number=number, present=present.tolist()
    )
    return linear if linear and None not in linear["coefficients"] else None
