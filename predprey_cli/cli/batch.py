import sys
from typing import TYPE_CHECKING

import click

from .options import FORMATS, OptionValue, parallel_options, set_option, together
from .paths import ExpandedPath, many_inputs
from .streams import data_stream

if TYPE_CHECKING:
    from ..study.results import Batch

batch_options = together(
    click.option(
        "--out", type=ExpandedPath(), default="results", metavar="DIR", help="Where to write.  [default: results]"
    ),
    parallel_options,
    click.option("--format", type=click.Choice(FORMATS), default="table", help="How to print the summary."),
    click.option("--no-plot", is_flag=True, help="Draw no figures."),
)


@click.command("batch", short_help="Run study files and check the numbers that they expect.")
@click.argument("studies", nargs=-1, required=True, type=click.Path(), callback=many_inputs, metavar="STUDY.yaml...")
@batch_options
@set_option
def command(**options: OptionValue) -> None:
    """Run studies, check their expectations, and write data, figures, JUnit XML and an HTML report.

    The same command after an interruption finishes only what is missing or whose inputs changed.

    \b
    Example:
      predprey batch dzulkifli-ang --out results
    """
    run_batch(**options)


def run_batch(format: str, **options: OptionValue) -> None:
    from ..study.batch import batch
    from .status import showing_progress

    with showing_progress():
        result = batch(**options)
    _print_summary(result, format)
    sys.stdout.flush()
    for run in result.runs:
        if run.message:
            click.echo(f"{run.study.name}/{run.run.name}: {run.message}", err=True)
    click.echo(_closing_lines(result), err=format != "table")
    click.get_current_context().exit(result.exit_status)


def _print_summary(result: "Batch", format: str) -> None:
    from ..report.output import json_text, write_table_csv
    from ..report.terminal import print_tables
    from ..study.summary import failures_table, summary_document, summary_table

    if format == "json":
        print(json_text(summary_document(result)), file=data_stream())
    elif format == "csv":
        write_table_csv(summary_table(result), data_stream())
    else:
        tables = [summary_table(result)]
        if any(run.failures for run in result.runs):
            tables.append(failures_table(result))
        print_tables([], tables)


def _closing_lines(result: "Batch") -> str:
    from ..study.summary import tally

    counts = tally(result)
    reused = [run for run in result.runs if run.reused]
    if reused:
        counts += f" {len(reused)} were up to date."
    return f"\n{counts}\nSaved {result.out / 'report.html'}"
