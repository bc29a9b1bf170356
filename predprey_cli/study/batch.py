"""The `batch` command as a function: runs studies, checks their expectations and writes the reports."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from .. import progress
from ..dynamics.loading import load_model, model_with_parameter
from ..errors import InputError
from ..files.bundled import find_model
from ..model.model import Model, Value
from ..processes.pool import spread
from ..processes.workers import Lost
from ..report.output import safe_name
from .execution import Failure, Job, Product, execute
from .judging import judged
from .results import Batch, RunReport
from .store import RunFolder, fingerprint, replace_file
from .study_file import Run, Study, read_study
from .summary import UNFINISHED_JUNIT, batch_files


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
    read = _read_studies(studies)
    reports = _blank_reports(read, Path(out))
    # A batch that is cut short must not leave an earlier one's verdict. This also shows early that we can write.
    replace_file(Path(out, "junit.xml"), UNFINISHED_JUNIT)
    waiting: list[Job] = []
    for number, blank in enumerate(reports):
        reports[number], job = _planned(number, blank, no_plot, set)
        if job:
            waiting.append(job)
    if len(waiting) <= 1 and not jobs:
        jobs = 1
    with closing(spread(execute, waiting, jobs, scheduler, in_order=False)) as outcomes:
        for done, (job, outcome) in enumerate(outcomes, 1):
            reports[job.number] = _stored(reports[job.number], job, outcome)
            progress.report(f"batch: {done} of {len(waiting)} runs")
    result = Batch(Path(out), read, tuple(reports))
    for name, text in batch_files(result).items():
        replace_file(result.out / name, text.encode())
    return result


def _read_studies(references: str | Path | Sequence[str | Path]) -> tuple[Study, ...]:
    if isinstance(references, str | Path):
        references = [references]
    studies = tuple(read_study(reference) for reference in references)
    if not studies:
        raise InputError("no study was given")
    return studies


def _blank_reports(studies: Sequence[Study], out: Path) -> list[RunReport]:
    reports = []
    for study, study_folder in zip(studies, _folder_names(studies), strict=True):
        for run in study.runs:
            folder = RunFolder(out, Path(study_folder, run.folder))
            reports.append(RunReport(study, run, folder, model=None, status="invalid"))
    return reports


def _folder_names(studies: Sequence[Study]) -> list[str]:
    """With no dots, so that none is the name of a report; and different even where letter case is ignored."""
    names: list[str] = []
    for study in studies:
        name = safe_name(study.name).replace(".", "-") or "study"
        while name.lower() in map(str.lower, names):
            name += "-again"
        names.append(name)
    return names


def _planned(
    number: int, report: RunReport, no_plot: bool, overrides: Mapping[str, Value] | None
) -> tuple[RunReport, Job | None]:
    """The report so far, and the job that remains unless the run is invalid or up to date."""
    run = report.run
    try:
        model = _model(report.study, run, overrides)
    except InputError as error:
        report.folder.clear()
        return replace(report, message=str(error)), None
    report = replace(report, model=model)
    figures = () if no_plot else run.figures
    job = Job(number, run.command.function, model, run.options, figures, run.timeout)
    record = report.folder.current_record(fingerprint(job))
    if record is None:
        return report, job
    return judged(replace(report, reused=True), record), None


def _model(study: Study, run: Run, overrides: Mapping[str, Value] | None) -> Model:
    path = None
    if run.model:
        path = find_model(run.model.text.strip(), study.path.parent, run.model.place)
    if "param" in run.options:
        model = load_model(model_with_parameter(path, str(run.options["param"])))
    else:
        model = load_model(path)
    model = model.with_values(run.set, f"{run.place}, set").with_values(overrides)
    return replace(model, engine=run.engine) if run.engine else model


def _stored(report: RunReport, job: Job, outcome: Product | Failure | Lost) -> RunReport:
    if isinstance(outcome, Product):
        return judged(report, report.folder.save(fingerprint(job), outcome))
    report.folder.clear()
    if isinstance(outcome, Lost):
        return replace(report, status="crashed", message=f"The run stopped: {outcome.cause}.")
    where = f"{report.run.place}: " if outcome.status == "invalid" else ""
    return replace(report, status=outcome.status, message=where + outcome.message)
