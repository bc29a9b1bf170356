"""What came of a batch and of each of its runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..model.model import Model
from .execution import ShownTable
from .expected import Check
from .store import RunFolder
from .study_file import Run, Study

# In order of precedence.
EXIT_STATUS = {"invalid": 2, "failed": 1, "incomplete": 3, "timed out": 3, "crashed": 3, "passed": 0}


@dataclass(frozen=True)
class RunReport:
    """`status` is a key of EXIT_STATUS.

    `files` maps each file in the folder to its SHA-256 hash. `versions` are those of the process that made them.
    """

    study: Study
    run: Run
    folder: RunFolder
    model: Model | None
    status: str
    message: str = ""
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()
    files: Mapping[str, str] | None = None
    tables: Sequence[ShownTable] = ()
    reused: bool = False
    versions: Mapping[str, str] | None = None

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]


@dataclass(frozen=True)
class Batch:
    out: Path
    studies: tuple[Study, ...]
    runs: tuple[RunReport, ...]

    @property
    def exit_status(self) -> int:
        statuses = {run.status for run in self.runs}
        return next(code for status, code in EXIT_STATUS.items() if status in statuses)
