"""The orbit diagram: the peaks of each attractor against a parameter, with the largest Lyapunov exponent."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass

import numpy as np

from .. import limits, progress
from ..dynamics.loading import ModelLike, load_model, model_with_parameter
from ..dynamics.system import System
from ..engines.equilibria.native import trace_equilibria
from ..engines.observed.blocks import Joined, Sample, blocks_of, sweep_block
from ..engines.slices import parameter_warnings, stacked
from ..engines.traced import Branch
from ..errors import InputError
from ..model.model import Value
from ..model.quantities import Interval
from ..model.values import count, parameter_range
from ..processes.pool import spread
from ..processes.workers import Lost
from ..simulation.long_term.observation import Observation
from ..simulation.long_term.survey import MOST_ATTRACTORS
from .confinement import with_confinement
from .result import Result

POINTS = 400  # unless the user says otherwise; the columns of dots then touch in a figure as wide as a page
_MOST_VARIABLES_TO_TRACE = 12  # with more, the branches of equilibria would cost more than the runs
_NAMED_VALUES = 3  # in a warning; the rest are counted


@dataclass(frozen=True, kw_only=True)
class Orbits(Result):
    """Each of the `samples` has its `parameter`, and what the runs there came to as `found`."""

    kind = "orbits"
    parameter: str
    range: Interval
    samples: tuple[Sample, ...]
    log: bool = False

    @property
    def varied(self) -> tuple[str, ...]:
        return (self.parameter,)


def orbits(
    model: ModelLike = None,
    *,
    param: str,
    range: Sequence[Value] | None = None,
    points: Value | None = None,
    log: bool = False,
    jobs: Value | None = None,
    scheduler: str | None = None,
    set: Mapping[str, Value] | None = None,
) -> Orbits:
    """The attractors that runs reach at `points` evenly spaced values of `param`, both ends included."""
    loaded = load_model(model_with_parameter(model, param), set)
    parameter = loaded.parameter(param, "--param")
    name = parameter.name
    window = parameter_range(parameter, range, "--range")
    values = np.linspace(*window, POINTS if points is None else count(points, "--points", 2, limits.ORBIT_POINTS))
    system = System(loaded, {name: window})
    branches = _branches(system)
    samples = _samples(system, branches, values.tolist(), jobs, scheduler)
    failures = list(_failures(samples, system))
    result = Orbits(
        model=loaded,
        parameter=name,
        range=window,
        samples=tuple(samples),
        log=log,
        warnings=(*_about_the_parameter(system), *failures, *_doubts(samples, name)),
        complete=not failures,
    )
    return with_confinement(result, system, lambda: stacked(system, [branch.rows for branch in branches]))


def _branches(system: System) -> Sequence[Branch]:
    """They only suggest starts, so a model that has none is served too."""
    if system.model.uses_time or system.size > _MOST_VARIABLES_TO_TRACE:
        return ()
    try:
        return trace_equilibria(system).branches
    except InputError:
        return ()


def _samples(
    system: System, branches: Sequence[Branch], values: list[float], jobs: Value | None, scheduler: str | None
) -> list[Sample]:
    (name,) = system.free
    defined = [value for value in values if not _is_undefined_end(system, value)]
    blocks = blocks_of(system.model, name, defined, branches)
    joined = Joined(system.model, name)
    with closing(spread(sweep_block, blocks, jobs, scheduler, in_order=True)) as answers:
        for done, (block, answer) in enumerate(answers, 1):
            if isinstance(answer, Lost):
                answer = [
                    Sample(one.value, failure=f"the work was lost, since {answer.cause}") for one in block.stations
                ]
            joined.add(answer)
            progress.report(f"orbits: {100 * done // len(blocks)}%")
    by_value = {sample.parameter: sample for sample in joined.finished()}
    return [by_value.get(value, Sample(value)) for value in values]


def _is_undefined_end(system: System, value: float) -> bool:
    return system.undefined_ends.get(system.free[0]) == value


def _about_the_parameter(system: System) -> list[str]:
    (name,) = system.free
    if name in system.undefined_ends:
        return [f"The equations are singular at {name} = {system.undefined_ends[name]:g}; nothing is run there."]
    return parameter_warnings(system, name)


def _failures(samples: Sequence[Sample], system: System) -> Iterator[str]:
    """The warnings that make the result incomplete, one for each cause."""
    causes: dict[str, list[float]] = {}
    for sample in samples:
        if sample.failure:
            causes.setdefault(sample.failure, []).append(sample.parameter)
        elif not sample.found and not _is_undefined_end(system, sample.parameter):
            causes.setdefault("no feasible start was found", []).append(sample.parameter)
    for cause, values in causes.items():
        yield f"At {_listed(system.free[0], values)}, {cause}."
    if stopped := _where(samples, lambda seen: seen.failed):
        first = next(seen for sample in samples for seen in sample.found if seen.failed)
        yield f"At {_listed(system.free[0], stopped)}, a run could not be followed. In the first, {first.note}."
    if crowded := [sample.parameter for sample in samples if len(sample.found) >= MOST_ATTRACTORS]:
        yield f"At {_listed(system.free[0], crowded)}, the search stopped after {MOST_ATTRACTORS} attractors."


def _doubts(samples: Sequence[Sample], name: str) -> Iterator[str]:
    if unsettled := _where(samples, lambda seen: seen.is_undecided and not seen.failed):
        yield f"At {_listed(name, unsettled)}, a run had not settled when it was stopped, as happens near bifurcations."
    if neutral := _where(samples, lambda seen: seen.neutral):
        yield (
            f"At {_listed(name, neutral)}, an orbit neither attracts nor repels, as in a continuum or at a "
            "bifurcation. Only one such orbit is given for each value; other starts may lead to others."
        )


def _where(samples: Sequence[Sample], holds: Callable[[Observation], bool]) -> list[float]:
    return [sample.parameter for sample in samples if any(map(holds, sample.found))]


def _listed(name: str, values: Sequence[float]) -> str:
    named = ", ".join(f"{value:.7g}" for value in values[:_NAMED_VALUES])
    rest = len(values) - _NAMED_VALUES
    return f"{name} = {named}" + (f" and {rest} more" if rest > 0 else "")
