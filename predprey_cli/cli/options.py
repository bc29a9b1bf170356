"""Options that several commands share. This module is imported for --help, so it must stay light."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from ..errors import InputError, Place
from .paths import ExpandedPath, one_input

if TYPE_CHECKING:
    from click.shell_completion import CompletionItem

# Click's decorators decide each option's type at run time. A command hands its options on to a typed function.
OptionValue: TypeAlias = Any
CommandFunction: TypeAlias = Callable[..., None]
Decorator: TypeAlias = Callable[[CommandFunction], CommandFunction]

FORMATS = ("table", "json", "csv")


def _complete_model(ctx: click.Context, param: click.Parameter, typed: str) -> "list[CompletionItem]":
    from click.shell_completion import CompletionItem

    from ..files.bundled import bundled_models

    names = [CompletionItem(name) for name in bundled_models() if name.startswith(typed)]
    if typed and names:
        return names
    return [*names, CompletionItem(typed, type="file")]


def complete_parameter(ctx: click.Context, param: click.Parameter, typed: str) -> list[str]:
    from ..dynamics.loading import load_model

    reference = ctx.params.get("model")
    # While an option still lacks its value, click leaves the arguments unparsed.
    if not reference and ctx.args:
        reference = ctx.args[0]
    try:
        model = load_model(reference or None)
    except InputError:
        return []
    return [name for name in model.values if name.startswith(typed)]


def split_assignment(text: str, option: str, form: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise InputError(f"expected {form}, not '{text}'", Place(option))
    return name.strip(), value


def assignments(option: str, *, metavar: str, help: str, separator: str | None = None) -> Decorator:
    """A repeatable NAME=VALUE option as a dict; with a `separator`, each value is a list."""

    def parse(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> dict[str, str | list[str]]:
        values: dict[str, str | list[str]] = {}
        if ctx.resilient_parsing:
            # The shell is completing a line that is only half typed.
            return values
        for text in texts:
            name, value = split_assignment(text, option, metavar)
            if name in values:
                raise InputError(f"'{name}' is given twice", Place(option))
            values[name] = value.split(separator) if separator else value
        return values

    return click.option(
        option, multiple=True, metavar=metavar, help=help, callback=parse, shell_complete=complete_parameter
    )


def together(*decorators: Decorator) -> Decorator:
    """Several options as one decorator. --help lists them in this order."""

    def decorate(function: CommandFunction) -> CommandFunction:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


model_argument = click.argument("model", required=False, callback=one_input, shell_complete=_complete_model)
set_option = assignments("--set", metavar="NAME=VALUE", help="Change a parameter. Repeatable.")
log_option = click.option("--log", is_flag=True, help="Draw populations on a logarithmic axis.")
prove_option = click.option("--prove", is_flag=True, help="Prove that no equilibrium is missing; exit 3 if that fails.")
parallel_options = together(
    click.option("--jobs", metavar="N", help="How many processes to use.  [default: one for each core]"),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler. Needs the `cluster` extra."),
)


def shared_options(*more_formats: str) -> Decorator:
    """MODEL and --set, which go to the analysis, and the options that `present` takes."""
    formats = click.Choice([*FORMATS, *more_formats], case_sensitive=False)
    return together(
        model_argument,
        set_option,
        click.option("--format", type=formats, default="table", help="What to print.  [default: table]"),
        click.option("--plot", type=ExpandedPath(), metavar="FILE", help="Save the figure here (png, svg, pdf)."),
        click.option("--no-plot", is_flag=True, help="Save no figure."),
        click.option("--out", type=ExpandedPath(), metavar="DIR", help="Save the figure, JSON and CSV here."),
    )
