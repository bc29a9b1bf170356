"""Arguments that name files. Windows shells leave `~`, variables and wildcards to the program, so we expand them.

Click could do that, but it would do it to every argument, and take the formula `mu*y` for a wildcard.
"""

import os

import click

from . import streams


class ExpandedPath(click.Path):
    """A path with `~` and variables expanded. Wildcards are not, since one could pick a file to overwrite."""

    def convert(
        self, value: str | os.PathLike[str], param: click.Parameter | None, ctx: click.Context | None
    ) -> str | bytes | os.PathLike[str]:
        from pathlib import Path  # here, since --help has no need of it

        return Path(os.fsdecode(super().convert(_expanded(os.fspath(value)), param, ctx)))


def one_input(ctx: click.Context, param: click.Parameter, typed: str | None) -> str | None:
    """The callback of an argument that names one file to read, or a bundled model."""
    if typed is None:
        return None
    matches = _matches(typed)
    if len(matches) > 1:
        raise click.BadParameter(f"'{typed}' matches {len(matches)} files, but this command reads one.")
    return matches[0]


def many_inputs(ctx: click.Context, param: click.Parameter, typed: tuple[str, ...]) -> list[str]:
    """The callback of an argument that names any number of files to read."""
    return [match for pattern in typed for match in _matches(pattern)]


def _expanded(typed: str) -> str:
    if not streams.ON_WINDOWS or os.path.exists(typed):
        return typed
    return os.path.expandvars(os.path.expanduser(typed))


def _matches(typed: str) -> list[str]:
    """As in a POSIX shell, they are sorted, and a pattern that matches nothing stands for itself."""
    pattern = _expanded(typed)
    if not streams.ON_WINDOWS or os.path.exists(pattern):
        return [pattern]
    from glob import glob

    return sorted(glob(pattern, recursive=True)) or [pattern]
