"""The statements of an XPPAUT file: comments dropped, continued lines joined and arrays written out."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .. import limits
from ..errors import InputError, Place
from ..model.expression import evaluate, names_in
from ..model.parser import parse
from .xpp_formulas import UNSUPPORTED_FUNCTIONS, unsupported

LARGEST_INDEX = 1e9  # a range's ends have at most nine digits, and so may any index

_RANGE = re.compile(r"\[\s*(\d{1,9})\s*\.\.\s*(\d{1,9})\s*\]")
_INDEX = re.compile(r"\[([^\[\]]*)\]")


def statements(text: str, source: str) -> Iterator[Place]:
    """Each as a place whose text is the whole statement."""
    characters = 0
    for indices, lines, place in _arrays(_statements_as_written(text, source)):
        if indices is None:
            yield _at_index(place, 0)
            continue
        characters += len(indices) * sum(len(line.text) for line in lines)
        if characters > limits.FILE_BYTES or len(indices) > limits.PARAMETERS:
            cause = f"with its arrays written out, the file passes the limit of {limits.FILE_BYTES // 1024} KB"
            raise InputError(cause, place)
        for j in indices:
            for line in lines:
                yield _at_index(line, j)


class _Array(NamedTuple):
    """Lines that are repeated for each index; without indices, the one plain statement at `place`."""

    indices: range | None
    lines: list[Place]
    place: Place


def _arrays(places: Iterable[Place]) -> Iterator[_Array]:
    """An array is one line with a range, such as x[1..9], or a block of lines from %[1..9] to %."""
    block: _Array | None = None
    for place in places:
        found = _RANGE.search(place.text)
        indices = range(int(found[1]), int(found[2]) + 1) if found else None
        if place.text.startswith("%"):
            if block:
                yield block._replace(place=place)
            block = _Array(indices, [], place) if found else None
        elif block:
            block.lines.append(place)
        else:
            yield _Array(indices, [place._replace(text=_RANGE.sub("[j]", place.text, 1))], place)


def _at_index(place: Place, j: int) -> Place:
    def written_out(match: re.Match[str]) -> str:
        expression = parse(match[1].lower(), place.shifted(match.start(1)))
        uses_only_j = all(name.id == "j" for name in names_in(expression))
        index = evaluate(expression, {"j": j}) if uses_only_j else math.nan
        if not abs(index) < LARGEST_INDEX:
            raise InputError("an array's index may use only j and whole numbers", place.shifted(match.start()))
        return str(int(index))

    return place._replace(text=_INDEX.sub(written_out, place.text))


def _statements_as_written(text: str, source: str) -> Iterator[Place]:
    for place in _joined_lines(text, source):
        _refuse_other_equations(place)
        statement = place.text.partition("#")[0].strip()
        if _ends_the_file(statement):
            return
        if statement and not statement.startswith('"'):
            yield place._replace(text=statement)


def _joined_lines(text: str, source: str) -> Iterator[Place]:
    """A backslash at its end continues a line. The empty line that is added ends the last one."""
    joined = ""
    first = 1
    for number, line in enumerate([*text.replace("\t", " ").split("\n"), ""], 1):
        joined += line.strip()
        if joined.endswith("\\") and not joined.startswith("#"):
            joined = joined.removesuffix("\\")
            continue
        yield Place(source, first, 0, joined)
        joined = ""
        first = number + 1


def _refuse_other_equations(place: Place) -> None:
    """These have a syntax of their own, which would be taken for a comment, an array or a mistake later on."""
    if place.text.lower().startswith("#include"):
        raise unsupported("included files", "#include", place)
    if re.match(r"[^#\"]*\bint\s*[\[{]", place.text, re.IGNORECASE):
        raise unsupported("integral equations", "int", place)
    before_comment = re.split(r'[#"]', place.text)[0]
    for call in re.finditer(r"\b(\w+)\s*\(", before_comment):
        if call[1].lower() in ("delay", "sum", "shift"):
            raise unsupported(UNSUPPORTED_FUNCTIONS[call[1].lower()], call[1], place.shifted(call.start()))


def _ends_the_file(statement: str) -> bool:
    defines_done = re.match(r"done\s*['=(]", statement)
    return bool(re.fullmatch(r"d|done\b.*", statement, re.IGNORECASE)) and not defines_done
