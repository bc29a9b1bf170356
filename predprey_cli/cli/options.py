"""Options that several commands share. This module is imported for --help, so it must stay light."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ..errors import InputError, Place

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def _complete_model(ctx: click.Context, param: click.Parameter, typed: str) -> list[Any]:
    from click.shell_completion import CompletionItem

    from ..files.bundled import bundled_models

    names = [CompletionItem(name) for name in bundled_models() if name.startswith(typed)]
    return names if typed and names else [*names, CompletionItem(typed, type="file")]


def complete_parameter(ctx: click.Context, param: click.Parameter, typed: str) -> list[str]:
    from ..dynamics.loading import load_model

    try:
        model = load_model(ctx.params.get("model") or next(iter(ctx.args), None))
    except InputError:
        return []
    return [name for name in model.values if name.startswith(typed)]


def split_assignment(text: str, option: str, form: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise InputError(f"expected {form}, not '{text}'", Place(option))
    return name.strip(), value


def assignments(*names: str, metavar: str, help: str, separator: str | None = None) -> Decorator:
    """A repeatable NAME=VALUE option as a dict; with a `separator`, each value is a list."""

    def parse(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for name, value in (split_assignment(text, names[0], metavar) for text in texts if not ctx.resilient_parsing):
            if name in values:
                raise InputError(f"'{name}' is given twice", Place(names[0]))
            values[name] = value.split(separator) if separator else value
        return values

    return click.option(
        *names, multiple=True, metavar=metavar, help=help, callback=parse, shell_complete=complete_parameter
    )


model_argument = click.argument("model", required=False, shell_complete=_complete_model)
set_option = assignments("--set", metavar="NAME=VALUE", help="Change a parameter. Repeatable.")
log_option = click.option("--log", is_flag=True, help="Draw populations on a logarithmic axis.")


def shared_options(*more_formats: str) -> Decorator:
    """MODEL and --set, which go to the analysis, and the options that `present` takes."""
    formats = click.Choice(["table", "json", "csv", *more_formats], case_sensitive=False)
    decorators = [
        model_argument,
        set_option,
        click.option("--format", type=formats, default="table", help="What to print.  [default: table]"),
        click.option(
            "--plot", type=click.Path(path_type=Path), metavar="FILE", help="Save the figure here (png, svg, pdf)."
        ),
        click.option("--no-plot", is_flag=True, help="Save no figure."),
        click.option(
            "--out", type=click.Path(path_type=Path), metavar="DIR", help="Save the figure, JSON and CSV here."
        ),
    ]

    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def parallel_options(function: Callable[..., Any]) -> Callable[..., Any]:
    jobs = click.option("--jobs", metavar="N", help="How many processes to use.  [default: one for each core]")
    scheduler = click.option(
        "--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler. Needs the `cluster` extra."
    )
    return jobs(scheduler(function))
