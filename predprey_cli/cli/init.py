from pathlib import Path

import click

from ..errors import InputError, Place


@click.command("init", short_help="Write a commented model file to start from.")
@click.argument("file", type=click.Path(path_type=Path), default="model.yaml")
@click.option("--from", "source", metavar="NAME", help="Copy this bundled model in place of the starter.")
def command(file: Path, source: str | None) -> None:
    """Write a commented starter model to FILE (model.yaml by default). No file is overwritten.

    \b
    Examples:
      predprey init
      predprey init mine.yaml --from bazykin
    """
    from ..files.bundled import CONFIGS, find_model
    from ..report.output import write_bytes

    if file.exists():
        raise InputError("this file exists already", Place(str(file)), "Give another name: predprey init other.yaml")
    content = (find_model(source) if source else CONFIGS / "templates" / "starter.yaml").read_bytes()
    write_bytes(file, content)
    click.echo(f"Wrote {file}" + ("" if source else f"\nNext: predprey continue {file} --param E"))
