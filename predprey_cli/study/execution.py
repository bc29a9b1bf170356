"""Carries out one run, in any process on any machine, and returns its files as bytes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import predprey_cli

from .. import progress
from ..errors import InputError
from ..model.model import Model
from ..processes.child import ChildFailed, ChildProcess, pack, unpack
from ..report import output
from ..report.table import cell_text


@dataclass(frozen=True)
class Job:
    number: int
    function: str
    model: Model
    options: Mapping[str, Any]
    figures: tuple[str, ...]
    timeout: float | None


@dataclass(frozen=True)
class Product:
    """With a `status` of "invalid", "timed out" or "crashed" there are no files, and `message` says why."""

    files: Mapping[str, bytes] = field(default_factory=dict)
    tables: list[dict[str, Any]] = field(default_factory=list)
    status: str = "done"
    message: str = ""


def execute(job: Job) -> Product:
    """A run with a time limit gets a process of its own, which can be killed whatever it is doing."""
    if job.timeout is None:
        return produce(job)
    with ChildProcess(f"{__package__}.child", job.timeout) as child:
        try:
            return unpack(child.ask(job=pack(job)))
        except ChildFailed as error:
            return Product(status="timed out" if error.timed_out else "crashed", message=f"The run stopped: {error}.")


def produce(job: Job) -> Product:
    try:
        with progress.listening(None):
            # The runs are spread over the cores already.
            serial = {"jobs": 1} if job.function == "sweep" else {}
            result = getattr(predprey_cli, job.function)(job.model, **job.options, **serial)
        if job.function == "export":
            return Product(
                {result.file_name: result.text.encode(), "result.json": b'{"complete": true, "warnings": []}\n'}
            )
        files = {"result.json": output.to_json(result).encode(), "result.csv": output.to_csv(result).encode()}
        files |= {
            f"figure.{form}": output.figure_bytes(result, form) for form in job.figures if output.has_figure(result)
        }
        tables = [
            {
                "title": t.title,
                "columns": list(t.columns),
                "rows": [[cell_text(c, t.digits) for c in row] for row in t.rows],
                "empty": t.empty,
                "note": t.note,
            }
            for t in output.tables(result)
        ]
        return Product(files, tables)
    except InputError as error:
        return Product(status="invalid", message=str(error))
    except Exception as error:
        return Product(status="crashed", message=f"The run could not finish ({type(error).__name__}: {error}).")
