"""A run's folder, and the record in it that tells a later batch whether the run can be skipped."""

import hashlib
import json
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from platform import python_version
from typing import Any

from .. import __version__
from ..errors import InputError, Place
from ..report.output import write_bytes
from .execution import Job, Product

_RECORD = ".predprey-run"


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@cache
def versions() -> dict[str, str]:
    found = {"predprey": __version__, "python": python_version()}
    for package in ("numpy", "scipy", "symengine", "sympy", "matplotlib", "shapely", "pydstool"):
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = "not installed"
    return found


def fingerprint(job: Job) -> str:
    """Changes with anything that can change the run's files. Its expectations cannot, so they are left out."""
    return digest(json.dumps([versions(), repr(job.model), job.function, job.options, job.figures]).encode())


class RunFolder:
    def __init__(self, out: Path, relative: Path) -> None:
        self.path, self.relative = out / relative, relative
        if not self.path.resolve().is_relative_to(out.resolve()):
            raise InputError("this is a link that leads outside the output folder", Place(str(self.path)))

    def record(self) -> dict[str, Any]:
        try:
            record = json.loads((self.path / _RECORD).read_bytes())
            return record if {"fingerprint", "files", "tables"} <= record.keys() else {}
        except (OSError, ValueError, AttributeError):
            return {}

    def _is_ours(self, name: str, expected: str) -> bool:
        path = self.path / name
        return Path(name).name == name and path.is_file() and digest(path.read_bytes()) == expected

    def is_current(self, job_fingerprint: str) -> bool:
        record = self.record()
        return record.get("fingerprint") == job_fingerprint and all(
            self._is_ours(*item) for item in record["files"].items()
        )

    def clear(self) -> None:
        """Removes an earlier run's results, but only files that are still exactly as we wrote them."""
        for name, expected in self.record().get("files", {}).items():
            if self._is_ours(name, expected):
                (self.path / name).unlink()

    def save(self, job_fingerprint: str, product: Product) -> None:
        """The record is written last, so a run that was cut short is not taken for done."""
        self.clear()
        hashes = {name: digest(content) for name, content in product.files.items()}
        record = json.dumps({"fingerprint": job_fingerprint, "files": hashes, "tables": product.tables}).encode()
        for name, content in (*product.files.items(), (_RECORD, record)):
            replace_file(self.path / name, content)


def replace_file(path: Path, content: bytes) -> None:
    """Also removes the half-written copies that a killed batch left of this file."""
    write_bytes(path, content)
    for leftover in path.parent.glob(f".{path.name}.[0-9]*.partial"):
        leftover.unlink(missing_ok=True)
