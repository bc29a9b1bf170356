"""The `analyze` command as a function: formulas for a model's equilibria, and verdicts on its long run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import progress
from ..dynamics.equilibrium import Equilibrium
from ..dynamics.face import Face
from ..dynamics.loading import ModelLike, load_model
from ..dynamics.system import System
from ..engines.equilibria.search import Search
from ..engines.stability.questions import Questions, questions
from ..engines.stability.verdicts import Judge, Verdict, invasion_rates
from ..model.model import Value
from ..model.values import positive
from ..numerics.arrays import Array, Mask
from ..numerics.routh_hurwitz import Condition, characteristic_coefficients, conditions
from .equilibria import equilibria
from .result import Result

TIME_LIMIT = 20.0
_MOST_EMPTY_FACES, _LARGEST_SYMBOLIC = 16, 6
Formula = Mapping[str, str]  # its "text" and its "latex"


@dataclass(frozen=True)
class Analyzed:
    """An equilibrium. `found` is None for a closed form that is not feasible at the present parameter values.

    Without a `closed_form`, `note` says why. The `coefficient_formulas` may use the equilibrium's own coordinates.
    """

    found: Equilibrium | None
    closed_form: Sequence[Formula] | None = None
    note: str | None = None
    satisfies: Formula | None = None
    feasibility: Sequence[Mapping[str, Any]] | None = None
    coefficients: Array | None = None
    coefficient_formulas: Sequence[Formula | None] | None = None
    routh_hurwitz: tuple[Condition, ...] = ()
    invasion_rates: Mapping[str, float] = field(default_factory=dict)
    invasion_formulas: Mapping[str, Formula | None] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Analysis(Result):
    """A formula is None where SymPy found none in time, or only one too long to read."""

    kind = "analysis"
    equations: Sequence[Formula | None] | None
    jacobian: Sequence[Sequence[Formula | None]] | None
    equilibria: tuple[Analyzed, ...]
    bounds: Sequence[Mapping[str, Any] | None]
    verdicts: Mapping[str, Verdict]
    globally_judged: Equilibrium | None


def analyze(
    model: ModelLike = None, *, time_limit: Value | None = None, set: Mapping[str, Value] | None = None
) -> Analysis:
    """`time_limit` is the number of seconds that SymPy gets in all."""
    loaded = load_model(model, set)
    loaded.require_autonomous("the analysis")
    seconds = TIME_LIMIT if time_limit is None else min(positive(time_limit, "--time-limit"), 86_400)
    system, found = System(loaded), equilibria(loaded)
    with np.errstate(all="ignore"):
        progress.report("running trials")
        judge = Judge(system, found.equilibria)
        with questions(system, seconds) as asked:
            formulas = asked.ask("jacobian") or {}
            judge.seek_proofs(asked)
            analyzed = _analyzed(system, found.equilibria, asked)
        verdicts = {
            "positivity": judge.positivity(),
            "boundedness": judge.boundedness(),
            "permanence": judge.permanence(),
            "global_stability": judge.global_stability(),
        }
    late = [
        "Some algebra ran out of time, so numbers stand in for formulas. --time-limit allows more."
    ] * asked.ever_timed_out
    return Analysis(
        model=loaded,
        equations=formulas.get("equations"),
        jacobian=formulas.get("jacobian"),
        equilibria=tuple(analyzed),
        bounds=judge.bounds,
        verdicts=verdicts,
        globally_judged=judge.target,
        warnings=(*found.warnings, *late),
        complete=found.complete,
    )


def _analyzed(system: System, found: Sequence[Equilibrium], asked: Questions) -> list[Analyzed]:
    """Closed forms come first, for all faces; then their conditions and polynomials, as long as time lasts."""
    homes = [Face.holding(system, equilibrium.state).present for equilibrium in found]
    faces = {
        face.tobytes(): face
        for face in (*homes, *[f for f in Search(system).faces if not system.never_balanced(f)][:_MOST_EMPTY_FACES])
    }
    entries: list[tuple[Analyzed, Mask, int | None]] = [
        (_numerical(system, e), home, None) for e, home in zip(found, homes, strict=True)
    ]
    for key, face in faces.items():
        solved = (asked.ask("solve", 0.15, present=face.tolist()) if face.sum() <= _LARGEST_SYMBOLIC else None) or {}
        note = (
            "SymPy found no closed form within the time limit."
            if asked.timed_out
            else "SymPy found no closed form short enough to use."
        )
        own = [i for i, home in enumerate(homes) if home.tobytes() == key]
        for solution in solved.get("solutions", ()):
            values = np.array(solution["values"], dtype=float)
            match = next(
                (i for i in own if np.allclose(found[i].state, values, 1e-7, 1e-10 * np.abs(values).max())), None
            )
            if match is not None:
                own.remove(match)
                entries[match] = (
                    replace(entries[match][0], closed_form=solution["formulas"]),
                    face,
                    solution["number"],
                )
            elif not any(np.allclose(equilibrium.state, values, 1e-7, 0) for equilibrium in found):
                entries.append((Analyzed(None, solution["formulas"]), face, solution["number"]))
        for i in own:
            entries[i] = (replace(entries[i][0], note=note, satisfies=solved.get("others_satisfy")), face, None)
    return [_with_formulas(*entry, asked) if system.size <= _LARGEST_SYMBOLIC else entry[0] for entry in entries]


def _numerical(system: System, equilibrium: Equilibrium) -> Analyzed:
    if not len(equilibrium.eigenvalues):
        return Analyzed(equilibrium)
    return Analyzed(
        equilibrium,
        coefficients=characteristic_coefficients(equilibrium.eigenvalues),
        routh_hurwitz=conditions(equilibrium.eigenvalues),
        invasion_rates=invasion_rates(system, equilibrium),
    )


def _with_formulas(entry: Analyzed, face: Mask, number: int | None, asked: Questions) -> Analyzed:
    if number is not None:
        entry = replace(entry, feasibility=asked.ask("feasibility", 0.05, number=number))
    if entry.coefficients is None:
        return entry
    for own in dict.fromkeys((number, None)):
        linear = asked.ask("linearization", 0.075, number=own, present=face.tolist())
        if linear and None not in linear["coefficients"]:
            return replace(
                entry, coefficient_formulas=linear["coefficients"], invasion_formulas=linear["invasion_rates"]
            )
    return entry
