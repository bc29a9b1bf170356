"""The error that bad input raises, and the place in the input that it points to."""

from collections.abc import Iterable
from typing import NamedTuple

_SHOWN_WIDTH = 100  # characters of a line; more would wrap in a terminal, and part the caret from its place
_SHOWN_AFTER = 30  # of those, how many follow the caret in a line that is cut
_COMPARED_LETTERS = 100  # the comparison takes quadratic time, and a name can be as long as a file
_LEAST_LIKENESS = 0.5  # low enough to offer a two-letter name of which one letter is right
_LISTED_NAMES = 20  # about two lines


class Place(NamedTuple):
    """A position in a file, or in an option's text when `line` is 0. Lines count from 1, columns from 0."""

    source: str
    line: int = 0
    column: int = 0
    text: str = ""

    def shifted(self, columns: int) -> "Place":
        return self._replace(column=self.column + columns)

    def __str__(self) -> str:
        return f"{self.source}, line {self.line}" if self.line else self.source

    def excerpt(self) -> str:
        """The line, cut to a readable width, with a caret under the column."""
        start = max(0, self.column - _SHOWN_WIDTH + _SHOWN_AFTER)
        shown = "".join(c if c.isprintable() else "?" for c in self.text[start : start + _SHOWN_WIDTH])
        return f"    {shown}\n    {' ' * (self.column - start)}^"


class InputError(Exception):
    """Input that cannot be used: the cause, where it stands, and the likely fix."""

    def __init__(self, cause: str, place: Place | None = None, fix: str = "") -> None:
        super().__init__(cause, place, fix)
        self.cause = cause
        self.place = place
        self.fix = fix

    def __str__(self) -> str:
        lines = [f"{self.place}: {self.cause}" if self.place else self.cause]
        if self.place and self.place.text:
            lines.append(self.place.excerpt())
        if self.fix:
            lines.append(self.fix)
        return "\n".join(lines)


def suggestion(name: str, known: Iterable[str], kind: str = "names") -> str:
    """A sentence that offers the nearest known name, or lists them."""
    from difflib import get_close_matches

    names = list(known)
    in_other_case = [known_name for known_name in names if known_name.lower() == name.lower()]
    close = in_other_case or get_close_matches(name[:_COMPARED_LETTERS], names, 1, _LEAST_LIKENESS)
    if close:
        return f"Did you mean '{close[0]}'?"
    if not names:
        return f"There are no {kind}."
    listed = ", ".join(names[:_LISTED_NAMES])
    if len(names) > _LISTED_NAMES:
        listed += ", ..."
    return f"Known {kind}: {listed}."
