"""The `continue` command as a function: checks its options and picks the analysis."""

from collections.abc import Mapping, Sequence

from ..model.loader import ModelLike, load_model, model_with_parameter
from ..model.model import Value
from ..model.values import parameter_range
from .diagram import Diagram, diagram


def continuation(
    model: ModelLike = None,
    *,
    param: str,
    range: Sequence[Value] | None = None,
    log: bool = False,
    set: Mapping[str, Value] | None = None,
) -> Diagram:
    """Every feasible branch and special point as `param` runs over its range."""
    loaded = load_model(model_with_parameter(model, param), set)
    loaded.require_autonomous("continuation")
    parameter = loaded.parameter(param, "--param")
    return diagram(loaded, parameter.name, parameter_range(parameter, range, "--range"), log=log)
