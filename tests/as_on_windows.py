"""Runs `predprey` with the habits of Windows that the command line has to allow for. Run it as a script.

On Windows itself there is nothing to simulate.
"""

import errno
import io
import os
import sys
from types import SimpleNamespace

import click.core
import rich.console

from predprey_cli.cli import process, streams


class WindowsFile(io.FileIO):
    def write(self, data):
        try:
            return super().write(data)
        except BrokenPipeError:
            raise OSError(errno.EINVAL, "Invalid argument") from None


def redirected(stream):
    raw = WindowsFile(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(io.BufferedWriter(raw), encoding="cp1252", newline="\r\n")


def simulate():
    streams.ON_WINDOWS = True
    # Only click may see this name: pathlib would turn to Windows' paths.
    click.core.os = SimpleNamespace(**vars(os) | {"name": "nt"})
    # Rich says this of any stream that is no modern console.
    rich.console.detect_legacy_windows = lambda: True
    sys.stdout = redirected(sys.stdout)
    sys.stderr = redirected(sys.stderr)


if __name__ == "__main__":
    if sys.platform != "win32":
        simulate()
    process.run()
