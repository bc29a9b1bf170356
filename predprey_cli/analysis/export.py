"""The `export` command as a function."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..dynamics.loading import ModelLike, load_model
from ..errors import InputError, Place, suggestion
from ..files.matcont_writer import matcont_file
from ..files.xpp_writer import xpp_file
from ..model.model import Value

_WRITERS = {"xpp": xpp_file, "matcont": matcont_file}


@dataclass(frozen=True)
class Exported:
    file_name: str
    text: str


def export(model: ModelLike = None, *, to: str, set: Mapping[str, Value] | None = None) -> Exported:
    """`to` is "xpp" or "matcont"."""
    if to not in _WRITERS:
        raise InputError(f"unknown format '{to}'", Place("--to"), suggestion(to, _WRITERS, "formats"))
    file_name, text = _WRITERS[to](load_model(model, set))
    return Exported(file_name, text)
