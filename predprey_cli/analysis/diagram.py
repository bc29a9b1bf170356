"""The bifurcation diagram in one parameter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from ..dynamics.system import System
from ..engines.equilibria.findings import rounded_parameter
from ..engines.equilibria.native import trace_equilibria
from ..engines.region_notes import annotated_regions
from ..engines.regions import Region
from ..engines.slices import lift, parameter_warnings, stacked
from ..engines.traced import Branch, Extent, SpecialPoint, Traced
from ..model.model import Model
from ..model.quantities import Interval
from ..numerics.arrays import Array
from .confinement import with_confinement
from .result import CHECK_FAILED, Result

if TYPE_CHECKING:
    from ..curves.orbit import Cycle
    from ..engines.traced_cycles import CycleBranch
    from .cross_check import CrossCheck


class CycleOptions(NamedTuple):
    doublings: int  # how many period doublings in a row are followed
    at: tuple[float, ...] = ()  # values of the parameter at which the cycles themselves are wanted
    scout: bool = True  # whether time series look for cycles that no Hopf point leads to
    effort: float = 1.0  # multiplies the work that may be spent


@dataclass(frozen=True, kw_only=True)
class Diagram(Result):
    """`kinks` are where a branch meets a switch, as of max or heaviside; they are not special points."""

    kind = "diagram"
    parameter: str
    range: Interval
    engine: str
    points: tuple[SpecialPoint, ...]
    branches: tuple[Branch, ...]
    regions: tuple[Region, ...]
    kinks: tuple[SpecialPoint, ...]
    search: Extent
    cycle_options: CycleOptions | None = None
    cycles: tuple[CycleBranch, ...] = ()
    cycles_at: tuple[Cycle, ...] = ()
    cross_check: CrossCheck | None = None
    log: bool = False
    failures: tuple[str, ...] = ()  # those of the warnings that make it incomplete

    @property
    def exit_status(self) -> int:
        if self.cross_check and not self.cross_check.agree:
            return CHECK_FAILED
        return super().exit_status

    def lifted(self, free: Sequence[str], states: Array, values: Array) -> Array:
        """Equilibria at these values of the diagram's parameter, as rows of state and all the `free` parameters."""
        return lift(self.model, self.parameter, free, states, values)

    @property
    def varied(self) -> tuple[str, ...]:
        return (self.parameter,)


def diagram(
    model: Model,
    parameter: str,
    window: Interval,
    *,
    engine: str = "native",
    cycles: CycleOptions | None = None,
    log: bool = False,
) -> Diagram:
    """The branches, special points and regions over the `window`. `log` only asks for a logarithmic axis."""
    system = System(model, {parameter: window})
    traced = _engine(engine)(system)
    result = Diagram(
        model=model,
        parameter=parameter,
        range=window,
        engine=engine,
        points=traced.points,
        branches=traced.branches,
        regions=(),
        kinks=traced.kinks,
        search=traced.search,
        log=log,
        warnings=(*traced.warnings, *parameter_warnings(system, parameter)),
        complete=traced.complete,
        failures=traced.failures,
    )
    if cycles:
        result = _with_cycles(result, system, traced, cycles)
    return with_confinement(_with_regions(result, system), system, lambda: _all_equilibria(system, traced))


def _all_equilibria(system: System, traced: Traced) -> Array:
    return stacked(system, [branch.rows for branch in traced.branches])


def _with_cycles(result: Diagram, system: System, traced: Traced, options: CycleOptions) -> Diagram:
    from ..engines.cycles.budget import Budget
    from ..engines.cycles.scouting import follow_cycles

    budget = Budget.of_effort(options.effort)
    explorer, cycles_at = follow_cycles(system, traced, options.doublings, options.at, options.scout, budget)
    return replace(
        result,
        points=tuple(sorted([*result.points, *explorer.points], key=rounded_parameter)),
        cycle_options=options,
        cycles=tuple(explorer.branches),
        cycles_at=cycles_at,
        warnings=(*result.warnings, *explorer.warnings),
        complete=result.complete and explorer.complete,
        failures=(*result.failures, *explorer.failures),
    )


def _with_regions(result: Diagram, system: System) -> Diagram:
    cycles = result.cycles if result.cycle_options else None
    found = annotated_regions(system, result.range, result.branches, (*result.points, *result.kinks), cycles)
    return replace(result, regions=found.regions, warnings=(*result.warnings, *found.warnings))


def _engine(name: str) -> Callable[[System], Traced]:
    if name == "native":
        return trace_equilibria
    from ..engines.pydstool.engine import trace_with_pydstool

    return trace_with_pydstool
