"""Runs an analysis for a command, then prints and saves its result."""

import sys
from collections.abc import Callable
from pathlib import Path

import click

from ..analysis.result import Result
from ..errors import InputError, Place
from ..report import output
from ..report.table import assignments
from .options import OptionValue
from .status import showing_progress
from .streams import data_stream

MOST_VALUES_IN_A_HEADING = 24  # more would push the tables off the screen; the JSON has them all

Saver = Callable[[Result, Path], None]


def present(
    analysis: Callable[..., Result],
    format: str,
    plot: Path | None,
    no_plot: bool,
    out: Path | None,
    **options: OptionValue,
) -> None:
    if plot and no_plot:
        raise InputError("it cannot be combined with --no-plot", Place("--plot"))
    if plot:
        # A wrong suffix is refused before the work is done.
        output.figure_format(plot)
    with showing_progress():
        result = analysis(**options)
    _print(result, format)
    sys.stdout.flush()
    if format == "csv" and (claim := output.claim(result)):
        click.echo(claim, err=True)
    _warn(result)
    _save(result, _files_to_save(result, format, plot, no_plot, out), format)
    click.get_current_context().exit(result.exit_status)


def _print(result: Result, format: str) -> None:
    if format == "json":
        output.write_json(result, data_stream())
    elif format == "csv":
        output.write_csv(result, data_stream())
    elif format == "latex":
        _print_latex(result)
    else:
        _print_tables(result)


def _print_latex(result: Result) -> None:
    from ..report.latex import latex_document

    document = latex_document(result)
    data_stream().write(document.text)
    if document.warning:
        click.echo(f"Warning: {document.warning}", err=True)


def _print_tables(result: Result) -> None:
    from ..report.terminal import print_tables

    heading = [output.heading(result), _fixed_values(result)]
    print_tables([line for line in heading if line], output.tables(result))


def _fixed_values(result: Result) -> str:
    fixed = [(name, value) for name, value in result.model.values.items() if name not in result.varied]
    if len(fixed) > MOST_VALUES_IN_A_HEADING:
        return assignments(fixed[:MOST_VALUES_IN_A_HEADING]) + ", ..."
    return assignments(fixed)


def _warn(result: Result) -> None:
    for warning in result.warnings:
        click.echo(f"Warning: {warning}", err=True)
    if not result.complete:
        click.echo("The result is incomplete.", err=True)


def _files_to_save(
    result: Result, format: str, plot: Path | None, no_plot: bool, out: Path | None
) -> dict[Path, Saver]:
    files: dict[Path, Saver] = {}
    if out:
        files[out / f"{output.file_stem(result)}.json"] = output.save_json
        files[out / f"{output.file_stem(result)}.csv"] = output.save_csv
    draws_unasked = (out or format == "table") and not no_plot
    if plot:
        files[plot] = output.save_figure
    elif draws_unasked and output.has_figure(result):
        folder = out or Path()
        files[folder / f"{output.file_stem(result)}.png"] = output.save_figure
    return files


def _save(result: Result, files: dict[Path, Saver], format: str) -> None:
    """A file that cannot be written, say because Excel has it open, does not keep the others from being saved."""
    saved: list[Path] = []
    failures: list[InputError] = []
    for path, save in files.items():
        try:
            save(result, path)
        except InputError as failure:
            failures.append(failure)
        else:
            saved.append(path)
    if saved and format == "table":
        click.echo()
    for path in saved:
        click.echo(f"Saved {path}", err=format != "table")
    if failures:
        raise failures[0]
