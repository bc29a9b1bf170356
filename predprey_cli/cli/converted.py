"""Prints and saves a model that `import` or `export` has converted."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

import click

from ..errors import InputError, Place
from .paths import ExpandedPath
from .streams import data_stream

if TYPE_CHECKING:
    from pathlib import Path

out_option = click.option(
    "--out", type=ExpandedPath(), default=".", metavar="PATH", help="The file or folder to save to.  [default: here]"
)


def deliver(text: str, file_name: str, out: Path) -> None:
    from ..report.saving import write_bytes

    path = _destination(file_name, out)
    content = text.encode()
    if _holds_something_else(path, content):
        raise InputError(
            "a different file of this name exists already", Place(str(path)), "Choose another place with --out."
        )
    write_bytes(path, content)
    print(text, end="", file=data_stream(), flush=True)
    click.echo(f"Saved {path}", err=True)


def _destination(file_name: str, out: Path) -> Path:
    """`out` is the file itself if it ends as such a file does, and otherwise its folder."""
    from ..files.file_names import clear_of_devices

    stem, suffix = os.path.splitext(file_name)
    if not out.is_dir() and out.suffix.lower() in (suffix, ".yml"):
        return out
    return out / (clear_of_devices(stem) + suffix)


def _holds_something_else(path: Path, content: bytes) -> bool:
    """An empty file is what the shell leaves for `> FILE`, so it may be replaced."""
    return path.is_file() and path.read_bytes() not in (b"", content)
