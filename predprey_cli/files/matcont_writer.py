"""Writes a model as a MATCONT system file."""

from collections.abc import Iterator

from ..model.decimals import number_text
from ..model.model import Model
from ..model.printer import Dialect, to_text
from .export_parts import Names, comment, following_parameters, identifier, independent_parameters
from .file_names import clear_of_devices

LONGEST_NAME = 50  # MATLAB takes 63 characters; this leaves room for a prefix

# MATLAB has no conditional expression. The sides are passed as functions, so that only one is evaluated.
_IF_THEN_ELSE = """function value = if_then_else(condition, first, second)
if condition ~= 0
    value = first();
else
    value = second();
end"""


def matcont_file(model: Model) -> tuple[str, str]:
    """Its name and its text."""
    # MATLAB finds a function by its file's name, so the two must agree.
    function = clear_of_devices(identifier(model.name, LONGEST_NAME))
    lines = [*_heading(model, function), "", *_equations(model), "", *_start(model)]
    if any("if_then_else(" in line for line in lines):
        lines += ["", _IF_THEN_ELSE]
    return f"{function}.m", "\n".join(lines) + "\n"


def _heading(model: Model, function: str) -> Iterator[str]:
    parameters = [parameter.name for parameter in independent_parameters(model)]
    values = "; ".join(number_text(model.values[name]) for name in parameters)
    yield f"function out = {function}"
    yield f"% {comment(model.title or model.name)}: a system file for MATCONT, which takes derivatives numerically."
    yield f"% state = {_initial_state(model)};  % {', '.join(model.names)}"
    yield f"% parameters = [{values}];  % {', '.join(parameters)}"
    for constraint in model.constraints:
        yield f"% MATCONT does not keep the constraint {comment(constraint.text)}"
    yield "out = {@init, @fun_eval, [], [], [], [], [], [], []};"


def _equations(model: Model) -> Iterator[str]:
    # The prefix keeps a name such as `gamma` or `end` apart from MATLAB's own.
    names = {old: f"p_{new}" for old, new in Names(model, LONGEST_NAME).of.items()}
    names |= {name: f"state({i})" for i, name in enumerate(model.names, 1)}
    dialect = Dialect(lambda name: names.get(name, name), lambda operation: operation.matlab)
    arguments = ["t", "state", *(names[parameter.name] for parameter in independent_parameters(model))]
    yield f"function dydt = fun_eval({', '.join(arguments)})"
    for quantity in (*following_parameters(model), *model.dependencies.definitions):
        yield f"{names[quantity.name]} = {to_text(quantity.expression, dialect)};"
    yield f"dydt = zeros({len(model.names)}, 1);"
    for i, rate in enumerate(model.equations, 1):
        yield f"dydt({i}) = {to_text(rate, dialect)};"


def _start(model: Model) -> Iterator[str]:
    yield "function [tspan, y0, options] = init"
    yield "tspan = [0 100];"
    yield f"y0 = {_initial_state(model)};"
    yield "options = odeset();"


def _initial_state(model: Model) -> str:
    return f"[{'; '.join(map(number_text, model.initial))}]"
