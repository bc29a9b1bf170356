"""Prints tables with rich. All text goes in as plain text, so that none of it is read as markup."""

import sys
from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from .table import Table, cell_text

_WIDTH_IN_A_PIPE = 160


def print_tables(heading: Iterable[str], tables: Iterable[Table]) -> None:
    console = Console(highlight=False, width=None if sys.stdout.isatty() else _WIDTH_IN_A_PIPE)
    with console.capture() as capture:
        for number, line in enumerate(heading):
            console.print(Text(cell_text(line), style="dim" if number else "bold"))
        for table in tables:
            _print_table(console, table)
    text = "".join(line.rstrip() + "\n" for line in capture.get().splitlines())
    sys.stdout.write(text.replace("±", "+-") if console.options.ascii_only else text)


def _print_table(console: Console, table: Table) -> None:
    rows = list(table.rows)
    console.print(Text(f"\n{cell_text(table.title)}", style="bold"))
    if rows:
        shown = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
        for number, column in enumerate(table.columns):
            numeric = any(isinstance(row[number], float) for row in rows)
            shown.add_column(
                Text(cell_text(column)), justify="right" if numeric else "left", overflow="fold", no_wrap=numeric
            )
        for row in rows:
            shown.add_row(*(Text(cell_text(cell, table.digits)) for cell in row))
        console.print(shown)
    for text in (table.note,) if rows else (table.empty, table.note):
        if text:
            console.print(Text(cell_text(text), style="dim" if rows else ""))
