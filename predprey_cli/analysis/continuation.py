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
from ..model.values import count, number, parameter_range, positive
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
        effort: Value | None
        engine: str | None
        cross_check: bool
        log: bool
        prove: bool
        set: Mapping[str, Value] | None


DOUBLINGS = 2  # followed unless the user says otherwise: enough to show a cascade, and each costs more than the last
MAP_DOUBLINGS = 1  # a map follows the cycles along several slices, and a curve from each of their points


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
    effort: Value | None = None,
    engine: str | None = None,
    cross_check: bool = False,
    log: bool = False,
    prove: bool = False,
    set: Mapping[str, Value] | None = None,
) -> "Diagram | RegimeMap":
    """Every feasible branch and special point over the range of `param`; with `param2`, the map over both.

    `at` lists values of `param` at which to give the cycles; it implies `cycles`, as `doublings` and `effort` do.
    `effort` multiplies the work that may be spent on cycles, which is about a minute's.
    `prove` adds a `proof` that no equilibrium, and no bifurcation of one, is missing.
    """
    loaded = load_model(model_with_parameter(model, param), set)
    loaded.require_autonomous("continuation")
    parameter = loaded.parameter(param, "--param")
    name = parameter.name
    window = parameter_range(parameter, range, "--range")
    engine = _engine_named(engine or loaded.engine)

    of_cycles = {
        "--cycles": cycles,
        "--at": bool(at),
        "--doublings": doublings is not None,
        "--effort": effort is not None,
    }
    if engine == "pydstool" or cross_check:
        _refuse_with_pydstool(of_cycles | {"--param2": bool(param2)}, cross_check)
    if param2:
        of_diagrams = {"--at": bool(at), "--log": log, "--prove": prove}
        _refuse(of_diagrams, "this option does not apply to a map in two parameters")
        options = _cycle_options(doublings, MAP_DOUBLINGS, effort) if any(of_cycles.values()) else None
        return _map(loaded, name, window, param2, range2, options)
    if range2 is not None:
        raise InputError("this option needs --param2", Place("--range2"))
    if cross_check:
        return _cross_checked(loaded, name, window, engine, log, prove)
    values = tuple(dict.fromkeys(_at_value(given, name, window) for given in at))
    options = _cycle_options(doublings, DOUBLINGS, effort, values) if any(of_cycles.values()) else None
    return diagram(loaded, name, window, engine=engine, cycles=options, log=log, prove=prove)


def _engine_named(given: str) -> str:
    engine = given.lower()
    if engine not in ENGINES:
        raise InputError(f"unknown engine '{engine}'", Place("--engine"), suggestion(engine, ENGINES, "engines"))
    return engine


def _refuse(options: Mapping[str, bool], cause: str, fix: str = "") -> None:
    """Raises an error at the first of these options that is given."""
    for option, given in options.items():
        if given:
            raise InputError(cause, Place(option), fix)


def _refuse_with_pydstool(options: Mapping[str, bool], cross_check: bool) -> None:
    subject = "--cross-check runs the PyDSTool engine, which" if cross_check else "the PyDSTool engine"
    _refuse(options, f"{subject} cannot serve this option", "Use the native engine alone.")


def _cycle_options(
    doublings: Value | None, usual_depth: int, effort: Value | None, at: tuple[float, ...] = ()
) -> CycleOptions:
    depth = usual_depth if doublings is None else count(doublings, "--doublings", 0, limits.DOUBLINGS)
    return CycleOptions(depth, at=at, effort=1.0 if effort is None else positive(effort, "--effort"))


def _at_value(given: Value, name: str, window: Interval) -> float:
    """`given` is a number, or `P=V` with the parameter's own name."""
    place = Place("--at")
    if isinstance(given, str) and "=" in given:
        named, _, given = given.partition("=")
        if canonical(named) != name:
            cause = f"the parameter being varied is '{name}', not '{named}'"
            raise InputError(cause, place, "Change others with --set.")
    value = number(given, place)
    low, high = window
    if not low <= value <= high:
        raise InputError(f"{name} = {value:g} is outside the range [{low:g}, {high:g}]", place)
    return value


def _map(
    model: Model, name: str, window: Interval, param2: str, range2: Sequence[Value] | None, cycles: CycleOptions | None
) -> "RegimeMap":
    from .regime_map import regime_map

    second = model.parameter(param2, "--param2")
    if second.name == name:
        raise InputError("the two parameters must differ", Place("--param2"))
    return regime_map(model, {name: window, second.name: parameter_range(second, range2, "--range2")}, cycles)


def _cross_checked(model: Model, name: str, window: Interval, engine: str, log: bool, prove: bool) -> Diagram:
    """The chosen engine's diagram, with the comparison and with both engines' warnings."""
    from .cross_check import compare

    by_engine = {own: diagram(model, name, window, engine=own, log=log) for own in ENGINES}
    check = compare(by_engine["native"].points, by_engine["pydstool"].points, window, System(model).magnitudes)
    if prove:
        # The engines are compared as they are, since a proof would mend either.
        by_engine[engine] = diagram(model, name, window, engine=engine, log=log, prove=True)
    warnings = [warning for one in by_engine.values() for warning in one.warnings]
    return replace(
        by_engine[engine],
        cross_check=check,
        warnings=tuple(dict.fromkeys(warnings)),
        complete=all(one.complete for one in by_engine.values()),
    )
