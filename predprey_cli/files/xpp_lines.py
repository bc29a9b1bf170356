"""The statements of an XPPAUT file: comments dropped, continued lines joined and arrays written out."""

import re
from collections.abc import Iterator

from .. import limits
from ..errors import InputError, Place
from ..model.expression import evaluate, names_in
from ..model.parser import parse
from .xpp_formulas import UNSUPPORTED_FUNCTIONS, unsupported

_RANGE = re.compile(r"\[\s*(\d{1,9})\s*\.\.\s*(\d{1,9})\s*\]")
_INDEX = re.compile(r"\[([^\[\]]*)\]")


def statements(text: str, source: str) -> Iterator[Place]:
    """Each as a place whose text is the whole statement."""
    block: tuple[range, list[Place]] | None = None
    count = 0
    for place in _logical_lines(text, source):
        found = _RANGE.search(place.text)
        indices = range(int(found[1]), int(found[2]) + 1) if found else None
        if place.text.startswith("%"):
            indices, lines = block or (None, [])
            block = (range(int(found[1]), int(found[2]) + 1), []) if found else None
        elif block:
            block[1].append(place)
            continue
        elif indices is None:
            yield _at_index(place, 0)
            continue
        else:
            lines = [place._replace(text=_RANGE.sub("[j]", place.text, 1))]
        count += len(indices or ()) * sum(len(line.text) for line in lines)
        if count > limits.FILE_BYTES or len(indices or ()) > limits.PARAMETERS:
            raise InputError(
                f"with its arrays written out, the file passes the limit of {limits.FILE_BYTES // 1024} KB", place
            )
        yield from (_at_index(line, j) for j in indices or () for line in lines)


def _at_index(place: Place, j: int) -> Place:
    def value(match: re.Match[str]) -> str:
        expression = parse(match[1].lower(), place.shifted(match.start(1)))
        if (
            any(name.id != "j" for name in names_in(expression))
            or not abs(index := evaluate(expression, {"j": j})) < 1e9
        ):
            raise InputError("an array's index may use only j and whole numbers", place.shifted(match.start()))
        return str(int(index))

    return place._replace(text=_INDEX.sub(value, place.text))


def _logical_lines(text: str, source: str) -> Iterator[Place]:
    joined, first = "", 0
    for number, line in enumerate([*text.replace("\t", " ").split("\n"), ""], 1):
        joined, first = joined + line.strip(), first or number
        if joined.endswith("\\") and not joined.startswith("#"):
            joined = joined[:-1]
            continue
        place, joined, first = Place(source, first, 0, joined), "", 0
        if place.text.lower().startswith("#include"):
            raise unsupported("included files", "#include", place)
        if re.match(r"[^#\"]*\bint\s*[\[{]", place.text, re.IGNORECASE):
            raise unsupported("integral equations", "int", place)
        for call in re.finditer(r"\b(\w+)\s*\(", re.split(r'[#"]', place.text)[0]):
            if call[1].lower() in ("delay", "sum", "shift"):
                raise unsupported(UNSUPPORTED_FUNCTIONS[call[1].lower()], call[1], place.shifted(call.start()))
        statement = place.text.partition("#")[0].strip()
        if re.fullmatch(r"d|done\b.*", statement, re.IGNORECASE) and not re.match(r"done\s*['=(]", statement):
            return
        if statement and not statement.startswith('"'):
            yield place._replace(text=statement)
