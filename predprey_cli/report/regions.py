"""The table of a diagram's regions."""

from collections import defaultdict
from collections.abc import Iterable

from ..analysis.diagram import Diagram
from .table import DIGITS, Cell, Table, digits_to_tell_apart


def regions_table(result: Diagram) -> Table:
    rows: list[list[Cell]] = [[one.name, one.low, one.high, one.description] for one in result.outline]
    columns = ["region", f"{result.parameter} from", "to", "what happens"]
    edges = [end for one in result.outline for end in (one.low, one.high)]
    digits = digits_to_tell_apart(edges) if result.proof else DIGITS
    return Table(
        "Regions", columns, rows, note=footnotes((one.name, one.note) for one in result.outline), digits=digits
    )


def footnotes(notes: Iterable[tuple[str, str]]) -> str:
    """A line for each different note, after the names of the rows that have it."""
    names: dict[str, dict[str, None]] = defaultdict(dict)
    for name, note in notes:
        if note:
            names[note][name] = None
    return "\n".join(f"{'; '.join(own)}: {note}" for note, own in names.items())
