"""The branches along one of several free parameters, while the others are held."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..dynamics.system import System
from ..model.model import Model
from ..model.quantities import Interval
from ..numerics.arrays import Array
from .equilibria.native import trace_equilibria
from .region_notes import Regions, annotated_regions
from .traced import Branch, SpecialPoint, Traced

if TYPE_CHECKING:
    from .traced_cycles import CycleBranch


class Slice(NamedTuple):
    """`system` has only `parameter` free, over `window`. `free` names all the parameters of the space being sliced."""

    system: System
    parameter: str
    window: Interval
    free: Sequence[str]
    traced: Traced
    cycles: Sequence[CycleBranch] | None = None  # None if none were looked for
    cycle_points: Sequence[SpecialPoint] = ()

    @property
    def landmarks(self) -> tuple[SpecialPoint, ...]:
        """The special points, then the kinks."""
        return (*self.traced.points, *self.cycle_points, *self.traced.kinks)

    @property
    def warnings(self) -> list[str]:
        return [*self.traced.warnings, *parameter_warnings(self.system, self.parameter)]

    def regions(self) -> Regions:
        return annotated_regions(self.system, self.window, self.traced.branches, self.landmarks, self.cycles)

    def lifted_branch(self, branch: Branch) -> Array:
        """Its equilibria as rows of the state and all the free parameters."""
        return self._lifted(branch.state, branch.parameter)

    def lifted_point(self, point: SpecialPoint) -> Array:
        return self._lifted(point.state[None], np.array([point.parameter]))[0]

    def _lifted(self, states: Array, values: Array) -> Array:
        return lift(self.system.model, self.parameter, self.free, states, values)


def lift(model: Model, parameter: str, free: Sequence[str], states: Array, values: Array) -> Array:
    """Equilibria at these values of `parameter`, as rows of state and all the `free` parameters."""
    columns = [values if name == parameter else np.full(len(values), model.values[name]) for name in free]
    return np.column_stack([states, *columns])


def trace_slice(system: System, parameter: str, window: Interval, through: Array) -> Slice:
    """`through` holds a value for each free parameter of the system; that of `parameter` does not matter."""
    held = {name: float(value) for name, value in zip(system.free, through, strict=True) if name != parameter}
    sliced = System(system.model.with_values(held), {parameter: window}, system.time)
    return Slice(sliced, parameter, window, system.free, trace_equilibria(sliced))


def stacked(system: System, stacks: Sequence[Array]) -> Array:
    """Stacks of equilibria as one, which has the right width even if there are none."""
    return np.concatenate([np.empty((0, len(system.low))), *stacks])


def parameter_warnings(system: System, parameter: str) -> list[str]:
    warnings = []
    if parameter not in system.model.dependencies.used and not _sets_a_total(system, parameter):
        warnings.append(f"No equation depends on {parameter}.")
    if parameter in system.undefined_ends:
        end = system.undefined_ends[parameter]
        warnings.append(
            f"The equations are singular at {parameter} = {end:g}; branches stop a millionth of the range short."
        )
    return warnings


def _sets_a_total(system: System, parameter: str) -> bool:
    """It can do so through the initial values."""
    if not system.surface:
        return False
    column = system.size + system.free.index(parameter)
    return bool(system.surface.geometry.excesses.linear(system.magnitudes)[:, column].any())
