"""Reads a user's text file in whichever encoding their editor saved it."""

import codecs
import re
import unicodedata
from pathlib import Path

from .. import limits, progress
from ..errors import InputError, Place

UTF16_ZEROS = 0.25  # Latin text in UTF-16 is half zero bytes, and in any one-byte encoding it has none

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A lone high byte as a key is a Greek letter in code page 1253; in 1252 it would be a name such as 'ì'.
_GREEK_KEY = rb"(?m)^[ \t]*[\xe1-\xf9][0-9]*[ \t]*[:=]"
_ESCAPED_BYTE = "[\udc80-\udcff]"
# Patterns and what replaces them, in this order.
_TIDYING = (
    ("\r\r\n|\r\n|[\r\x85\u2028\u2029]", "\n"),  # line ends
    ("[\xa0\u2000-\u200a\u202f\u205f\u3000\f]", " "),  # odd spaces
    ("[\u200b-\u200f\u2060\ufeff\xad]|\x1a\\s*\\Z", ""),  # invisible marks, and DOS's end of file
    (r"(?m)^```\w* *$", ""),  # the fences around code that was copied from a chat or a manual
)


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
    text = _tidied(_decode(data, place))
    if "\0" in text or text.startswith(("{\\rtf", "%PDF")):
        raise InputError("this is not a plain text file", place, "Save it as plain text, in UTF-8.")
    return text


def _tidied(text: str) -> str:
    # Most files need none of this, and compiling the patterns takes longer than reading one.
    if text.isascii() and text.replace("\n", "").isprintable() and "```" not in text:
        return text
    for pattern, replacement in _TIDYING:
        text = re.sub(pattern, replacement, text)
    return unicodedata.normalize("NFC", text)


def _decode(data: bytes, place: Place) -> str:
    encoding = _wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"the file is not valid {encoding.upper()}", place, "Save it as UTF-8 text.") from None
    page = "1253" if re.search(_GREEK_KEY, data) else "1252"
    progress.note(f"{place} is not UTF-8; it was read as Windows code page {page}.")

    def from_code_page(escaped: re.Match[str]) -> str:
        return escaped[0].encode("utf-8", "surrogateescape").decode(f"cp{page}", "replace")

    # A file may be UTF-8 but for a few bytes that another editor added.
    return re.sub(_ESCAPED_BYTE, from_code_page, data.decode("utf-8", "surrogateescape"))


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the zero bytes show it."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data.count(0) <= UTF16_ZEROS * len(data):
        return None
    zeros_come_first = data[::2].count(0) > data[1::2].count(0)
    return "utf-16-be" if zeros_come_first else "utf-16-le"
