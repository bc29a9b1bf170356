"""Turns the name of a model, a study or a run into one that a file can have on every system."""

import re
import unicodedata

from ..model.names import canonical

LONGEST_NAME = 60  # a study's folder, a run's folder and a file must fit in the 260 characters of a Windows path
# Windows takes these for devices: in any letter case, in any folder, and whatever follows a dot.
_DEVICES = {"con", "prn", "aux", "nul"} | {port + digit for port in ("com", "lpt") for digit in "123456789¹²³"}


def ascii_name(text: str) -> str:
    """A name that cannot point outside its folder, in ASCII, which every file system and locale can hold."""
    decomposed = unicodedata.normalize("NFKD", canonical(text))
    spelled = "".join(map(_spelled, decomposed))
    name = re.sub(r"[^A-Za-z0-9_.=-]+", "-", spelled).strip(".-")[:LONGEST_NAME]
    # The cut may leave a dot at the end, which Windows would drop.
    return name[:-1] + "-" if name.endswith(".") else name


def _spelled(character: str) -> str:
    if unicodedata.combining(character):
        return ""
    if character.isalnum() and not character.isascii():
        return f"u{ord(character):x}"
    return character


def clear_of_devices(name: str) -> str:
    """`aux` becomes `aux_`, and `con.txt` becomes `con-txt`. This is done everywhere, since results are shared."""
    head, dot, rest = name.partition(".")
    if head.rstrip().lower() not in _DEVICES:
        return name
    return f"{head}-{rest}" if dot else f"{head}_"
