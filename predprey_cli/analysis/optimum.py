"""The greatest value of an output over parameters, among the equilibria that are admissible."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..dynamics.loading import ModelLike, load_model
from ..dynamics.system import System
from ..engines.extinction.risk import singular_risks
from ..engines.optimum.samples import Samples
from ..engines.optimum.search import find_optimum
from ..engines.optimum.summit import Optimum
from ..errors import InputError, Place, suggestion
from ..model.expression import Name
from ..model.model import Model, Value
from ..model.parser import parse
from ..model.quantities import Interval, Quantity
from ..model.values import fields_of, number, parameter_range
from .confinement import with_confinement
from .result import Result

REQUIREMENTS = ("stable", "exists")
_MOST_PARAMETERS = 8  # each one adds ten whole diagrams to the search


@dataclass(frozen=True, kw_only=True)
class Optimization(Result):
    """`curves` are the branches along the first parameter through the optimum. `surface` is set for two parameters."""

    kind = "optimum"
    output: Quantity
    ranges: Mapping[str, Interval]
    require: str
    margin: float
    allow_extinction: bool
    optimum: Optimum | None
    reason: str | None
    curves: tuple[Samples, ...]
    surface: Samples | None

    @property
    def varied(self) -> tuple[str, ...]:
        return tuple(self.ranges)


def optimize(
    model: ModelLike = None,
    *,
    maximize: str,
    over: Sequence[str],
    require: str = "stable",
    margin: Value = 0,
    allow_extinction: bool = False,
    set: Mapping[str, Value] | None = None,
) -> Optimization:
    """`maximize` is an output or an expression. Each of `over` is a parameter, or `P=LO:HI` to give its range.

    With a `margin`, every eigenvalue's real part must be at most its negative.
    """
    loaded, output = _with_output(load_model(model, set), maximize)
    loaded.require_autonomous("optimisation")
    ranges = _ranges(loaded, [over] if isinstance(over, str) else over)
    least_margin = number(margin, Place("--margin"))
    _check_requirement(require, least_margin)
    required_margin = least_margin if require == "stable" else None
    with np.errstate(all="ignore"):
        system = System(loaded, ranges)
        found = find_optimum(system, ranges, output.name, required_margin, allow_extinction)
        risks = singular_risks(system, found.optimum.parameters) if found.optimum else []
    warnings = [f"A better value may have been missed. {found.failures[0]}"] if found.failures else []
    result = Optimization(
        model=loaded,
        output=output,
        ranges=ranges,
        require=require,
        margin=least_margin,
        allow_extinction=allow_extinction,
        optimum=found.optimum,
        reason=found.reason,
        curves=found.curves,
        surface=found.surface,
        warnings=(*warnings, *risks),
        complete=not found.failures,
    )
    return with_confinement(result, system)


def _with_output(model: Model, text: str) -> tuple[Model, Quantity]:
    """The output that the text names. Any other expression becomes one more output of the model."""
    declared = [quantity.name for quantity in model.declared]
    expression = parse(text, Place("--maximize", text=text), declared)
    if isinstance(expression, Name) and expression.id not in declared:
        return model, model.output(expression.id, "--maximize")
    taken = {*declared, *(output.name for output in model.outputs)}
    name = "objective"
    while name in taken:
        name += "_"
    output = Quantity(name, expression, label=text.strip())
    return replace(model, outputs=(*model.outputs, output)), output


def _ranges(model: Model, over: Sequence[str]) -> dict[str, Interval]:
    ranges = dict(_named_range(model, text) for text in over)
    has_repeats = len(ranges) < len(over)
    if has_repeats or not 1 <= len(ranges) <= _MOST_PARAMETERS:
        raise InputError(f"expected from 1 to the limit of {_MOST_PARAMETERS} different parameters", Place("--over"))
    return ranges


def _named_range(model: Model, text: str) -> tuple[str, Interval]:
    """The parameter and range of `P` or `P=LO:HI`."""
    name, _, ends = text.partition("=")
    parameter = model.parameter(name, "--over")
    if not ends and parameter.range is None:
        fix = f"Write --over {name}=LO:HI."
        raise InputError(f"the parameter '{parameter.name}' has no range", Place("--over"), fix)
    given = fields_of(ends, 2, "P=LO:HI", "--over") if ends else None
    return parameter.name, parameter_range(parameter, given, "--over")


def _check_requirement(require: str, margin: float) -> None:
    if require not in REQUIREMENTS:
        fix = suggestion(require, REQUIREMENTS, "values")
        raise InputError(f"unknown requirement '{require}'", Place("--require"), fix)
    if margin < 0 or (margin and require != "stable"):
        raise InputError("a margin of stability cannot be negative, and needs --require stable", Place("--margin"))
