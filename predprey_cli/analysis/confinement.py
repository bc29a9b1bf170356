"""What every result says of the surface that it holds on: the conserved totals, and any doubt about that surface."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ..dynamics.repelling_planes import repelling_planes
from ..dynamics.system import System
from ..model.expression import evaluate, names_in
from ..model.model import Model
from ..numerics.arrays import Array
from .result import Result, Total

if TYPE_CHECKING:
    from ..model.constraints import Constraint

R = TypeVar("R", bound=Result)


def with_confinement(result: R, system: System, equilibria: Callable[[], Array] | None = None) -> R:
    """`equilibria` gives rows of the system's unknowns; by default, they are those at the model's own values."""
    with np.errstate(all="ignore"):
        lines = repelling_planes(system, equilibria or (lambda: _equilibria_at_its_values(system)))
    warnings = [*result.warnings, *_doubts(system), *([_advice(lines)] if lines else [])]
    return replace(result, conserved=totals_of(system), warnings=tuple(dict.fromkeys(warnings)))


def totals_of(system: System) -> tuple[Total, ...]:
    totals = system.surface.totals if system.surface else ()
    return tuple(_total(total, system.model) for total in totals)


def _total(total: Constraint, model: Model) -> Total:
    from ..model.printer import to_text

    formula = to_text(total.right) if any(names_in(total.right)) else None
    return Total(to_text(total.left), evaluate(total.right, model.values), formula)


def _equilibria_at_its_values(system: System) -> Array:
    from ..engines.equilibria.census import take_census

    states = [equilibrium.state for equilibrium in take_census(system.at({})).equilibria]
    return np.reshape(states, (-1, system.size))


def _doubts(system: System) -> list[str]:
    unproved = system.surface.unproved if system.surface else []
    return [f"The surface {one.text} is invariant at the states tried, but that is not proved." for one in unproved]


def _advice(lines: list[str]) -> str:
    return (
        f"The start lies on the invariant plane {' and '.join(lines)}, which repels: a state that attracts within it "
        f"can be unstable here. If the model lives on it, add `constraints: [{', '.join(lines)}]` to its file."
    )
