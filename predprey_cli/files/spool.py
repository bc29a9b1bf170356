"""A list that is kept on disk."""

import json
import tempfile
import weakref
from collections.abc import Iterator
from typing import Any


class Spool:
    """A list of JSON values that is kept in a temporary file, so that its length costs no memory."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, value: Any) -> None:
        self._file.seek(0, 2)
        self._file.write(json.dumps(value).encode() + b"\n")

    def __iter__(self) -> Iterator[Any]:
        position = self._file.seek(0)
        while line := self._file.readline():
            position += len(line)
            yield json.loads(line)
            self._file.seek(position)
