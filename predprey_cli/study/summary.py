"""A batch as a summary table, JUnit XML and a manifest. None holds a time, so a rerun gives the same bytes."""

import io
import json
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

from ..files.bundled import CONFIGS
from ..json_types import JsonObject
from ..report.output import FORMAT_VERSION, write_table_csv
from ..report.table import Cell, Table, cell_text
from .expected import Check
from .html_report import html_report
from .results import Batch, RunReport
from .store import digest, read_file
from .versions import versions

UNFINISHED_JUNIT = (
    b'<testsuites><testsuite name="predprey"><testcase name="batch">'
    b'<error message="unfinished"/></testcase></testsuite></testsuites>\n'
)


def summary_table(batch: Batch) -> Table:
    rows: list[list[Cell]] = [
        [r.study.name, r.run.name, r.status, len(r.checks), len(r.failures), r.folder.relative.as_posix()]
        for r in batch.runs
    ]
    return Table("Runs", ["study", "run", "status", "checks", "failures", "folder"], rows)


def failures_table(batch: Batch) -> Table:
    rows: list[list[Cell]] = [
        [f"{r.study.name}/{r.run.name}", c.name, c.expected, c.found, c.difference]
        for r in batch.runs
        for c in r.failures
    ]
    return Table("Failed expectations", ["run", "value", "expected", "found", "difference"], rows, digits=3)


def tally(batch: Batch) -> str:
    statuses = ", ".join(f"{count} {status}" for status, count in Counter(run.status for run in batch.runs).items())
    return f"{len(batch.runs)} runs with {sum(len(run.checks) for run in batch.runs)} checks: {statuses}."


def summary_document(batch: Batch) -> JsonObject:
    runs = [_run_entry(report) for report in batch.runs]
    return {"format_version": FORMAT_VERSION, "passed": not batch.exit_status, "warnings": [], "runs": runs}


def _run_entry(report: RunReport) -> JsonObject:
    return {
        "study": report.study.name,
        "name": report.run.name,
        "model": report.model.name if report.model else None,
        "status": report.status,
        "message": report.message,
        "warnings": report.warnings,
        "folder": report.folder.relative.as_posix(),
        "checks": [_check_entry(check) for check in report.checks],
    }


def _check_entry(check: Check) -> JsonObject:
    return {
        "name": check.name,
        "expected": check.expected,
        "found": check.found,
        "passed": check.passed,
        "difference": check.difference,
    }


def _input_name(path: Path) -> str:
    resolved = path.resolve()
    if resolved.is_relative_to(CONFIGS):
        return f"bundled/{resolved.relative_to(CONFIGS).as_posix()}"
    return path.as_posix()


def _manifest(batch: Batch) -> JsonObject:
    """`versions` are those that checked the runs and wrote the reports; `made_with` those that made each run."""
    inputs = [study.path for study in batch.studies]
    outputs: JsonObject = {}
    made_with: JsonObject = {}
    for report in batch.runs:
        if report.model:
            inputs += report.model.files
        if report.files:
            folder = report.folder.relative.as_posix()
            outputs |= {f"{folder}/{name}": file_digest for name, file_digest in report.files.items()}
            made_with[folder] = report.versions
    return {
        "format_version": FORMAT_VERSION,
        "versions": versions(),
        "inputs": {_input_name(path): digest(read_file(path)) for path in inputs},
        "outputs": outputs,
        "made_with": made_with,
    }


def _counts(reports: list[RunReport]) -> dict[str, str]:
    statuses = Counter(report.status for report in reports)
    errors = len(reports) - statuses["failed"] - statuses["passed"]
    return {"tests": str(len(reports)), "failures": str(statuses["failed"]), "errors": str(errors)}


def _junit(batch: Batch) -> str:
    root = ElementTree.Element("testsuites", _counts(list(batch.runs)), name="predprey")
    for study in batch.studies:
        reports = [report for report in batch.runs if report.study is study]
        suite = ElementTree.SubElement(root, "testsuite", _counts(reports), name=cell_text(study.name))
        suite.extend([_test_case(report) for report in reports])
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def _test_case(report: RunReport) -> ElementTree.Element:
    case = ElementTree.Element("testcase", classname=cell_text(report.study.name), name=cell_text(report.run.name))
    if report.status == "passed":
        return case
    lines = [_failure_line(check) for check in report.failures]
    if report.message:
        lines.append(report.message)
    text = cell_text("\n".join(lines))
    tag = "failure" if report.status == "failed" else "error"
    first_line = text.partition("\n")[0]
    ElementTree.SubElement(case, tag, type=report.status, message=first_line).text = text
    return case


def _failure_line(check: Check) -> str:
    line = f"{check.name}: expected {check.expected}, found {check.found}"
    if check.difference is None:
        return line
    return f"{line}, difference {check.difference:.3g}"


def batch_files(batch: Batch) -> dict[str, str]:
    summary = io.StringIO()
    write_table_csv(summary_table(batch), summary)
    return {
        "summary.csv": summary.getvalue(),
        "summary.json": json.dumps(summary_document(batch), indent=1) + "\n",
        "manifest.json": json.dumps(_manifest(batch), indent=1) + "\n",
        "report.html": html_report(batch, tally(batch)),
        "junit.xml": _junit(batch),
    }
