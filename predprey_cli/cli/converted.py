"""Prints and saves a model that `import` or `export` has converted."""

from pathlib import Path

import click

from ..errors import InputError, Place

out_option = click.option(
    "--out",
    type=click.Path(path_type=Path),
    default=".",
    metavar="PATH",
    help="The file or folder to save to.  [default: here]",
)


def deliver(text: str, file_name: str, out: Path) -> None:
    from ..report.output import write_bytes

    is_file = not out.is_dir() and out.suffix.lower() in (Path(file_name).suffix, ".yml")
    path, content = out if is_file else out / file_name, text.encode()
    if path.is_file() and path.stat().st_size and path.read_bytes() != content:
        raise InputError(
            "a different file of this name exists already", Place(str(path)), "Choose another place with --out."
        )
    write_bytes(path, content)
    click.echo(text, nl=False)
    click.echo(f"Saved {path}", err=True)
