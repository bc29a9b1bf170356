"""What passes through the private pipes between a parent and its child: pickles, each after its length."""

from typing import IO, Literal, NamedTuple

ABANDON = b""  # in place of a request: give up the one before
_LENGTH_BYTES = 8


class Request(NamedTuple):
    """A call of a function in the child's module. With no name, the module is only imported."""

    function: str
    arguments: tuple[object, ...]


class Reply(NamedTuple):
    """`pickled` is the answer, or the exception that `cause` describes. The parent makes up the reply to a crash."""

    kind: Literal["answer", "exception", "abandoned", "crash"]
    pickled: bytes = b""
    cause: str = ""


def write_message(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(_LENGTH_BYTES))
    pipe.write(message)
    pipe.flush()


def read_message(pipe: IO[bytes]) -> bytes:
    """Raises EOFError once the other process has ended."""
    length = int.from_bytes(_read_exactly(pipe, _LENGTH_BYTES))
    return _read_exactly(pipe, length)


def _read_exactly(pipe: IO[bytes], length: int) -> bytes:
    content = pipe.read(length)
    if len(content) < length:
        raise EOFError
    return content
