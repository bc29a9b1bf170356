"""Reads a study file. Anything wrong with its structure is refused before any run starts."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError, Place, suggestion
from ..files.bundled import bundled_studies
from ..files.model_file import ENGINES, require_format_version
from ..files.yaml_tree import Entries, Items, Node, Scalar, fields, flag_of, is_empty, keyed, read_yaml, text_of
from ..model.names import canonical
from ..model.values import number
from ..report.output import FIGURE_FORMATS, safe_name
from .commands import COMMANDS, MAP, Command, OptionKind

# A run may give these too, and then overrides the study's.
SHARED_KEYS = ("model", "set", "engine", "timeout", "figures")
STUDY_KEYS = ("name", "title", "description", "format_version", "runs", *SHARED_KEYS)
RUN_KEYS = ("name", "title", "expect", *SHARED_KEYS, *COMMANDS)


@dataclass(frozen=True)
class Run:
    """`folder` is its name made safe for a file system. `options` are the command's keyword arguments."""

    name: str
    folder: str
    title: str
    command: Command
    options: Mapping[str, Any]
    model: Scalar | None
    set: Mapping[str, str]
    engine: str | None
    timeout: float | None
    figures: tuple[str, ...]
    expected: dict[str, Any] | None
    place: Place


@dataclass(frozen=True)
class Study:
    path: Path
    name: str
    title: str
    description: str
    runs: tuple[Run, ...]


def read_study(reference: str | Path) -> Study:
    bundled = bundled_studies()
    path = Path(reference) if Path(reference).is_file() or str(reference) not in bundled else bundled[str(reference)]
    if not path.exists():
        raise InputError(
            f"no such file or bundled study: '{reference}'", fix=suggestion(str(reference), bundled, "studies")
        )
    top = fields(read_yaml(path), "a study file", STUDY_KEYS)
    require_format_version(top)
    listed = top.get("runs")
    if not isinstance(listed, Items) or not 0 < len(listed.items) <= limits.STUDY_RUNS:
        cause = f"a study needs `runs`: a list of from 1 to the limit of {limits.STUDY_RUNS:,} runs"
        raise InputError(cause, listed.place if listed else Place(str(path)), "Start each run with '- name: ...'.")
    runs: dict[str, Run] = {}
    for position, node in enumerate(listed.items, 1):
        run = _run(fields(node, "a run", RUN_KEYS), top, node.place, position)
        if (other := runs.setdefault(run.folder.lower(), run)) is not run:
            raise InputError(
                f"this run would share a folder with the one on line {other.place.line}", run.place, "Rename one."
            )
    return Study(
        path, _text(top, "name") or path.stem, _text(top, "title"), _text(top, "description"), tuple(runs.values())
    )


def _text(given: Mapping[str, Node], key: str) -> str:
    return text_of(given[key], key).text.strip() if key in given else ""


def _run(own: dict[str, Node], study: dict[str, Node], place: Place, position: int) -> Run:
    if len(asked := [key for key in own if key in COMMANDS]) != 1:
        raise InputError(
            f"a run needs exactly one command, not {len(asked)}", place, f"The commands are {', '.join(COMMANDS)}."
        )
    name = _text(own, "name") or f"{position}-{asked[0]}"
    if re.search(r"[/\\]", name) or name.startswith(".") or not safe_name(name):
        raise InputError(
            f"the run's name '{name}' cannot name a folder", own["name"].place, "Leave out slashes and leading dots."
        )
    command, node = COMMANDS[asked[0]], own[asked[0]]
    given = fields(node, asked[0], [*command.options, "set"])
    for key in (key for key in command.required if key not in given):
        raise InputError(f"{asked[0]} needs the option '{key}'", node.place)
    settings = [_option(source["set"], "set", "mapping") for source in (study, own, given) if "set" in source]
    options = {key: _option(value, key, command.options[key]) for key, value in given.items() if key != "set"}
    command = MAP if "param2" in options else command
    shared = {key: value for key, value in (study | own).items() if key in SHARED_KEYS}
    return Run(
        name=name,
        folder=safe_name(name),
        title=_text(own, "title"),
        command=command,
        options=options,
        model=text_of(shared["model"], "model") if "model" in shared else None,
        set={key: value for setting in settings for key, value in setting.items()},
        engine=_choices(shared["engine"], "engine", ENGINES)[0] if "engine" in shared else None,
        timeout=_seconds(text_of(shared["timeout"], "timeout")) if "timeout" in shared else None,
        figures=_choices(shared["figures"], "figure format", FIGURE_FORMATS)
        if "figures" in shared
        else FIGURE_FORMATS[:1],
        expected=command.expect.read(own["expect"], "expect", None) if "expect" in own else None,
        place=place,
    )


def _choices(node: Node, what: str, allowed: tuple[str, ...]) -> tuple[str, ...]:
    chosen = tuple(text.strip().lower() for text in _option(node, what, "list"))
    for text in (text for text in chosen or ("",) if text not in allowed and (chosen or what == "engine")):
        raise InputError(f"unknown {what} '{text}'", node.place, suggestion(text, allowed, "values"))
    return chosen


def _seconds(scalar: Scalar) -> float:
    if not 0 < (seconds := number(scalar.text, scalar.place)) <= 1e7:
        raise InputError("a timeout is a number of seconds above 0", scalar.place)
    return seconds


def _option(node: Node, name: str, kind: OptionKind) -> Any:
    if kind == "flag":
        return flag_of(node, name)
    if kind == "value":
        return text_of(node, name).text.strip()
    if kind == "list":
        if isinstance(node, Entries):
            return [
                f"{key}={text}"
                for key, texts in _option(node, name, "mapping of lists").items()
                for text in ([":".join(texts)] if name == "over" else texts)
            ]
        return (
            []
            if is_empty(node)
            else [text_of(item, name).text for item in (node.items if isinstance(node, Items) else (node,))]
        )
    entries = {key: value for key, (_, value) in keyed(node, name, canonical).items()}
    if kind == "mapping":
        return {key: text_of(value, key).text for key, value in entries.items()}
    return {
        key: value.text.split(":") if isinstance(value, Scalar) else _option(value, key, "list")
        for key, value in entries.items()
    }
