"""A batch as one HTML page that needs no other file. All text passes through `escape`."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import Any

from ..model.model import Model
from ..report.mathml import equation
from ..report.table import assignments, cell_text
from .results import Batch, RunReport
from .store import versions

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
    yield f"<h4>{escape(model.name)}{escape(': ' + model.title) if model.title else ''}</h4>"
    formulas = [equation(name, rate, derivative=True) for name, rate in zip(model.names, model.equations, strict=True)]
    formulas += [equation(quantity.name, quantity.expression) for quantity in (*model.definitions, *model.outputs)]
    yield from (f'<div class="wide">{formula}</div>' for formula in formulas)
    yield _note(model.source)


def _result_table(table: Any) -> str:
    shown = (
        _table(table["columns"], ([escape(cell) for cell in row] for row in table["rows"]))
        if table["rows"]
        else _note(table["empty"])
    )
    return f"<h4>{escape(table['title'])}</h4>{shown}{_note(table['note'])}"


def _run(report: RunReport, number: int) -> Iterator[str]:
    yield f'<h3 id="run{number}">{escape(report.run.name)}: {_status(report.status, report.status == "passed")}</h3>'
    yield f"<p>{escape(report.run.title)}</p>" if report.run.title else ""
    if report.model:
        yield _note(f"{report.model.name}: {assignments(list(report.model.values.items())[:40])}")
    yield f"<pre>{escape(report.message)}</pre>" if report.message else ""
    yield from (_note(f"Warning: {warning}") for warning in report.warnings)
    if report.checks:
        rows = (
            [
                *map(escape, (c.name, c.expected, c.found, cell_text(c.difference, 2))),
                _status("holds" if c.passed else "FAILS", c.passed),
            ]
            for c in report.checks
        )
        held = f"{len(report.checks) - len(report.failures)} of {len(report.checks)} checks hold"
        table = _table(["value", "expected", "found", "difference", ""], rows)
        yield f"<details{' open' * bool(report.failures)}><summary>{held}</summary>{table}</details>"
    for name, media in (("figure.png", "image/png"), ("figure.svg", "image/svg+xml")):
        if name in (report.files or ()):
            content = base64.b64encode((report.folder.path / name).read_bytes()).decode()
            yield f'<img alt="The figure of {escape(report.run.name)}" src="data:{media};base64,{content}">'
            break
    yield from map(_result_table, report.tables)


def html_report(batch: Batch, tally: str) -> str:
    rows = [
        [
            escape(r.study.name),
            f'<a href="#run{i}">{escape(r.run.name)}</a>',
            _status(r.status, r.status == "passed"),
            str(len(r.checks)),
        ]
        for i, r in enumerate(batch.runs)
    ]
    parts = [
        "<h1>predprey report</h1>",
        f"<p>{_status(tally, not batch.exit_status)}</p>",
        _table(["study", "run", "status", "checks"], rows),
    ]
    for study in batch.studies:
        own = [(i, report) for i, report in enumerate(batch.runs) if report.study is study]
        parts += [f"<h2>{escape(study.title or study.name)}</h2>", f"<p>{escape(study.description)}</p>"]
        for model in {report.model.equations: report.model for _, report in reversed(own) if report.model}.values():
            parts += _model(model)
        for number, report in own:
            parts += _run(report, number)
    parts.append(_note(", ".join(f"{name} {number}" for name, number in versions().items())))
    return _HEAD + "\n".join(filter(None, parts)) + "\n</body></html>\n"
