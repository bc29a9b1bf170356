import sys

import click


@click.command("models", short_help="List the bundled models.")
@click.option("--format", type=click.Choice(["table", "json", "csv"]), default="table", help="What to print.")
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
    ranged = [[parameter.name for parameter in model.parameters if parameter.range] for model in models]
    rows = [[m.name, m.title, ", ".join(m.names), ", ".join(names)] for m, names in zip(models, ranged, strict=True)]
    table = Table("Bundled models", ["name", "title", "variables", "parameters with a range"], rows)
    if format == "json":
        entries = [
            {"name": m.name, "title": m.title, "source": m.source, "variables": m.names, "parameters": m.values}
            for m in models
        ]
        click.echo(json_text({"format_version": FORMAT_VERSION, "models": entries, "warnings": []}))
    elif format == "csv":
        write_table_csv(table, sys.stdout)
    else:
        print_tables([], [table])
