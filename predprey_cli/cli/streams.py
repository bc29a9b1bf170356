"""Makes stdout and stderr behave alike on every system, once they lead to a file or a pipe."""

import errno
import io
import os
import stat
import sys
from typing import TextIO

ON_WINDOWS = sys.platform == "win32"
_UNENCODABLE = "backslashreplace"  # a letter that the encoding lacks is shown as its code, and ends no command


def prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        _set_encoding(stream)
    if ON_WINDOWS and _is_pipe(sys.stdout):
        sys.stdout = _WindowsPipe(sys.stdout)
    if ON_WINDOWS and _is_pipe(sys.stderr):
        sys.stderr = _WindowsPipe(sys.stderr)


def data_stream() -> TextIO:
    """Stdout, for text that a program will read: in a file or a pipe it is UTF-8, whatever PYTHONIOENCODING says."""
    if hasattr(sys.stdout, "reconfigure") and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors=_UNENCODABLE, newline="\n")
    return sys.stdout


def discard_stdout() -> None:
    """Python would report a closed pipe once more when it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _set_encoding(stream: TextIO) -> None:
    """Left alone, Windows would write files and pipes in its code page, and end their lines with CR LF."""
    if not isinstance(stream, io.TextIOWrapper):
        return
    stream.reconfigure(errors=_UNENCODABLE)
    if stream.isatty():
        return
    encoding = stream.encoding if os.environ.get("PYTHONIOENCODING") else "utf-8"
    stream.reconfigure(encoding=encoding, errors=_UNENCODABLE, newline="\n")


def _is_pipe(stream: TextIO) -> bool:
    try:
        return stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
    except (AttributeError, OSError):
        # A program without a console has no streams, and one in memory has no descriptor.
        return False


class _WindowsPipe:
    """Raises BrokenPipeError once the reader has gone, where Windows says EINVAL.

    The error is translated here, at the pipe, so that an EINVAL from anywhere else is still reported.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            return self._stream.write(text)
        except OSError as error:
            raise _as_on_posix(error) from None

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            raise _as_on_posix(error) from None


def _as_on_posix(error: OSError) -> OSError:
    if error.errno == errno.EINVAL:
        return BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))
    return error
