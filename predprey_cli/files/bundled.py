"""Finds model files: a user's own, or one that ships with the package."""

from pathlib import Path

from ..errors import InputError, Place, suggestion

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries configs/ inside the package; a checkout has it beside the package.
CONFIGS = _PACKAGE / "configs" if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent / "configs"
DEFAULT_MODELS = ("holling2-harvest", "holling3-nonlinear-harvest")


def bundled_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CONFIGS.glob("*.yaml"), key=lambda path: path.stem)}


def bundled_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted((CONFIGS / "studies").glob("*.yaml"))}


def find_model(reference: str | Path, folder: Path = Path(), place: Place | None = None) -> Path:
    """The file that a path relative to `folder`, or a bundled model's name, stands for."""
    bundled = bundled_models()
    try:
        for text in (str(reference), str(reference).replace("\\", "/")):
            path = folder / Path(text).expanduser()
            if path.exists() and not path.is_dir():
                return path
        if str(reference) in bundled:
            return bundled[str(reference)]
        if path.is_dir():
            raise InputError(f"'{reference}' is a folder, not a model file", place)
        beside = [
            str(Path(text).with_name(p.name)) for p in path.parent.glob("*") if p.suffix in (".yaml", ".yml", ".ode")
        ]
    except (OSError, ValueError, RuntimeError):
        beside = []
    fix = suggestion(str(reference), [*sorted(beside), *bundled], "models")
    raise InputError(f"no such file or bundled model: '{reference}'", place, fix)
