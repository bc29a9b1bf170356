from typing import TYPE_CHECKING

import click

from .options import FORMATS
from .streams import data_stream

if TYPE_CHECKING:
    from ..json_types import JsonObject
    from ..model.model import Model

_COLUMNS = ("name", "title", "variables", "parameters with a range")


@click.command("models", short_help="List the bundled models.")
@click.option("--format", type=click.Choice(FORMATS), default="table", help="What to print.")
def command(format: str) -> None:
    """List the bundled models. Any command takes one of these names as MODEL.

    \b
    Example:
      predprey models
    """
    from ..dynamics.loading import load_model
    from ..files.bundled import bundled_models
    from ..report.output import FORMAT_VERSION, json_text, write_table_csv
    from ..report.table import Table
    from ..report.terminal import print_tables

    models = [load_model(path) for path in bundled_models().values()]
    table = Table("Bundled models", _COLUMNS, [_row(model) for model in models])
    if format == "json":
        document = {"format_version": FORMAT_VERSION, "models": [_entry(model) for model in models], "warnings": []}
        print(json_text(document), file=data_stream())
    elif format == "csv":
        write_table_csv(table, data_stream())
    else:
        print_tables([], [table])


def _row(model: "Model") -> list[str]:
    ranged = [parameter.name for parameter in model.parameters if parameter.range]
    return [model.name, model.title, ", ".join(model.names), ", ".join(ranged)]


def _entry(model: "Model") -> "JsonObject":
    return {
        "name": model.name,
        "title": model.title,
        "source": model.source,
        "variables": model.names,
        "parameters": model.values,
    }
