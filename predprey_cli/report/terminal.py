"""Prints tables with rich. All text goes in as plain text, so that none of it is read as markup."""

import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from .table import Cell, Table, cell_text

WIDTH_IN_A_PIPE = 160  # fixed, so that a saved table does not depend on the window that it was made in


def print_tables(heading: Iterable[str], tables: Iterable[Table]) -> None:
    if sys.stdout.isatty():
        # Rich must do the writing itself: an old Windows console takes styles as system calls, not as escape codes.
        _print_all(Console(highlight=False), heading, tables)
        return
    # On Windows rich takes whatever is no console for an old one, and would make it a column narrower.
    console = Console(highlight=False, width=WIDTH_IN_A_PIPE, legacy_windows=False)
    with console.capture() as capture:
        _print_all(console, heading, tables)
    lines = capture.get().splitlines()
    sys.stdout.write("".join(line.rstrip() + "\n" for line in lines))


def _print_all(console: Console, heading: Iterable[str], tables: Iterable[Table]) -> None:
    style = "bold"
    for line in heading:
        console.print(_text(console, line, style))
        style = "dim"
    for table in tables:
        _print_table(console, table)


def _print_table(console: Console, table: Table) -> None:
    rows = list(table.rows)
    console.print(_text(console, f"\n{table.title}", "bold"))
    if rows:
        console.print(_grid(console, table, rows))
    elif table.empty:
        console.print(_text(console, table.empty))
    if table.note:
        console.print(_text(console, table.note, "dim" if rows else ""))


def _grid(console: Console, table: Table, rows: Sequence[Sequence[Cell]]) -> RichTable:
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for number, column in enumerate(table.columns):
        numeric = any(isinstance(row[number], float) for row in rows)
        grid.add_column(
            _text(console, column), justify="right" if numeric else "left", overflow="fold", no_wrap=numeric
        )
    for row in rows:
        grid.add_row(*(_text(console, cell_text(cell, table.digits)) for cell in row))
    return grid


def _text(console: Console, words: str, style: str = "") -> Text:
    printable = cell_text(words)
    if not console.encoding.startswith("utf"):
        printable = printable.replace("±", "+-")
    return Text(printable, style=style)
