"""The `batch` command as a function: runs studies, checks their expectations and writes the reports."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from .. import progress
from ..dynamics.loading import load_model, model_with_parameter
from ..errors import InputError
from ..files.bundled import find_model
from ..model.model import Value
from ..processes.pool import spread
from ..report.output import safe_name
from .execution import Job, Product, execute
from .expected import Check
from .results import Batch, RunReport
from .store import RunFolder, fingerprint, replace_file
from .study_file import Run, Study, read_study
from .summary import batch_files


def batch(
    studies: str | Path | Sequence[str | Path],
    *,
    out: str | Path,
    jobs: Value | None = None,
    scheduler: str | None = None,
    no_plot: bool = False,
    set: Mapping[str, Value] | None = None,
) -> Batch:
    """Runs whose files in `out` are whole, and whose inputs have not changed, are checked again but not rerun."""
    read = tuple(map(read_study, [studies] if isinstance(studies, str | Path) else studies))
    if not read:
        raise InputError("no study was given")
    reports: list[RunReport] = []
    waiting: dict[int, tuple[Job, str]] = {}
    for study, folder in zip(read, _folders(read), strict=True):
        for run in study.runs:
            report = RunReport(study, run, RunFolder(Path(out), Path(folder, run.folder)), None, "invalid")
            try:
                job = _job(len(reports), study, run, no_plot, set)
            except InputError as error:
                report.folder.clear()
                report = replace(report, message=str(error))
            else:
                report, own = replace(report, model=job.model), fingerprint(job)
                if report.folder.is_current(own):
                    report = _judged(replace(report, reused=True))
                else:
                    waiting[job.number] = job, own
            reports.append(report)
    _require_writable(Path(out))
    finished = spread(
        execute,
        [job for job, _ in waiting.values()],
        1 if len(waiting) < 2 and not jobs else jobs,
        scheduler,
        in_order=False,
    )
    for done, (job, product) in enumerate(finished, 1):
        reports[job.number] = _stored(reports[job.number], waiting[job.number][1], product)
        progress.report(f"batch: {done} of {len(waiting)} runs")
    result = Batch(Path(out), read, tuple(reports))
    for name, text in batch_files(result).items():
        replace_file(result.out / name, text.encode())
    return result


def _require_writable(out: Path) -> None:
    """Also takes away an earlier batch's verdict, so that a killed one cannot be taken to have passed."""
    replace_file(
        out / "junit.xml",
        b'<testsuites><testsuite name="predprey"><testcase name="batch">'
        b'<error message="unfinished"/></testcase></testsuite></testsuites>\n',
    )


def _folders(studies: Sequence[Study]) -> list[str]:
    names: list[str] = []
    for study in studies:
        name = safe_name(study.name).replace(".", "-") or "study"
        while name.lower() in map(str.lower, names):
            name += "-again"
        names.append(name)
    return names


def _job(number: int, study: Study, run: Run, no_plot: bool, overrides: Mapping[str, Value] | None) -> Job:
    path = run.model and find_model(run.model.text.strip(), study.path.parent, run.model.place)
    model = load_model(model_with_parameter(path, run.options["param"]) if "param" in run.options else path)
    model = model.with_values(run.set, f"{run.place}, set").with_values(overrides)
    model = replace(model, engine=run.engine) if run.engine else model
    return Job(number, run.command.function, model, run.options, () if no_plot else run.figures, run.timeout)


def _stored(report: RunReport, job_fingerprint: str, product: Product | None) -> RunReport:
    product = product or Product(status="crashed", message="The run's worker process died.")
    if product.status != "done":
        report.folder.clear()
        where = f"{report.run.place}: " if product.status == "invalid" else ""
        return replace(report, status=product.status, message=where + product.message)
    report.folder.save(job_fingerprint, product)
    return _judged(report)


def _judged(report: RunReport) -> RunReport:
    record, command, expected = report.folder.record(), report.run.command, report.run.expected or {}
    document = json.loads((report.folder.path / "result.json").read_bytes())
    checks = list(command.expect.compare(expected, command.view(document), ""))
    for pair in document.get("cross_check", {}).get("points", ()):
        native, other = ("nothing" if pair[key] is None else f"{pair[key]:.12g}" for key in ("native", "pydstool"))
        name = f"cross-check of {pair['type']} (native, pydstool)"
        checks.append(Check(name, native, other, pair["verdict"] == "agree", pair["difference"]))
    finished = document["complete"] or "complete" in expected
    status = "failed" if not all(check.passed for check in checks) else "passed" if finished else "incomplete"
    message = "" if finished else " ".join(["The result is incomplete.", *document["warnings"]])
    return replace(
        report,
        status=status,
        message=message,
        checks=tuple(checks),
        warnings=tuple(document["warnings"]),
        files=record["files"],
        tables=record["tables"],
    )
