"""A run's folder, and the record in it that tells a later batch whether the run can be skipped."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, Place
from ..report.saving import write_bytes
from .execution import Job, Product, ShownTable
from .versions import versions

_RECORD = ".predprey-run"


class RunRecord(NamedTuple):
    """`files` maps each name to its hash. `versions` made the run; a record of an earlier release lacks them."""

    fingerprint: str
    files: dict[str, str]
    tables: list[ShownTable]
    versions: dict[str, str] | None


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def fingerprint(job: Job) -> str:
    """Changes with anything that can change the run's files. Its expectations cannot, so they are left out."""
    return digest(json.dumps([versions(), repr(job.model), job.function, job.options, job.figures]).encode())


class RunFolder:
    def __init__(self, out: Path, relative: Path) -> None:
        self.path = out / relative
        self.relative = relative
        if not self.path.resolve().is_relative_to(out.resolve()):
            raise InputError("this is a link that leads outside the output folder", Place(str(self.path)))

    def read(self, name: str) -> bytes:
        return read_file(self.path / name)

    def record(self) -> RunRecord | None:
        """None if there is none, or only a damaged one."""
        if not self._holds(_RECORD):
            return None
        try:
            saved = json.loads(self.read(_RECORD))
            return RunRecord(saved["fingerprint"], dict(saved["files"]), saved["tables"], saved.get("versions"))
        except (ValueError, KeyError, TypeError):
            return None

    def current_record(self, job_fingerprint: str) -> RunRecord | None:
        """The record, if it is of this very job and all its files are whole."""
        record = self.record()
        if record is None or record.fingerprint != job_fingerprint:
            return None
        if not all(self._is_ours(name, expected) for name, expected in record.files.items()):
            return None
        return record

    def clear(self) -> None:
        """Removes an earlier run's results, but only files that are still exactly as we wrote them."""
        record = self.record()
        if record is None:
            return
        for name, expected in record.files.items():
            if self._is_ours(name, expected):
                with _explained("delete this earlier result", self.path / name):
                    (self.path / name).unlink(missing_ok=True)

    def save(self, job_fingerprint: str, product: Product) -> RunRecord:
        """The record is written last, so a run that was cut short is not taken for done."""
        self.clear()
        for name, content in product.files.items():
            replace_file(self.path / name, content)
        hashes = {name: digest(content) for name, content in product.files.items()}
        record = RunRecord(job_fingerprint, hashes, product.tables, product.versions)
        replace_file(self.path / _RECORD, json.dumps(record._asdict()).encode())
        return record

    def _holds(self, name: str) -> bool:
        with _explained("read this file", self.path / name):
            return (self.path / name).is_file()

    def _is_ours(self, name: str, expected: str) -> bool:
        stays_inside = Path(name).name == name
        return stays_inside and self._holds(name) and digest(self.read(name)) == expected


def read_file(path: Path) -> bytes:
    with _explained("read this file", path):
        return path.read_bytes()


def replace_file(path: Path, content: bytes) -> None:
    """Also removes the half-written copies that a killed batch left of this file."""
    write_bytes(path, content)
    for leftover in path.parent.glob(f".{path.name}.[0-9]*.partial"):
        with suppress(OSError):
            leftover.unlink()


@contextmanager
def _explained(action: str, path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fix = ""
        if isinstance(error, PermissionError):
            fix = "If it is open in another program, such as Excel, close it. The same command then carries on."
        raise InputError(f"cannot {action}: {error.strerror or error}", Place(str(path)), fix) from None
