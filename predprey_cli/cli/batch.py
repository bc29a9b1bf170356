import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from .options import parallel_options, set_option


def batch_options(function: Callable[..., Any]) -> Callable[..., Any]:
    out = click.option(
        "--out",
        type=click.Path(path_type=Path),
        default="results",
        metavar="DIR",
        help="Where to write.  [default: results]",
    )
    form = click.option(
        "--format", type=click.Choice(["table", "json", "csv"]), default="table", help="How to print the summary."
    )
    return out(parallel_options(form(click.option("--no-plot", is_flag=True, help="Draw no figures.")(function))))


def run_batch(format: str, **options: Any) -> None:
    from ..report.output import json_text, write_table_csv
    from ..report.terminal import print_tables
    from ..study.batch import batch
    from ..study.summary import failures_table, summary_document, summary_table, tally
    from .status import showing_progress

    with showing_progress():
        result = batch(**options)
    if format == "json":
        click.echo(json_text(summary_document(result)))
    elif format == "csv":
        write_table_csv(summary_table(result), sys.stdout)
    else:
        print_tables([], [summary_table(result), *[failures_table(result)] * any(run.failures for run in result.runs)])
    sys.stdout.flush()
    for run in (run for run in result.runs if run.message):
        click.echo(f"{run.study.name}/{run.run.name}: {run.message}", err=True)
    reused = sum(run.reused for run in result.runs)
    lines = [
        "",
        tally(result) + (f" {reused} were up to date." if reused else ""),
        f"Saved {result.out / 'report.html'}",
    ]
    click.echo("\n".join(lines), err=format != "table")
    click.get_current_context().exit(result.exit_status)


@click.command("batch", short_help="Run study files and check the numbers that they expect.")
@click.argument("studies", nargs=-1, required=True, type=click.Path(), metavar="STUDY.yaml...")
@batch_options
@set_option
def command(**options: Any) -> None:
    """Run studies, check their expectations, and write data, figures, JUnit XML and an HTML report.

    The same command after an interruption finishes only what is missing or whose inputs changed.

    \b
    Example:
      predprey batch dzulkifli-ang --out results
    """
    run_batch(**options)
