"""A batch as one HTML page that needs no other file. All text passes through `escape`."""

import base64
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape

from ..model.model import Model
from ..report.mathml import equation
from ..report.table import assignments, cell_text
from .execution import ShownTable
from .expected import Check
from .results import Batch, RunReport
from .study_file import Study
from .versions import versions

_SHOWN_PARAMETERS = 40  # under a run's heading; a large model's thousands would bury the page
_DIFFERENCE_DIGITS = 2
# The figures that a browser can show, in order of preference.
_MEDIA_TYPES = {"figure.png": "image/png", "figure.svg": "image/svg+xml"}
_HEAD = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>predprey report</title>
<style>
body { font: 16px/1.45 system-ui, sans-serif; color: #1c1c1c; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h2 { border-bottom: 2px solid #1c1c1c; margin-top: 3rem } h3 { margin: 2.4rem 0 .3rem } h4 { margin: 1rem 0 .2rem }
table { border-collapse: collapse; font-size: .88rem; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .15rem .9rem .15rem 0; border-bottom: 1px solid #ddd }
th { border-color: #555 } .wide { overflow-x: auto }
img { display: block; max-width: 100%; max-height: 36rem; margin: 1rem 0 }
math { font-size: 1.1rem; margin: .3rem 0 } pre { white-space: pre-wrap; background: #fbeeee; padding: .6rem }
.note { color: #555; font-size: .88rem; margin: .3rem 0 }
.good { color: #12703f } .bad { color: #b3190f; font-weight: bold }
summary { cursor: pointer; margin: .5rem 0 }
</style></head><body>
"""


def _table(columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The cells must be markup already."""
    head = "".join(f"<th>{escape(column)}</th>" for column in columns)
    body = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>\n" for row in rows)
    return f'<div class="wide"><table><tr>{head}</tr>\n{body}</table></div>'


def _status(text: str, good: bool) -> str:
    return f'<span class="{"good" if good else "bad"}">{escape(text)}</span>'


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>' if text else ""


def _model(model: Model) -> Iterator[str]:
    heading = f"{model.name}: {model.title}" if model.title else model.name
    yield f"<h4>{escape(heading)}</h4>"
    formulas = [equation(name, rate, derivative=True) for name, rate in zip(model.names, model.equations, strict=True)]
    formulas += [equation(quantity.name, quantity.expression) for quantity in (*model.definitions, *model.outputs)]
    for formula in formulas:
        yield f'<div class="wide">{formula}</div>'
    yield _note(model.source)


def _result_table(table: ShownTable) -> str:
    rows = [[escape(cell) for cell in row] for row in table["rows"]]
    shown = _table(table["columns"], rows) if rows else _note(table["empty"])
    return f"<h4>{escape(table['title'])}</h4>{shown}{_note(table['note'])}"


def _run_status(report: RunReport) -> str:
    return _status(report.status, report.status == "passed")


def _check_row(check: Check) -> list[str]:
    texts = (check.name, check.expected, check.found, cell_text(check.difference, _DIFFERENCE_DIGITS))
    return [*map(escape, texts), _status("holds" if check.passed else "FAILS", check.passed)]


def _checks(report: RunReport) -> str:
    held = f"{len(report.checks) - len(report.failures)} of {len(report.checks)} checks hold"
    table = _table(["value", "expected", "found", "difference", ""], map(_check_row, report.checks))
    opening = "<details open>" if report.failures else "<details>"
    return f"{opening}<summary>{held}</summary>{table}</details>"


def _figure(report: RunReport) -> str:
    for name, media_type in _MEDIA_TYPES.items():
        if report.files and name in report.files:
            content = base64.b64encode(report.folder.read(name)).decode()
            return f'<img alt="The figure of {escape(report.run.name)}" src="data:{media_type};base64,{content}">'
    return ""


def _versions_text(named: Mapping[str, str]) -> str:
    return ", ".join(f"{name} {version}" for name, version in named.items())


def _run(report: RunReport, number: int) -> Iterator[str]:
    yield f'<h3 id="run{number}">{escape(report.run.name)}: {_run_status(report)}</h3>'
    if report.run.title:
        yield f"<p>{escape(report.run.title)}</p>"
    if report.model:
        values = list(report.model.values.items())[:_SHOWN_PARAMETERS]
        yield _note(f"{report.model.name}: {assignments(values)}")
    if report.versions and report.versions != versions():
        yield _note(f"Made with {_versions_text(report.versions)}")
    if report.message:
        yield f"<pre>{escape(report.message)}</pre>"
    for warning in report.warnings:
        yield _note(f"Warning: {warning}")
    if report.checks:
        yield _checks(report)
    yield _figure(report)
    yield from map(_result_table, report.tables)


def _study(study: Study, batch: Batch) -> Iterator[str]:
    yield f"<h2>{escape(study.title or study.name)}</h2>"
    yield f"<p>{escape(study.description)}</p>"
    reports = {number: report for number, report in enumerate(batch.runs) if report.study is study}
    # Backwards, so that of the models with the same equations the first is kept.
    models = {report.model.equations: report.model for report in reversed(reports.values()) if report.model}
    for model in models.values():
        yield from _model(model)
    for number, report in reports.items():
        yield from _run(report, number)


def _contents(batch: Batch) -> str:
    rows = []
    for number, report in enumerate(batch.runs):
        link = f'<a href="#run{number}">{escape(report.run.name)}</a>'
        rows.append([escape(report.study.name), link, _run_status(report), str(len(report.checks))])
    return _table(["study", "run", "status", "checks"], rows)


def html_report(batch: Batch, tally: str) -> str:
    parts = ["<h1>predprey report</h1>", f"<p>{_status(tally, not batch.exit_status)}</p>", _contents(batch)]
    for study in batch.studies:
        parts += _study(study, batch)
    parts.append(_note(_versions_text(versions())))
    return _HEAD + "\n".join(part for part in parts if part) + "\n</body></html>\n"
