"""Finds model files: a user's own, or one that ships with the package."""

from pathlib import Path

from ..errors import InputError, Place, suggestion

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries configs/ inside the package; a checkout has it beside the package.
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
_SUFFIXES = (".yaml", ".yml", ".ode")
DEFAULT_MODELS = ("holling2-harvest", "holling3-nonlinear-harvest")


def bundled_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CONFIGS.glob("*.yaml"), key=lambda path: path.stem)}


def bundled_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONFIGS / "studies").glob("*.yaml"))}


def find_model(reference: str | Path, folder: Path = Path(), place: Place | None = None) -> Path:
    """The file that a path relative to `folder`, or a bundled model's name, stands for."""
    typed = str(reference)
    # A file written on Windows may name another with backslashes.
    portable = typed.replace("\\", "/")
    try:
        for text in (typed, portable):
            path = folder / Path(text).expanduser()
            if path.exists() and not path.is_dir():
                return path
        bundled = bundled_models()
        if typed in bundled:
            return bundled[typed]
        if path.is_dir():
            raise InputError(f"'{reference}' is a folder, not a model file", place)
        neighbours = [other for other in path.parent.glob("*") if other.suffix in _SUFFIXES]
        beside = sorted(str(Path(portable).with_name(other.name)) for other in neighbours)
    except (OSError, ValueError, RuntimeError):
        beside = []
    fix = suggestion(typed, [*beside, *bundled_models()], "models")
    raise InputError(f"no such file or bundled model: '{reference}'", place, fix)
