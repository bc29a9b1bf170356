"""Reads a user's text file in whichever encoding their editor saved it."""

import codecs
import re
import unicodedata
from pathlib import Path

from .. import limits, progress
from ..errors import InputError, Place

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A lone high byte as a key is a Greek letter in code page 1253; in 1252 it would be a name such as 'ì'.
_GREEK_KEY = re.compile(rb"(?m)^[ \t]*[\xe1-\xf9][0-9]*[ \t]*[:=]")
_CODE_FENCE = re.compile(r"(?m)^```\w* *$")
_LINE_END = re.compile("\r\r\n|\r\n|[\r\x85\u2028\u2029]")
_ODD_SPACE = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000\f]")
_INVISIBLE = re.compile("[\u200b-\u200f\u2060\ufeff\xad]|\x1a\\s*\\Z")


def read_text(path: Path) -> str:
    """The file's text with plain line ends and spaces."""
    place = Place(str(path))
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read this file: {error.strerror}", place) from None
    if len(data) > limits.FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {limits.FILE_BYTES // 1024} KB", place)
    text = _INVISIBLE.sub("", _ODD_SPACE.sub(" ", _LINE_END.sub("\n", _decode(data, place))))
    text = unicodedata.normalize("NFC", _CODE_FENCE.sub("", text))
    if "\0" in text or text.startswith(("{\\rtf", "%PDF")):
        raise InputError("this is not a plain text file", place, "Save it as plain text, in UTF-8.")
    return text


def _decode(data: bytes, place: Place) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and data.count(0) > len(data) // 4:
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the file is not valid {encoding.upper()}", place, "Save it as UTF-8 text.") from None
    page = "1253" if _GREEK_KEY.search(data) else "1252"
    progress.note(f"{place} is not UTF-8; it was read as Windows code page {page}.")
    # A file may be UTF-8 but for a few bytes that another editor added.
    mixed = data.decode("utf-8", "surrogateescape")
    return re.sub("[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode(f"cp{page}", "replace"), mixed)
