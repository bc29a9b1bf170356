from pathlib import Path

import click

from .converted import deliver, out_option


@click.command("import", short_help="Convert an XPPAUT .ode file to a model file.")
@click.argument("file", type=click.Path(path_type=Path), metavar="FILE.ode")
@out_option
def command(file: Path, out: Path) -> None:
    """Convert an XPPAUT model, print it and save it as FILE.yaml, where you can add ranges and labels.

    Every other command also takes a .ode file as it is.

    \b
    Example:
      predprey import fishery.ode
    """
    from ..dynamics.populations import load_xpp
    from ..files.yaml_writer import model_yaml

    deliver(model_yaml(load_xpp(file)), f"{file.stem}.yaml", out)
