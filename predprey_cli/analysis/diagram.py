"""The bifurcation diagram in one parameter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..dynamics.system import System
from ..engines.equilibria.native import trace_equilibria
from ..engines.regions import Region, find_regions
from ..engines.traced import Branch, Extent, SpecialPoint, Traced
from ..model.model import Model
from ..model.quantities import Interval
from ..numerics.arrays import Array
from .result import Result

if TYPE_CHECKING:
    from ..curves.orbit import Cycle
    from ..engines.traced_cycles import CycleBranch
    from .cross_check import CrossCheck


class CycleOptions(NamedTuple):
    doublings: int
    at: tuple[float, ...] = ()
    scout: bool = True  # whether time series look for cycles that no Hopf point leads to


@dataclass(frozen=True, kw_only=True)
class Diagram(Result):
    """`kinks` are where a branch meets a switch of abs, min, max or heaviside; they are not special points."""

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

    @property
    def exit_status(self) -> int:
        return 1 if self.cross_check and not self.cross_check.agree else super().exit_status

    def lifted(self, free: Sequence[str], states: Array, values: Array) -> Array:
        """Equilibria at these values of the diagram's parameter, as rows of state and all the `free` parameters."""
        columns = [values if name == self.parameter else np.full(len(values), self.model.values[name]) for name in free]
        return np.column_stack([states, *columns])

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
    system = System(model, {parameter: window})
    traced = _engine(engine)(system)
    points, warnings, complete = list(traced.points), list(traced.warnings), traced.complete
    if parameter not in model.dependencies.used:
        warnings.append(f"No equation depends on {parameter}.")
    if parameter in system.undefined_ends:
        end = system.undefined_ends[parameter]
        warnings.append(
            f"The equations are singular at {parameter} = {end:g}; branches stop a millionth of the range short."
        )
    families: tuple[CycleBranch, ...] = ()
    cycles_at: tuple[Cycle, ...] = ()
    if cycles:
        from ..engines.cycles.scouting import follow_cycles

        explorer, cycles_at = follow_cycles(system, traced, cycles.doublings, cycles.at, cycles.scout)
        families, complete = tuple(explorer.branches), complete and explorer.complete
        points = sorted([*points, *explorer.points], key=lambda point: float(f"{point.parameter:.11e}"))
        warnings += explorer.warnings
    cuts = [point.parameter for point in (*points, *traced.kinks)]
    return Diagram(
        model=model,
        parameter=parameter,
        range=window,
        engine=engine,
        points=tuple(points),
        branches=traced.branches,
        regions=find_regions(system, window, [*traced.branches, *families], cuts, bool(cycles)),
        kinks=traced.kinks,
        search=traced.search,
        cycle_options=cycles,
        cycles=families,
        cycles_at=cycles_at,
        log=log,
        warnings=tuple(warnings),
        complete=complete,
    )


def _engine(name: str) -> Callable[[System], Traced]:
    if name == "native":
        return trace_equilibria
    from ..engines.pydstool.engine import trace_with_pydstool

    return trace_with_pydstool
