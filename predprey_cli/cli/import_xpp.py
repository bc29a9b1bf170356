from __future__ import annotations

from typing import TYPE_CHECKING

import click

from .converted import deliver, out_option
from .paths import one_input

if TYPE_CHECKING:
    from pathlib import Path


@click.command("import", short_help="Convert an XPPAUT .ode file to a model file.")
@click.argument("file", type=click.Path(), callback=one_input, metavar="FILE.ode")
@out_option
def command(file: str, out: Path) -> None:
    """Convert an XPPAUT model, print it and save it as FILE.yaml, where you can add ranges and labels.

    Every other command also takes a .ode file as it is.

    \b
    Example:
      predprey import fishery.ode
    """
    from pathlib import Path

    from ..dynamics.populations import load_xpp
    from ..files.yaml_writer import model_yaml

    path = Path(file)
    deliver(model_yaml(load_xpp(path)), f"{path.stem}.yaml", out)
