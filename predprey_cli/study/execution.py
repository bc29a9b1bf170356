"""Carries out one run, in any process on any machine, and returns its files as bytes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Literal, TypedDict

import predprey_cli

from .. import progress
from ..analysis.export import Exported
from ..analysis.result import Result
from ..errors import InputError
from ..files.file_names import clear_of_devices
from ..model.model import Model
from ..processes.child import ChildFailed, ChildProcess
from ..report import output
from ..report.table import Table, cell_text
from .options import Option
from .versions import versions

RESULT_FILE = "result.json"


@dataclass(frozen=True)
class Job:
    number: int
    function: str
    model: Model
    options: Mapping[str, Option]
    figures: tuple[str, ...]
    timeout: float | None


class ShownTable(TypedDict):
    """A table with its cells as text."""

    title: str
    columns: list[str]
    rows: list[list[str]]
    empty: str
    note: str


@dataclass(frozen=True)
class Product:
    """`versions` are those of the process that made the files."""

    files: Mapping[str, bytes]
    tables: list[ShownTable] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=versions)


@dataclass(frozen=True)
class Failure:
    """Why a run has no files."""

    status: Literal["invalid", "timed out", "crashed"]
    message: str


def execute(job: Job) -> Product | Failure:
    """A run with a time limit gets a process of its own, which can be killed whatever it is doing."""
    if job.timeout is None:
        return produce(job)
    with ChildProcess(__name__) as child:
        try:
            return child.ask(produce.__name__, job, seconds=job.timeout)
        except ChildFailed as error:
            return Failure("timed out" if error.timed_out else "crashed", f"The run stopped: {error}.")


def produce(job: Job) -> Product | Failure:
    try:
        result = _call(job)
        if isinstance(result, Exported):
            return _exported(result)
        return Product(_files(result, job.figures), [_shown(table) for table in output.tables(result)])
    except InputError as error:
        return Failure("invalid", str(error))
    except Exception as error:
        return Failure("crashed", f"The run could not finish ({type(error).__name__}: {error}).")


def _call(job: Job) -> Result | Exported:
    # The runs are spread over the cores already.
    serial = {"jobs": 1} if job.function in ("sweep", "orbits") else {}
    with progress.listening(None):
        return getattr(predprey_cli, job.function)(job.model, **job.options, **serial)


def _exported(export: Exported) -> Product:
    name = PurePath(export.file_name)
    file_name = clear_of_devices(name.stem) + name.suffix
    return Product({file_name: export.text.encode(), RESULT_FILE: b'{"complete": true, "warnings": []}\n'})


def _files(result: Result, figure_formats: tuple[str, ...]) -> dict[str, bytes]:
    files = {RESULT_FILE: output.to_json(result).encode(), "result.csv": output.to_csv(result).encode()}
    if output.has_figure(result):
        for form in figure_formats:
            files[f"figure.{form}"] = output.figure_bytes(result, form)
    return files


def _shown(table: Table) -> ShownTable:
    rows = [[cell_text(cell, table.digits) for cell in row] for row in table.rows]
    return ShownTable(title=table.title, columns=list(table.columns), rows=rows, empty=table.empty, note=table.note)
