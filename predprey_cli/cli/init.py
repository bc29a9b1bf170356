from __future__ import annotations

from typing import TYPE_CHECKING

import click

from ..errors import InputError, Place
from .paths import ExpandedPath, one_input

if TYPE_CHECKING:
    from pathlib import Path


@click.command("init", short_help="Write a commented model file to start from.")
@click.argument("file", type=ExpandedPath(), default="model.yaml")
@click.option(
    "--from", "source", metavar="NAME", callback=one_input, help="Copy this bundled model in place of the starter."
)
def command(file: Path, source: str | None) -> None:
    """Write a commented starter model to FILE (model.yaml by default). No file is overwritten.

    \b
    Examples:
      predprey init
      predprey init mine.yaml --from bazykin
    """
    from ..files.bundled import CONFIGS, find_model
    from ..report.saving import write_bytes

    if file.exists():
        raise InputError("this file exists already", Place(str(file)), "Give another name: predprey init other.yaml")
    template = find_model(source) if source else CONFIGS / "templates" / "starter.yaml"
    write_bytes(file, template.read_bytes())
    click.echo(f"Wrote {file}")
    if not source:
        click.echo(f"Next: predprey continue {file} --param E")
