"""Turns any result into tables, JSON, CSV or a figure, through the presenter of its kind."""

import io
import json
import math
from collections.abc import Iterable, Iterator, Mapping
from importlib import import_module
from pathlib import Path
from typing import IO, Protocol

from ..analysis.entries import total_entry
from ..analysis.result import Result
from ..errors import InputError, Place
from .saving import write_bytes, writing_text
from .table import Cell, Table

FORMAT_VERSION = 1
FIGURE_FORMATS = ("png", "svg", "pdf")
_FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet would run text that starts with one of these


class Presenter(Protocol):
    """The module `report.<kind>`. Its functions get only results of that kind."""

    def stem(self, result: Result, /) -> str:
        """What follows the model's name in the names of saved files."""

    def document(self, result: Result, /) -> Mapping[str, object]:
        """The JSON keys of this kind. A value that is an iterator is written as a list, one item at a time."""

    def tables(self, result: Result, /) -> Iterable[Table]:
        """What a person reads."""

    def data(self, result: Result, /) -> Table:
        """The CSV."""


def _presenter(result: Result) -> Presenter:
    return import_module(f"{__package__}.{result.kind}")


def heading(result: Result) -> str:
    model = result.model
    return f"{model.name}: {model.title}" if model.title else model.name


def tables(result: Result) -> list[Table]:
    return [*_confinement(result), *_presenter(result).tables(result), *_proof_tables(result)]


def _proof_tables(result: Result) -> Iterable[Table]:
    if not result.proof:
        return ()
    from .proof import proof_tables

    return proof_tables(result, result.proof)


def claim(result: Result) -> str:
    """What was proved of it, in one line. Empty if no proof was asked for."""
    if not result.proof:
        return ""
    from . import proof

    return proof.claim(result, result.proof)


def _proof_entry(result: Result) -> dict[str, object]:
    if not result.proof:
        return {}
    from .proof import proof_entry

    return {"proof": proof_entry(result.model, result.proof)}


def _confinement(result: Result) -> list[Table]:
    rows: list[list[Cell]] = [
        [
            f"{total.expression} = {total.formula or format(total.value, '.10g')}",
            "conserved, and so held at its initial value",
        ]
        for total in result.conserved
    ]
    rows += [[constraint.text, "a constraint of the model"] for constraint in result.model.constraints]
    return [Table("All that follows holds where", ["condition", "reason"], rows)] if rows else []


def safe_name(text: str) -> str:
    """The name of a study's or a run's folder, or of a file in it."""
    from ..files.file_names import ascii_name, clear_of_devices

    return clear_of_devices(ascii_name(text))


def file_stem(result: Result) -> str:
    from ..files.file_names import ascii_name, clear_of_devices

    model = ascii_name(result.model.name) or "model"
    question = ascii_name(_presenter(result).stem(result))
    return clear_of_devices(f"{model}-{question}")


def document(result: Result) -> dict[str, object]:
    return {
        "format_version": FORMAT_VERSION,
        "model": result.model.name,
        "parameters": result.model.values,
        "warnings": list(result.warnings),
        "complete": result.complete,
        **({"conserved": list(map(total_entry, result.conserved))} if result.conserved else {}),
        **({"constraints": [one.text for one in result.model.constraints]} if result.model.constraints else {}),
        **_proof_entry(result),
        **_presenter(result).document(result),
    }


def json_text(value: object) -> str:
    """Strict JSON: a number that is undefined is null."""
    try:
        return json.dumps(value, allow_nan=False)
    except ValueError:
        return json.dumps(_with_nulls(value))


def _with_nulls(value: object) -> object:
    if isinstance(value, dict):
        return {key: _with_nulls(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_nulls(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def write_json(result: Result, file: IO[str]) -> None:
    """One line for each top-level key, and for each item of a list of objects, which may be a stream."""
    separator = "{"
    for key, value in document(result).items():
        file.write(f"{separator}\n {json.dumps(key)}: ")
        if isinstance(value, Iterator) or (isinstance(value, list) and _holds_objects(value)):
            _write_item_by_item(value, file)
        else:
            file.write(json_text(value))
        separator = ","
    file.write("\n}\n")


def _holds_objects(items: list[object]) -> bool:
    return bool(items) and isinstance(items[0], dict)


def _write_item_by_item(items: Iterable[object], file: IO[str]) -> None:
    file.write("[")
    separator = ""
    for item in items:
        file.write(f"{separator}\n  {json_text(item)}")
        separator = ","
    file.write("\n ]")


def write_csv(result: Result, file: IO[str]) -> None:
    write_table_csv(_presenter(result).data(result), file)


def write_table_csv(table: Table, file: IO[str]) -> None:
    import csv

    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_csv_cell, table.columns))
    writer.writerows(map(_csv_cell, row) for row in table.rows)


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None
    if isinstance(cell, str) and cell.lstrip().startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell


def to_json(result: Result) -> str:
    """The text that `--format json` prints."""
    text = io.StringIO()
    write_json(result, text)
    return text.getvalue()


def to_csv(result: Result) -> str:
    """The text that `--format csv` prints."""
    text = io.StringIO()
    write_csv(result, text)
    return text.getvalue()


def save_json(result: Result, path: Path) -> None:
    with writing_text(path) as file:
        write_json(result, file)


def save_csv(result: Result, path: Path) -> None:
    with writing_text(path) as file:
        write_csv(result, file)


def has_figure(result: Result) -> bool:
    return (Path(__file__).parent / "figures" / f"{result.kind}.py").exists()


def figure_format(path: Path) -> str:
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in FIGURE_FORMATS:
        raise InputError("a figure's name must end in .png, .svg or .pdf", Place(str(path)))
    return suffix


def figure_bytes(result: Result, form: str) -> bytes:
    from .figures.style import render

    if not has_figure(result):
        raise InputError(f"a result of `{result.kind}` has no figure")
    draw = import_module(f"{__package__}.figures.{result.kind}").draw
    file = io.BytesIO()
    render(draw, result, file, form)
    return file.getvalue()


def save_figure(result: Result, path: str | Path) -> None:
    """Draws the result's figure into a .png, .svg or .pdf file."""
    path = Path(path)
    write_bytes(path, figure_bytes(result, figure_format(path)))
