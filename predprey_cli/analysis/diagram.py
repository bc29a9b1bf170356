"""The bifurcation diagram in one parameter."""

from dataclasses import dataclass

from ..engines.native import trace_equilibria
from ..engines.search import Extent
from ..engines.traced import Branch, SpecialPoint
from ..model.model import Interval, Model
from ..model.system import System
from .regimes import Region, find_regions
from .result import Result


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
    log: bool = False

    @property
    def varied(self) -> tuple[str, ...]:
        return (self.parameter,)


def diagram(model: Model, parameter: str, window: Interval, *, log: bool = False) -> Diagram:
    system = System(model, {parameter: window})
    traced = trace_equilibria(system)
    warnings = list(traced.warnings)
    if parameter not in model.dependencies.used:
        warnings.append(f"No equation depends on {parameter}.")
    if parameter in system.undefined_ends:
        end = system.undefined_ends[parameter]
        warnings.append(f"The equations are singular at {parameter} = {end:g}; branches stop a millionth of the range short.")
    cuts = [point.parameter for point in (*traced.points, *traced.kinks)]
    return Diagram(
        model=model,
        parameter=parameter,
        range=window,
        engine="native",
        points=traced.points,
        branches=traced.branches,
        regions=find_regions(system, window, traced.branches, cuts),
        kinks=traced.kinks,
        search=traced.search,
        log=log,
        warnings=tuple(warnings),
        complete=traced.complete,
    )
