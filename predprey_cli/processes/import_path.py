"""The folders that a child may import from: the parent's, without those that hold the user's own files."""

import os
import site
import sys
from contextlib import suppress


def library_folders() -> list[str]:
    excluded = _users_folders() - _installation_folders()
    absolute = [entry for entry in sys.path if isinstance(entry, str) and os.path.isabs(entry)]
    return [entry for entry in absolute if _canonical(entry) not in excluded]


def _users_folders() -> set[str]:
    """The current folder, and that of the script that is running."""
    folders = set()
    with suppress(OSError):  # The current folder may have been deleted.
        folders.add(_canonical(os.getcwd()))
        main = sys.modules.get("__main__")
        script = getattr(main, "__file__", None)
        run_as_module = getattr(main, "__spec__", None) is not None
        if script and not run_as_module:
            folders.add(os.path.dirname(_canonical(script)))
    return folders


def _installation_folders() -> set[str]:
    return {_canonical(folder) for folder in (*site.getsitepackages(), site.getusersitepackages())}


def _canonical(path: str) -> str:
    return os.path.normcase(os.path.realpath(path))
