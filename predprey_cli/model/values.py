"""Numbers and intervals as users give them: in a file, in an option or as Python values."""

import math
from collections.abc import Sequence

from ..errors import InputError, Place
from .expression import evaluate, names_in
from .model import Value
from .parser import infinity_in, parse
from .quantities import Interval, Parameter


def number(value: Value, place: Place, infinite: bool = False) -> float:
    """A number, or the value of an expression without names such as `8/3`."""
    if isinstance(value, str):
        if infinite and (endless := infinity_in(value)):
            return endless
        expression = parse(value, place if place.text else place._replace(text=value))
        for name in names_in(expression):
            if name.id != "pi":
                raise InputError(f"expected a number, but found the name '{name.id}'", name.place)
        value = evaluate(expression, {})
    if not math.isfinite(value):
        raise InputError("expected a finite number, at most 1e308", place)
    return float(value)


def positive(value: Value, option: str) -> float:
    result = number(value, Place(option))
    if result <= 0:
        raise InputError(f"expected a number above 0, not {result:g}", Place(option))
    return result


def count(value: Value, option: str, least: int, limit: int) -> int:
    result = number(value, Place(option))
    if result != int(result) or not least <= result <= limit:
        raise InputError(f"expected a whole number from {least} to the limit of {limit:,}, not {value}", Place(option))
    return int(result)


def interval(low: float, high: float, name: str, place: Place) -> Interval:
    if not low < high:
        fix = "Give the lower end first." if low > high else "Give two different ends."
        raise InputError(f"the range of '{name}' is empty: [{low:g}, {high:g}]", place, fix)
    return low, high


def parameter_range(parameter: Parameter, given: Sequence[Value] | None, option: str) -> Interval:
    """The finite range to vary a parameter over: the one given with `option`, or else the file's."""
    place = Place(option)
    if given is not None:
        if isinstance(given, str) or len(given) != 2:
            raise InputError("a range has two ends", place)
        return interval(number(given[0], place), number(given[1], place), parameter.name, place)
    if parameter.range is None or not all(map(math.isfinite, parameter.range)):
        fix = f"Give {option} LO HI, or write {parameter.name}: {{value: ..., range: [LO, HI]}} in the model."
        raise InputError(f"the parameter '{parameter.name}' has no finite range", parameter.place, fix)
    return parameter.range


def fields_of(given: str | Sequence[Value], how_many: int, form: str, option: str) -> list[Value]:
    """The parts of `LO:HI` or `LO:HI:N`, given as that text or as a list."""
    parts: list[Value] = [*given.split(":")] if isinstance(given, str) else list(given)
    if len(parts) != how_many:
        raise InputError(f"expected {form}, not '{given}'", Place(option))
    return parts
