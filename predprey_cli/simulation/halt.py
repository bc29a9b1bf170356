"""What can stop a run before its time is up."""

from typing import Literal, NamedTuple

HaltKind = Literal["collapse", "unbounded", "failed"]


class Halt(NamedTuple):
    """Why a run cannot go on. A failure has a `cause`; the other kinds have the number of a `variable`."""

    kind: HaltKind
    time: float
    variable: int | None = None
    cause: str = ""
