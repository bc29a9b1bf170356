"""The bifurcation diagram in one parameter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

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
    from ..engines.cycles.explorer import CycleExplorer
    from ..engines.observed.accounting import Sighting
    from ..engines.observed.branch import ObservedBranch
    from ..engines.traced_cycles import CycleBranch
    from .cross_check import CrossCheck
    from .proving import Guided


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
    observed: tuple[ObservedBranch, ...] = ()
    outline: tuple[Region, ...] = ()  # the regions with each cascade as one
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
    prove: bool = False,
) -> Diagram:
    """The branches, special points and regions over the `window`. `log` only asks for a logarithmic axis."""
    system = System(model, {parameter: window})
    traced = _engine(engine)(system)
    guided = _guided(system, traced) if prove else None
    traced = guided.traced if guided else traced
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
    cuts = guided.cuts if guided else ()
    result = _with_cycles(result, system, traced, cycles, cuts) if cycles else _with_regions(result, system, cuts)
    result = _with_verdict(result, guided) if guided else result
    return with_confinement(result, system, lambda: _all_equilibria(system, traced))


def _guided(system: System, traced: Traced) -> Guided:
    from .proving import guided

    return guided(system, traced)


def _with_verdict(result: Diagram, guided: Guided) -> Diagram:
    proof = guided.proof(result.points, result.branches, result.regions)
    return replace(
        result,
        proof=proof,
        warnings=(*result.warnings, *proof.warnings),
        complete=result.complete and not proof.undecided,
        failures=(*result.failures, *proof.warnings),
    )


def _all_equilibria(system: System, traced: Traced) -> Array:
    return stacked(system, [branch.rows for branch in traced.branches])


def _with_cycles(
    result: Diagram, system: System, traced: Traced, options: CycleOptions, proved: Sequence[float]
) -> Diagram:
    from ..engines.cycles.budget import Budget
    from ..engines.cycles.scouting import follow_cycles

    budget = Budget.of_effort(options.effort)
    explorer, cycles_at = follow_cycles(system, traced, options.doublings, options.at, options.scout, budget)
    sightings = _audited(traced, explorer, options.at) if options.scout else None
    result = replace(
        result,
        cycles_at=cycles_at(),
        points=tuple(sorted([*result.points, *explorer.points], key=rounded_parameter)),
        cycle_options=options,
        cycles=tuple(explorer.branches),
        warnings=(*result.warnings, *explorer.warnings),
        complete=result.complete and explorer.complete,
        failures=(*result.failures, *explorer.failures),
    )
    return _with_sightings(_with_regions(result, system, proved), sightings)


def _audited(traced: Traced, explorer: CycleExplorer, at: Sequence[float]) -> list[Sighting] | None:
    """None for a planar model with an attractor everywhere, to which the scouts have done justice."""
    from ..engines.cycles.scouting import regions_so_far

    if explorer.system.dimension <= 2 and all(region.attractors for region in regions_so_far(traced, explorer)):
        return None
    from ..engines.observed.audit import Audit

    with np.errstate(all="ignore"):
        return Audit(traced, explorer, at).run()


def _with_sightings(result: Diagram, sightings: Sequence[Sighting] | None) -> Diagram:
    from ..engines.cascades import numbered

    regions: Sequence[Region] = result.regions
    if sightings is not None:
        from ..engines.observed.overlay import overlay

        regions, observed = overlay(result.model, regions, sightings)
        result = replace(result, observed=observed)
    every, outline = numbered(result.model, regions)
    return replace(result, regions=every, outline=outline)


def _with_regions(result: Diagram, system: System, proved: Sequence[float]) -> Diagram:
    cycles = result.cycles if result.cycle_options else None
    found = annotated_regions(system, result.range, result.branches, (*result.points, *result.kinks), cycles, proved)
    return replace(result, regions=found.regions, outline=found.regions, warnings=(*result.warnings, *found.warnings))


def _engine(name: str) -> Callable[[System], Traced]:
    if name == "native":
        return trace_equilibria
    from ..engines.pydstool.engine import trace_with_pydstool

    return trace_with_pydstool
