from __future__ import annotations

from typing import TYPE_CHECKING

import click

from .converted import deliver, out_option
from .options import OptionValue, model_argument, set_option

if TYPE_CHECKING:
    from pathlib import Path


@click.command("export", short_help="Write a model for XPPAUT or MATCONT.")
@model_argument
@click.option("--to", required=True, type=click.Choice(["xpp", "matcont"], case_sensitive=False), help="The program.")
@set_option
@out_option
def command(out: Path, **options: OptionValue) -> None:
    """Print a model as an XPPAUT .ode file or a MATCONT system file, and save it.

    \b
    Example:
      predprey export bazykin --to xpp
    """
    from ..analysis.export import export

    exported = export(**options)
    deliver(exported.text, exported.file_name, out)
