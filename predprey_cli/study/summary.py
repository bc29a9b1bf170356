"""A batch as a summary table, JUnit XML and a manifest. None holds a time, so a rerun gives the same bytes."""

import io
import json
from collections import Counter
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from ..files.bundled import CONFIGS
from ..report.output import FORMAT_VERSION, write_table_csv
from ..report.table import Cell, Table, cell_text
from .html_report import html_report
from .results import Batch, RunReport
from .store import digest, versions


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


def summary_document(batch: Batch) -> dict[str, Any]:
    runs = [
        {
            "study": run.study.name,
            "name": run.run.name,
            "model": run.model and run.model.name,
            "status": run.status,
            "message": run.message,
            "warnings": run.warnings,
            "folder": run.folder.relative.as_posix(),
            "checks": [{key: value for key, value in vars(check).items() if key != "misfit"} for check in run.checks],
        }
        for run in batch.runs
    ]
    return {"format_version": FORMAT_VERSION, "passed": not batch.exit_status, "warnings": [], "runs": runs}


def _input_name(path: Path) -> str:
    resolved = path.resolve()
    return (
        f"bundled/{resolved.relative_to(CONFIGS).as_posix()}" if resolved.is_relative_to(CONFIGS) else path.as_posix()
    )


def _manifest(batch: Batch) -> dict[str, Any]:
    inputs = [study.path for study in batch.studies] + [
        path for run in batch.runs if run.model for path in run.model.files
    ]
    return {
        "format_version": FORMAT_VERSION,
        "versions": versions(),
        "inputs": {_input_name(path): digest(path.read_bytes()) for path in inputs},
        "outputs": {
            (run.folder.relative / name).as_posix(): own
            for run in batch.runs
            for name, own in (run.files or {}).items()
        },
    }


def _counts(runs: list[RunReport]) -> dict[str, str]:
    failures, passes = (sum(run.status == status for run in runs) for status in ("failed", "passed"))
    return {"tests": str(len(runs)), "failures": str(failures), "errors": str(len(runs) - failures - passes)}


def _junit(batch: Batch) -> str:
    root = ElementTree.Element("testsuites", _counts(list(batch.runs)), name="predprey")
    for study in batch.studies:
        runs = [run for run in batch.runs if run.study is study]
        suite = ElementTree.SubElement(root, "testsuite", _counts(runs), name=cell_text(study.name))
        for run in runs:
            case = ElementTree.SubElement(
                suite, "testcase", classname=cell_text(study.name), name=cell_text(run.run.name)
            )
            if run.status != "passed":
                lines = [
                    f"{c.name}: expected {c.expected}, found {c.found}"
                    + (f", difference {c.difference:.3g}" if c.difference is not None else "")
                    for c in run.failures
                ]
                text = cell_text("\n".join(filter(None, [*lines, run.message])))
                tag = "failure" if run.status == "failed" else "error"
                ElementTree.SubElement(case, tag, type=run.status, message=text.partition("\n")[0]).text = text
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "unicode") + "\n"


def batch_files(batch: Batch) -> dict[str, str]:
    write_table_csv(summary_table(batch), summary := io.StringIO())
    return {
        "summary.csv": summary.getvalue(),
        "summary.json": json.dumps(summary_document(batch), indent=1) + "\n",
        "manifest.json": json.dumps(_manifest(batch), indent=1) + "\n",
        "report.html": html_report(batch, tally(batch)),
        "junit.xml": _junit(batch),
    }
