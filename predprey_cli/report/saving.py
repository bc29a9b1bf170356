"""Writes files so that none is ever left half written, and says why one cannot be written."""

import errno
import io
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from ..errors import InputError, Place

# On Windows a virus scanner or a sync client may hold a file for a moment, so a refusal is not final at once.
PAUSES_BEFORE_RETRIES = (0.05, 0.15, 0.3)  # seconds


def write_bytes(path: Path, content: bytes) -> None:
    with _replacing(path) as file:
        file.write(content)


@contextmanager
def writing_text(path: Path) -> Iterator[TextIO]:
    """UTF-8, with line ends as they are written."""
    with _replacing(path) as file, io.TextIOWrapper(file, encoding="utf-8", newline="") as text:
        yield text


def file_in_use(path: str | Path) -> InputError:
    """Windows lets nobody replace or delete a file that Excel has open, and says only that access is denied."""
    return InputError(
        "this file is open in another program, such as Excel, or is protected; it was left as it was",
        Place(str(path)),
        "Close it there, or check its permissions, and run the command again.",
    )


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is whole."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                yield file
            _move_into_place(partial, path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        cause = "a file stands where a folder is needed" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write this file: {cause}", Place(str(path)), "Choose another place.") from None


def _move_into_place(partial: Path, path: Path) -> None:
    pauses = list(PAUSES_BEFORE_RETRIES)
    while True:
        try:
            partial.replace(path)
            return
        except PermissionError:
            if path.is_dir():
                # Windows refuses a folder in the same words as an open file.
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR)) from None
            if not pauses:
                raise file_in_use(path) from None
        time.sleep(pauses.pop(0))
