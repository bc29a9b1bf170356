"""Holds a run's saved result to what its study expects."""

import json
from dataclasses import replace

from .execution import RESULT_FILE
from .expected import Check, number_text
from .results import RunReport
from .store import RunRecord
from .views import Document


def judged(report: RunReport, record: RunRecord) -> RunReport:
    document: Document = json.loads(report.folder.read(RESULT_FILE))
    expected = report.run.expected
    checks = _cross_checks(document)
    finished = document["complete"]
    if expected is not None:
        checks = [*expected.compare(report.run.command.view(document), ""), *checks]
        # A study that says whether the result is complete has been checked for just that.
        finished = finished or "complete" in expected.parts
        # So has one that expects a partial proof.
        finished = finished or ("proof" in expected.parts and bool(document.get("proof", {}).get("undecided")))
    return replace(
        report,
        status=_status(checks, finished),
        message="" if finished else " ".join(["The result is incomplete.", *document["warnings"]]),
        checks=tuple(checks),
        warnings=tuple(document["warnings"]),
        files=record.files,
        tables=record.tables,
        versions=record.versions,
    )


def _cross_checks(document: Document) -> list[Check]:
    return [
        Check(
            name=f"cross-check of {pair['type']} (native, pydstool)",
            expected=number_text(pair["native"]),
            found=number_text(pair["pydstool"]),
            passed=pair["verdict"] == "agree",
            difference=pair["difference"],
        )
        for pair in document.get("cross_check", {}).get("points", ())
    ]


def _status(checks: list[Check], finished: bool) -> str:
    if not all(check.passed for check in checks):
        return "failed"
    return "passed" if finished else "incomplete"
