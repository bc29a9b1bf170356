"""The statements of an XPPAUT file: comments dropped, continued lines joined and arrays written out."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .. import limits
from ..errors import InputError, Place
from .xpp_formulas import UNSUPPORTED_FUNCTIONS, unsupported

_RANGE = re.compile(r"\[\s*(-?\d{1,9})\s*\.\.\s*(-?\d{1,9})\s*\]")
_INDEX = re.compile(r"\[([^\[\]]*)\]")
# XPPAUT reads no other forms, and takes part of one for the whole: [2*j] is 2 there, and [j/2] is j.
_FIXED_INDEX = re.compile(r"\s*-?\d{1,9}\s*")
_RUNNING_INDEX = re.compile(r"j\s*(?:([-+*])\s*(\d{1,9})\s*)?")


def statements(text: str, source: str) -> Iterator[Place]:
    """Each as a place whose text is the whole statement."""
    characters = 0
    for indices, lines, place in _arrays(_statements_as_written(text, source)):
        if indices is None:
            yield _at_index(place, None)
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
        indices = _from_to(int(found[1]), int(found[2])) if found else None
        if place.text.startswith("%"):
            if block:
                yield block._replace(place=place)
            block = _Array(indices, [], place) if found else None
        elif block:
            block.lines.append(place)
        else:
            yield _Array(indices, [place._replace(text=_RANGE.sub("[j]", place.text, 1))], place)
    if block:
        yield block


def _from_to(first: int, last: int) -> range:
    step = 1 if first <= last else -1
    return range(first, last + step, step)


def _at_index(place: Place, j: int | None) -> Place:
    def written_out(match: re.Match[str]) -> str:
        return str(_index(match[1], j, place.shifted(match.start())))

    return place._replace(text=_INDEX.sub(written_out, place.text))


def _index(text: str, j: int | None, place: Place) -> int:
    """`j` is None outside an array."""
    if _FIXED_INDEX.fullmatch(text):
        return int(text)
    running = _RUNNING_INDEX.fullmatch(text)
    if not running:
        fix = "XPPAUT misreads any other. Keep the rest outside the brackets, as in 2*[j]."
        raise InputError("an array's index is n, j, j+n, j-n or j*n, with a whole number n", place, fix)
    if j is None:
        raise InputError("the index j is used outside an array", place, "Give a range first, as in x[1..9]'=...")
    sign, digits = running.groups()
    if sign == "*":
        return j * int(digits)
    return j + int(sign + digits) if sign else j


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
