"""The `export` command as a function."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..dynamics.loading import ModelLike, load_model
from ..errors import InputError, Place, suggestion
from ..files.export import matcont_file, xpp_file
from ..model.model import Value


@dataclass(frozen=True)
class Exported:
    file_name: str
    text: str


def export(model: ModelLike = None, *, to: str, set: Mapping[str, Value] | None = None) -> Exported:
    """`to` is "xpp" or "matcont"."""
    if to not in ("xpp", "matcont"):
        raise InputError(f"unknown format '{to}'", Place("--to"), suggestion(to, ("xpp", "matcont"), "formats"))
    loaded = load_model(model, set)
    return Exported(*(xpp_file(loaded) if to == "xpp" else matcont_file(loaded)))
