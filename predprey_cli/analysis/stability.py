"""The `analyze` command as a function: formulas for a model's equilibria, and verdicts on its long run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .. import progress
from ..dynamics.equilibrium import Equilibrium
from ..dynamics.loading import ModelLike, load_model
from ..dynamics.system import System
from ..engines.stability.answers import Bound, Formula, ModelFormulas
from ..engines.stability.evidence import gather_evidence
from ..engines.stability.formulas import Analyzed, analyze_equilibria
from ..engines.stability.questions import questions
from ..engines.stability.trials import Trials
from ..engines.stability.verdicts.consistency import all_verdicts
from ..engines.stability.verdicts.verdict import Verdict
from ..model.model import Value
from ..model.values import positive
from .equilibria import equilibria
from .result import Result

TIME_LIMIT = 20.0
_LONGEST_TIME_LIMIT = 86_400  # a day; the system's timers refuse a wait that is huge or infinite


@dataclass(frozen=True, kw_only=True)
class Analysis(Result):
    """A formula is None where SymPy was cut short, found none, or found only one that is too long to read."""

    kind = "analysis"
    equations: Sequence[Formula | None] | None
    jacobian: Sequence[Sequence[Formula | None]] | None
    jacobian_failure: str | None  # why SymPy was cut short, in words such as "within the time limit"
    equilibria: tuple[Analyzed, ...]
    bounds: Sequence[Bound | None]
    verdicts: Mapping[str, Verdict]
    globally_judged: Equilibrium | None

    @property
    def degree(self) -> int:
        """Of the characteristic polynomials, which are those of the motion on the model's surface."""
        return len(self.model.names) - len(self.model.equalities) - len(self.conserved)


def analyze(
    model: ModelLike = None, *, time_limit: Value | None = None, set: Mapping[str, Value] | None = None
) -> Analysis:
    """`time_limit` is the number of seconds that SymPy gets in all."""
    loaded = load_model(model, set)
    loaded.require_autonomous("the analysis")
    seconds = _seconds(time_limit)
    system = System(loaded)
    census = equilibria(loaded)
    with np.errstate(all="ignore"):
        with questions(system, seconds) as asked:
            # SymPy is imported in its own process while these run.
            progress.report("running trials")
            trials = Trials(system, census.equilibria)
            formulas: ModelFormulas | None = asked.ask("jacobian")
            jacobian_failure = asked.last_failure
            evidence = gather_evidence(system, census.equilibria, trials, asked)
            analyzed = analyze_equilibria(system, census.equilibria, asked)
        verdicts = all_verdicts(evidence)
    return Analysis(
        model=loaded,
        equations=formulas["equations"] if formulas else None,
        jacobian=formulas["jacobian"] if formulas else None,
        jacobian_failure=jacobian_failure,
        equilibria=tuple(analyzed),
        bounds=evidence.bounds,
        verdicts=verdicts,
        globally_judged=evidence.target,
        warnings=(*census.warnings, *asked.warnings),
        complete=census.complete,
        conserved=census.conserved,
    )


def _seconds(time_limit: Value | None) -> float:
    if time_limit is None:
        return TIME_LIMIT
    return min(positive(time_limit, "--time-limit"), _LONGEST_TIME_LIMIT)
