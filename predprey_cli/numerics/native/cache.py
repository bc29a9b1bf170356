"""Keeps machine code on disk, so that only the first run after an installation waits for the compiler."""

import os
import sys
from contextlib import suppress
from hashlib import sha256
from importlib.util import cache_from_source
from pathlib import Path

_CHECKSUM_BYTES = 32


def read(name: str) -> bytes | None:
    """None if there is no copy, or only a damaged one, which could crash the process."""
    for folder in _folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if sha256(code).digest() == checksum:
                return code
    return None


def write(name: str, code: bytes) -> None:
    """To the first folder that allows it. With none, each run compiles afresh."""
    for folder in _folders():
        unfinished = folder / f"{name}.{os.getpid()}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            unfinished.write_bytes(sha256(code).digest() + code)
            unfinished.replace(folder / name)  # at once, since other processes may be reading
            return
        except OSError:
            with suppress(OSError):
                unfinished.unlink()


def _folders() -> list[Path]:
    """Beside Python's own bytecode, or for a read-only installation in the user's cache."""
    folders = [Path(cache_from_source(__file__)).parent]
    if sys.platform == "win32":
        users = os.environ.get("LOCALAPPDATA", "")
    elif sys.platform == "darwin":
        users = os.path.expanduser("~/Library/Caches")
    else:
        users = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    # A relative path would be within the folder of the user's models, from which no code is ever taken.
    if os.path.isabs(users):
        folders.append(Path(users, "predprey"))
    return folders
