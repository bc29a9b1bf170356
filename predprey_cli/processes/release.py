"""Tells one release of predprey from another."""

import hashlib
import pkgutil
from functools import cache
from pathlib import Path

VERSION_NAME = "predprey_cli:__version__"  # every release has it, so any worker can be asked for it
_DIGEST_DIGITS = 8  # enough to tell copies apart, and few enough to read in a message


@cache
def release() -> str:
    """The version and a digest of the source, since copies installed from different commits share a version."""
    package = Path(__file__).parents[1]
    names = sorted(path.relative_to(package).as_posix() for path in package.rglob("[!.]*.py"))
    digest = hashlib.sha256()
    for name in names:
        # Git may check the same source out with Windows' line ends.
        source = (package / name).read_bytes().replace(b"\r\n", b"\n")
        digest.update(name.encode() + b"\0" + source)
    return f"{pkgutil.resolve_name(VERSION_NAME)} (source {digest.hexdigest()[:_DIGEST_DIGITS]})"
