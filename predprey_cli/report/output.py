"""Turns any result into JSON, CSV or a figure, and writes files so that none is ever left half written."""

import csv
import io
import json
import math
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from ..analysis.result import Result
from ..errors import InputError, Place
from ..model.names import canonical
from .table import Cell, Table

FORMAT_VERSION = 1
FIGURE_FORMATS = ("png", "svg", "pdf")


def _presenter(result: Result) -> Any:
    return import_module(f"{__package__}.{result.kind}")


def heading(result: Result) -> str:
    model = result.model
    return f"{model.name}: {model.title}" if model.title else model.name


def tables(result: Result) -> list[Table]:
    return list(_presenter(result).tables(result))


def document(result: Result) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "model": result.model.name,
        "parameters": result.model.values,
        "warnings": list(result.warnings),
        "complete": result.complete,
    } | _presenter(result).document(result)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(value: Any) -> str:
    """Strict JSON: a number that is undefined is null."""
    try:
        return json.dumps(value, allow_nan=False)
    except ValueError:
        return json.dumps(_strict(value))


def write_json(result: Result, file: IO[str]) -> None:
    """One line for each top-level key, and for each item of a list of objects, which may be a stream."""
    for number, (key, value) in enumerate(document(result).items()):
        file.write(f"{',' if number else '{'}\n {json.dumps(key)}: ")
        if isinstance(value, Iterator) or (isinstance(value, list) and value and isinstance(value[0], dict)):
            file.write("[")
            for index, item in enumerate(value):
                file.write(f"{',' if index else ''}\n  {json_text(item)}")
            file.write("\n ]")
        else:
            file.write(json_text(value))
    file.write("\n}\n")


def _csv_cell(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else None
    # A spreadsheet would run text that starts like a formula.
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_table_csv(table: Table, file: IO[str]) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_csv_cell, table.columns))
    writer.writerows(map(_csv_cell, row) for row in table.rows)


def write_csv(result: Result, file: IO[str]) -> None:
    write_table_csv(_presenter(result).data(result), file)


def to_json(result: Result) -> str:
    """The text that `--format json` prints."""
    write_json(result, text := io.StringIO())
    return text.getvalue()


def to_csv(result: Result) -> str:
    """The text that `--format csv` prints."""
    write_csv(result, text := io.StringIO())
    return text.getvalue()


def has_figure(result: Result) -> bool:
    return (Path(__file__).parent / "figures" / f"{result.kind}.py").exists()


def figure_format(path: Path) -> str:
    if (suffix := path.suffix.lower().lstrip(".")) not in FIGURE_FORMATS:
        raise InputError("a figure's name must end in .png, .svg or .pdf", Place(str(path)))
    return suffix


def figure_bytes(result: Result, form: str) -> bytes:
    from .figures.style import render

    if not has_figure(result):
        raise InputError(f"a result of `{result.kind}` has no figure")
    render(import_module(f"{__package__}.figures.{result.kind}").draw, result, file := io.BytesIO(), form)
    return file.getvalue()


def save_figure(result: Result, path: str | Path) -> None:
    """Draws the result's figure into a .png, .svg or .pdf file."""
    write_bytes(Path(path), figure_bytes(result, figure_format(Path(path))))


def safe_name(text: str) -> str:
    """A file name that cannot point outside its folder, in ASCII, which every file system and locale can hold."""
    letters = (c for c in unicodedata.normalize("NFKD", canonical(text)) if not unicodedata.combining(c))
    plain = "".join(f"u{ord(c):x}" if c.isalnum() and not c.isascii() else c for c in letters)
    return re.sub(r"[^A-Za-z0-9_.=-]+", "-", plain).strip(".-")[:60]


def write_bytes(path: Path, content: bytes) -> None:
    with writing(path, binary=True) as file:
        file.write(content)


def file_stem(result: Result) -> str:
    return f"{safe_name(result.model.name) or 'model'}-{safe_name(_presenter(result).stem(result))}"


@contextmanager
def writing(path: Path, binary: bool = False) -> Iterator[IO[Any]]:
    """A file that takes the place of `path` only once it is whole."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") if binary else partial.open("w", encoding="utf-8", newline="") as file:
                yield file
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        cause = "a file stands where a folder is needed" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write this file: {cause}", Place(str(path)), "Choose another place.") from None
