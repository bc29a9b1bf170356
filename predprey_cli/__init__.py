"""Bifurcation analysis of ecological models. Each function here does what the command of that name does."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from .analysis.continuation import continuation as continuation
    from .analysis.equilibria import equilibria as equilibria
    from .analysis.export import export as export
    from .analysis.optimum import optimize as optimize
    from .analysis.orbits import orbits as orbits
    from .analysis.phase import phase as phase
    from .analysis.stability import analyze as analyze
    from .analysis.sweep import sweep as sweep
    from .analysis.timeseries import timeseries as timeseries
    from .dynamics.loading import load_model as load_model
    from .errors import InputError as InputError
    from .model.model import Model as Model
    from .report.output import save_figure as save_figure
    from .report.output import to_csv as to_csv
    from .report.output import to_json as to_json
    from .study.batch import batch as batch

# Imported on first use, so that `predprey --help` does not load NumPy.
_HOMES = {
    "InputError": "errors",
    "Model": "model.model",
    "analyze": "analysis.stability",
    "batch": "study.batch",
    "continuation": "analysis.continuation",
    "equilibria": "analysis.equilibria",
    "export": "analysis.export",
    "load_model": "dynamics.loading",
    "optimize": "analysis.optimum",
    "orbits": "analysis.orbits",
    "phase": "analysis.phase",
    "save_figure": "report.output",
    "sweep": "analysis.sweep",
    "timeseries": "analysis.timeseries",
    "to_csv": "report.output",
    "to_json": "report.output",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
