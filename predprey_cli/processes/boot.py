"""The script that every child starts as: `python -P -S boot.py MODULE LIFELINE FOLDER...`.

It begins with the standard library alone on its path, and imports nothing else until it has laid the path out.
"""

import os
import signal
import site
import sys
from importlib.util import module_from_spec, spec_from_file_location
from typing import IO

_STDIN = 0
_STDOUT = 1


def _take_over(descriptor: int, mode: str) -> IO[bytes]:
    """Moves a standard stream's pipe to where no library finds it, and leaves the null device in its place.

    Printing then cannot garble a reply. And on Windows, a library that inspects stdin while it loads would hang for
    as long as another thread is waiting to read from it.
    """
    private = os.fdopen(os.dup(descriptor), mode)
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, descriptor)
    os.close(null)
    return private


def _lay_out_path(library_folders: list[str]) -> None:
    path = list(dict.fromkeys([*sys.path, *library_folders]))
    sys.path[:] = path
    # This sets up a virtual environment and its import hooks. The folders that it adds may be the user's.
    site.main()
    sys.path[:] = path


def _import_own_package() -> None:
    """By its place, since the path may lead to another copy, or to none if it lies in the user's folder."""
    folder = os.path.dirname(os.path.dirname(__file__))
    spec = spec_from_file_location("predprey_cli", os.path.join(folder, "__init__.py"))
    assert spec and spec.loader
    package = module_from_spec(spec)
    sys.modules[spec.name] = package
    spec.loader.exec_module(package)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    module, lifeline, *library_folders = sys.argv[1:]
    requests = _take_over(_STDIN, "rb")
    replies = _take_over(_STDOUT, "wb")
    _lay_out_path(library_folders)
    _import_own_package()

    from predprey_cli.processes.lifeline import hold
    from predprey_cli.processes.server import Server

    if lifeline:
        hold(int(lifeline))
    Server(module, requests, replies).run()


if __name__ == "__main__":
    main()
