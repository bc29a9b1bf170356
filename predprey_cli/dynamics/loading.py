"""Loads the model that a command is given: a path, a bundled name, or one that is loaded already."""

from collections.abc import Mapping
from pathlib import Path

from ..files.bundled import DEFAULT_MODELS, find_model
from ..files.model_file import read_model
from ..model.model import Model, Value
from ..model.names import canonical

ModelLike = Model | str | Path | None


def load_model(model: ModelLike = None, set: Mapping[str, Value] | None = None) -> Model:
    """The model at a path or of a bundled name (by default the first paper's), with the values in `set`."""
    if not isinstance(model, Model):
        model = _read(find_model(DEFAULT_MODELS[0] if model is None else model))
    return model.with_values(set)


def _read(path: Path) -> Model:
    if path.suffix.lower() != ".ode":
        return read_model(path)
    from .populations import load_xpp

    return load_xpp(path)


def model_with_parameter(model: ModelLike, parameter: str) -> ModelLike:
    """`model` if one was given, or else the first default model that has the parameter."""
    if model is not None:
        return model
    for name in DEFAULT_MODELS:
        default = load_model(name)
        if canonical(parameter) in default.values:
            return default
    return None
