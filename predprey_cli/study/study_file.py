"""Reads a study file. Anything wrong with its structure is refused before any run starts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from .. import limits
from ..errors import InputError, Place, suggestion
from ..files.bundled import bundled_studies
from ..files.model_file import ENGINES, require_format_version
from ..files.yaml_tree import Items, Node, Scalar, fields, is_empty, read_yaml, text_of
from ..model.values import number
from ..report.output import FIGURE_FORMATS, safe_name
from .commands import COMMANDS, MAP, Command
from .expected import ExpectedRecord
from .options import Option, read_list, read_mapping, read_option

# A run may give these too, and then overrides the study's.
SHARED_KEYS = ("model", "set", "engine", "timeout", "figures")
STUDY_KEYS = ("name", "title", "description", "format_version", "runs", *SHARED_KEYS)
RUN_KEYS = ("name", "title", "expect", *SHARED_KEYS, *COMMANDS)
_LONGEST_TIMEOUT = 1e7  # seconds, or four months; a longer one is a slip


@dataclass(frozen=True)
class Run:
    """`folder` is its name made safe for a file system. `options` are the command's keyword arguments."""

    name: str
    folder: str
    title: str
    command: Command
    options: Mapping[str, Option]
    model: Scalar | None
    set: Mapping[str, str]
    engine: str | None
    timeout: float | None
    figures: tuple[str, ...]
    expected: ExpectedRecord | None
    place: Place


@dataclass(frozen=True)
class Study:
    path: Path
    name: str
    title: str
    description: str
    runs: tuple[Run, ...]


def read_study(reference: str | Path) -> Study:
    path = _find_study(reference)
    top = fields(read_yaml(path), "a study file", STUDY_KEYS)
    require_format_version(top)
    runs = _runs(top, path)
    return Study(path, _text(top, "name") or path.stem, _text(top, "title"), _text(top, "description"), runs)


def _find_study(reference: str | Path) -> Path:
    bundled = bundled_studies()
    path = Path(reference)
    if not path.is_file() and str(reference) in bundled:
        return bundled[str(reference)]
    if not path.exists():
        fix = suggestion(str(reference), bundled, "studies")
        raise InputError(f"no such file or bundled study: '{reference}'", fix=fix)
    return path


def _text(given: Mapping[str, Node], key: str) -> str:
    return text_of(given[key], key).text.strip() if key in given else ""


def _runs(study: dict[str, Node], path: Path) -> tuple[Run, ...]:
    listed = study.get("runs")
    if not isinstance(listed, Items) or not 0 < len(listed.items) <= limits.STUDY_RUNS:
        cause = f"a study needs `runs`: a list of from 1 to the limit of {limits.STUDY_RUNS:,} runs"
        raise InputError(cause, listed.place if listed else Place(str(path)), "Start each run with '- name: ...'.")
    by_folder: dict[str, Run] = {}
    for position, node in enumerate(listed.items, 1):
        run = _run(fields(node, "a run", RUN_KEYS), study, node.place, position)
        # Windows and macOS ignore letter case in names.
        folder = run.folder.lower()
        if folder in by_folder:
            cause = f"this run would share a folder with the one on line {by_folder[folder].place.line}"
            raise InputError(cause, run.place, "Rename one.")
        by_folder[folder] = run
    return tuple(by_folder.values())


def _run(own: dict[str, Node], study: dict[str, Node], place: Place, position: int) -> Run:
    command_name = _command_name(own, place)
    name = _run_name(own) or f"{position}-{command_name}"
    command = COMMANDS[command_name]
    given = _given_options(own[command_name], command_name)
    settings = _settings(study, own, given)
    options = {key: read_option(node, key, command.options[key]) for key, node in given.items() if key != "set"}
    if "param2" in options:
        command = MAP
    expected = _expected(own, command)
    if expected and "proof" in expected.parts:
        options.setdefault("prove", True)
    shared = study | own
    return Run(
        name=name,
        folder=safe_name(name),
        title=_text(own, "title"),
        command=command,
        options=options,
        model=text_of(shared["model"], "model") if "model" in shared else None,
        set=settings,
        engine=_engine(shared["engine"]) if "engine" in shared else None,
        timeout=_timeout(shared["timeout"]) if "timeout" in shared else None,
        figures=_figure_formats(shared["figures"]) if "figures" in shared else FIGURE_FORMATS[:1],
        expected=expected,
        place=place,
    )


def _command_name(own: dict[str, Node], place: Place) -> str:
    asked = [key for key in own if key in COMMANDS]
    if len(asked) != 1:
        fix = f"The commands are {', '.join(COMMANDS)}."
        raise InputError(f"a run needs exactly one command, not {len(asked)}", place, fix)
    return asked[0]


def _run_name(own: dict[str, Node]) -> str:
    name = _text(own, "name")
    looks_like_a_path = re.search(r"[/\\]", name) or name.startswith(".")
    if name and (looks_like_a_path or not safe_name(name)):
        fix = "Leave out slashes and leading dots."
        raise InputError(f"the run's name '{name}' cannot name a folder", own["name"].place, fix)
    return name


def _given_options(node: Node, command_name: str) -> dict[str, Node]:
    command = COMMANDS[command_name]
    given = fields(node, command_name, [*command.options, "set"])
    for key in command.required:
        if key not in given:
            raise InputError(f"{command_name} needs the option '{key}'", node.place)
    return given


def _settings(*sources: dict[str, Node]) -> dict[str, str]:
    """A later source's value overrides an earlier one's."""
    settings: dict[str, str] = {}
    for source in sources:
        if "set" in source:
            settings |= read_mapping(source["set"], "set")
    return settings


def _expected(own: dict[str, Node], command: Command) -> ExpectedRecord | None:
    if "expect" not in own or is_empty(own["expect"]):
        return None
    return command.expect.read_parts(own["expect"], "expect", None)


def _engine(node: Node) -> str:
    written = read_list(node, "engine") or [""]
    return _choices(written, "engine", ENGINES, node.place)[0]


def _figure_formats(node: Node) -> tuple[str, ...]:
    return _choices(read_list(node, "figure format"), "figure format", FIGURE_FORMATS, node.place)


def _choices(written: list[str], what: str, allowed: tuple[str, ...], place: Place) -> tuple[str, ...]:
    chosen = tuple(text.strip().lower() for text in written)
    for text in chosen:
        if text not in allowed:
            raise InputError(f"unknown {what} '{text}'", place, suggestion(text, allowed, "values"))
    return chosen


def _timeout(node: Node) -> float:
    scalar = text_of(node, "timeout")
    seconds = number(scalar.text, scalar.place)
    if not 0 < seconds <= _LONGEST_TIMEOUT:
        raise InputError("a timeout is a number of seconds above 0", scalar.place)
    return seconds
