"""The `continue` command as a function: checks its options and picks the analysis."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, overload

from .. import limits
from ..dynamics.loading import ModelLike, load_model, model_with_parameter
from ..dynamics.system import System
from ..errors import InputError, Place, suggestion
from ..files.model_file import ENGINES
from ..model.model import Model, Value
from ..model.names import canonical
from ..model.quantities import Interval
from ..model.values import count, number, parameter_range
from .diagram import CycleOptions, Diagram, diagram

if TYPE_CHECKING:
    from typing import TypedDict, Unpack

    from .regime_map import RegimeMap

    class _Options(TypedDict, total=False):
        range: Sequence[Value] | None
        range2: Sequence[Value] | None
        cycles: bool
        at: Sequence[Value]
        doublings: Value | None
        engine: str | None
        cross_check: bool
        log: bool
        set: Mapping[str, Value] | None


DOUBLINGS = 2


@overload
def continuation(
    model: ModelLike = None, *, param: str, param2: None = None, **options: "Unpack[_Options]"
) -> Diagram: ...
@overload
def continuation(model: ModelLike = None, *, param: str, param2: str, **options: "Unpack[_Options]") -> "RegimeMap": ...
def continuation(
    model: ModelLike = None,
    *,
    param: str,
    param2: str | None = None,
    range: Sequence[Value] | None = None,
    range2: Sequence[Value] | None = None,
    cycles: bool = False,
    at: Sequence[Value] = (),
    doublings: Value | None = None,
    engine: str | None = None,
    cross_check: bool = False,
    log: bool = False,
    set: Mapping[str, Value] | None = None,
) -> "Diagram | RegimeMap":
    """Every feasible branch and special point over the range of `param`; with `param2`, the map over both.

    `at` lists values of `param` at which to give the cycles; it implies `cycles`, as `doublings` does.
    """
    loaded = load_model(model_with_parameter(model, param), set)
    loaded.require_autonomous("continuation")
    parameter = loaded.parameter(param, "--param")
    name, window = parameter.name, parameter_range(parameter, range, "--range")
    engine = (engine or loaded.engine).lower()
    if engine not in ENGINES:
        raise InputError(f"unknown engine '{engine}'", Place("--engine"), suggestion(engine, ENGINES, "engines"))
    of_cycles = {"--cycles": cycles, "--at": bool(at), "--doublings": doublings is not None}
    if engine == "pydstool" or cross_check:
        cause = "--cross-check runs the PyDSTool engine, which" if cross_check else "the PyDSTool engine"
        _refuse(
            of_cycles | {"--param2": bool(param2)}, f"{cause} cannot serve this option", "Use the native engine alone."
        )
    if param2:
        _refuse(of_cycles | {"--log": log}, "this option does not apply to a map in two parameters")
        return _map(loaded, name, window, param2, range2)
    _refuse({"--range2": range2 is not None}, "this option needs --param2")
    if cross_check:
        return _cross_checked(loaded, name, window, engine, log)
    depth = DOUBLINGS if doublings is None else count(doublings, "--doublings", 0, limits.DOUBLINGS)
    options = CycleOptions(depth, _values(at, name, window)) if any(of_cycles.values()) else None
    return diagram(loaded, name, window, engine=engine, cycles=options, log=log)


def _refuse(options: Mapping[str, bool], cause: str, fix: str = "") -> None:
    for option, given in options.items():
        if given:
            raise InputError(cause, Place(option), fix)


def _values(at: Sequence[Value], name: str, window: Interval) -> tuple[float, ...]:
    """Each is a number, or `P=V` with the parameter's own name."""
    place, values = Place("--at"), []
    for given in at:
        if isinstance(given, str) and "=" in given:
            named, _, given = given.partition("=")
            if canonical(named) != name:
                raise InputError(
                    f"the parameter being varied is '{name}', not '{named}'", place, "Change others with --set."
                )
        values.append(number(given, place))
        if not window[0] <= values[-1] <= window[1]:
            raise InputError(f"{name} = {values[-1]:g} is outside the range [{window[0]:g}, {window[1]:g}]", place)
    return tuple(dict.fromkeys(values))


def _map(model: Model, name: str, window: Interval, param2: str, range2: Sequence[Value] | None) -> "RegimeMap":
    from .regime_map import regime_map

    second = model.parameter(param2, "--param2")
    _refuse({"--param2": second.name == name}, "the two parameters must differ")
    return regime_map(model, {name: window, second.name: parameter_range(second, range2, "--range2")})


def _cross_checked(model: Model, name: str, window: Interval, engine: str, log: bool) -> Diagram:
    from .cross_check import compare

    both = {own: diagram(model, name, window, engine=own, log=log) for own in ENGINES}
    check = compare(both["native"].points, both["pydstool"].points, window, System(model).magnitudes)
    warnings = tuple(dict.fromkeys(warning for one in both.values() for warning in one.warnings))
    return replace(
        both[engine], cross_check=check, warnings=warnings, complete=all(one.complete for one in both.values())
    )
