"""For each command that a study can run: its function, its options and what may be expected of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from . import views
from .options import OptionKind
from .shapes import ByName, Flag, Listed, Number, Record, Shape, Text
from .views import Document

NUMBER: Shape = Number()
TEXT: Shape = Text()
FLAG: Shape = Flag()
STATE: Shape = ByName(NUMBER)
_EXTREMES: dict[str, Shape] = {"period": NUMBER, "min": STATE, "max": STATE}
_POINT = Record(
    {"type": TEXT, "at": NUMBER, "state": STATE, "omega": NUMBER, "l1": NUMBER, "criticality": TEXT}
    | {"kind": TEXT, "invader": TEXT, "grid": STATE, **_EXTREMES},
    {"at": "parameter"},
)
_PLANE_POINT = Record(
    {"type": TEXT, "at": STATE, "state": STATE, "omega": NUMBER, "coefficients": STATE}, {"at": "parameters"}
)
_ATTRACTORS = Listed(Record({"kind": TEXT, "present": Listed(TEXT)}))
_CYCLE = Record({"at": NUMBER, "stable": FLAG, **_EXTREMES}, {"at": "parameter"})
_EQUILIBRIUM: dict[str, Shape] = {
    "state": STATE,
    "type": TEXT,
    "stable": FLAG,
    "kind_3d": TEXT,
    "eigenvalues": Listed(Listed(NUMBER, "in order")),
    "polynomial": Listed(NUMBER, "in order"),
    "outputs": STATE,
}
_ANALYZED = Record(
    _EQUILIBRIUM | {"invasion_rates": STATE, "routh_hurwitz": Listed(NUMBER, "in order")}, {"routh_hurwitz": "minors"}
)
_OUTCOME = Record(
    {"kind": TEXT, "state": STATE, "time": NUMBER, "variable": TEXT, "final": STATE, **_EXTREMES}
    | {"chaotic": FLAG, "lyapunov_exponent": NUMBER}
)
_BASIN = Record({"kind": TEXT, "state": STATE, "share": NUMBER, "description": TEXT, **_EXTREMES})
_OBSERVED = Record(
    {"kind": TEXT, "present": Listed(TEXT), "lyapunov_exponent": NUMBER, "peaks": ByName(Listed(NUMBER)), **_EXTREMES}
)
_SAMPLE = Record(
    {"at": NUMBER, "attractors": Listed(_OBSERVED), "other_outcomes": Listed(_OBSERVED)}, {"at": "parameter"}
)
_OPTIMUM = Record({"value": NUMBER, "parameters": STATE, "state": STATE, "stable": FLAG, "supremum": TEXT})
_VERDICTS = Record(dict.fromkeys(("positivity", "boundedness", "permanence", "global_stability"), TEXT))


def _with_some(**lists: Shape) -> dict[str, Shape]:
    """Each list as a whole, and as `some_...` for at least these items."""
    shapes: dict[str, Shape] = {}
    for key, item in lists.items():
        shapes |= {key: Listed(item, "any order"), f"some_{key}": Listed(item, "some")}
    return shapes


def _expect(parts: Mapping[str, Shape]) -> Record:
    renamed = {key: key.removeprefix("some_") for key in parts}
    return Record({**parts, "complete": FLAG}, renamed)


@dataclass(frozen=True)
class Command:
    """`function` is its name in the Python API. `view` lays the result's JSON out as `expect` addresses it."""

    function: str
    options: Mapping[str, OptionKind]
    expect: Record
    view: Callable[[Document], Document] = views.unchanged
    required: tuple[str, ...] = ()


_CONTINUE: dict[str, OptionKind] = {
    "param": "value",
    "range": "list",
    "param2": "value",
    "range2": "list",
    "cycles": "flag",
    "at": "list",
    "doublings": "value",
    "effort": "value",
    "engine": "value",
    "cross_check": "flag",
    "log": "flag",
    "prove": "flag",
}
_REGIONS = Listed(Record({"from": NUMBER, "to": NUMBER, "description": TEXT, "attractors": _ATTRACTORS}), "in order")
MAP = Command("continuation", _CONTINUE, _expect(_with_some(points=_PLANE_POINT, regimes=TEXT)), views.regime_map)
COMMANDS = {
    "continue": Command(
        "continuation",
        _CONTINUE,
        _expect(_with_some(points=_POINT, cycles_at=_CYCLE) | {"regions": _REGIONS, "proof": TEXT}),
        views.with_proof_status,
        required=("param",),
    ),
    "timeseries": Command(
        "timeseries",
        {"t_end": "value", "initial": "mapping", "vary": "mapping of lists", "points": "value", "log": "flag"},
        _expect({"outcome": _OUTCOME, "outcomes": Listed(_OUTCOME, "in order")}),
        views.series,
    ),
    "equilibria": Command(
        "equilibria",
        {"prove": "flag"},
        _expect(_with_some(equilibria=Record(_EQUILIBRIUM)) | {"proof": TEXT}),
        views.equilibria,
    ),
    "analyze": Command(
        "analyze",
        {"time_limit": "value"},
        _expect(_with_some(equilibria=_ANALYZED) | {"verdicts": _VERDICTS, "bounds": STATE}),
        views.analysis,
    ),
    "phase": Command(
        "phase",
        {"basins": "value", "variables": "list", "window": "mapping of lists", "initial": "mapping"},
        _expect(_with_some(equilibria=Record(_EQUILIBRIUM), cycles=_CYCLE, basins=_BASIN)),
        views.portrait,
    ),
    "optimize": Command(
        "optimize",
        {"maximize": "value", "over": "list", "require": "value", "margin": "value", "allow_extinction": "flag"},
        _expect({"optimum": _OPTIMUM}),
        required=("maximize", "over"),
    ),
    "sweep": Command(
        "sweep",
        {"param": "value", "range": "list", "grid": "mapping of lists", "cycles": "flag"},
        _expect(_with_some(points=_POINT, regimes=TEXT)),
        views.sweep,
        required=("param", "grid"),
    ),
    "orbits": Command(
        "orbits",
        {"param": "value", "range": "list", "points": "value", "log": "flag"},
        _expect(_with_some(samples=_SAMPLE, kinds=TEXT)),
        views.orbits,
        required=("param",),
    ),
    "export": Command("export", {"to": "value"}, _expect({}), required=("to",)),
}
