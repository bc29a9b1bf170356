"""Runs an analysis for a command, then prints and saves its result."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from ..analysis.result import Result
from ..errors import InputError, Place
from ..report import output
from ..report.table import assignments
from .status import showing_progress


def present(
    analysis: Callable[..., Result], format: str, plot: Path | None, no_plot: bool, out: Path | None, **options: Any
) -> None:
    if plot and no_plot:
        raise InputError("it cannot be combined with --no-plot", Place("--plot"))
    if plot:
        output.figure_format(plot)
    with showing_progress():
        result = analysis(**options)
    _print(result, format)
    sys.stdout.flush()
    for warning in result.warnings:
        click.echo(f"Warning: {warning}", err=True)
    if not result.complete:
        click.echo("The result is incomplete.", err=True)
    saved, stem = [], output.file_stem(result)
    if out:
        for suffix, write in (("json", output.write_json), ("csv", output.write_csv)):
            with output.writing(out / f"{stem}.{suffix}") as file:
                write(result, file)
            saved.append(out / f"{stem}.{suffix}")
    if plot or (output.has_figure(result) and not no_plot and (out or format == "table")):
        saved.append(plot or (out or Path()) / f"{stem}.png")
        output.save_figure(result, saved[-1])
    if saved:
        click.echo("\n" * (format == "table") + "\n".join(f"Saved {path}" for path in saved), err=format != "table")
    click.get_current_context().exit(result.exit_status)


def _print(result: Result, format: str) -> None:
    if format == "json":
        output.write_json(result, sys.stdout)
    elif format == "csv":
        output.write_csv(result, sys.stdout)
    elif format == "latex":
        from ..report.latex import write_latex

        write_latex(result, sys.stdout)  # type: ignore[arg-type]
    else:
        from ..report.terminal import print_tables

        fixed = [(name, value) for name, value in result.model.values.items() if name not in result.varied]
        values = assignments(fixed[:24]) + ", ..." * (len(fixed) > 24)
        print_tables(filter(None, [output.heading(result), values]), output.tables(result))
