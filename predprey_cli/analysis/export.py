"""The `export` command as a function."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..dynamics.loading import ModelLike, load_model
from ..dynamics.system import System
from ..errors import InputError, Place, suggestion
from ..files.matcont_writer import matcont_file
from ..files.xpp_writer import xpp_file
from ..model.model import Model, Value
from ..simulation.start import feasible_start

_WRITERS = {"xpp": xpp_file, "matcont": matcont_file}


@dataclass(frozen=True)
class Exported:
    file_name: str
    text: str


def export(model: ModelLike = None, *, to: str, set: Mapping[str, Value] | None = None) -> Exported:
    """`to` is "xpp" or "matcont"."""
    if to not in _WRITERS:
        raise InputError(f"unknown format '{to}'", Place("--to"), suggestion(to, _WRITERS, "formats"))
    file_name, text = _WRITERS[to](_started_on_its_surface(load_model(model, set)))
    return Exported(file_name, text)


def _started_on_its_surface(model: Model) -> Model:
    """The other programs know an equality only by the start."""
    if not model.equalities:
        return model
    return model.with_values(dict(zip(model.names, feasible_start(System(model)).tolist(), strict=True)))
