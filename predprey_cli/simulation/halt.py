"""What can stop a run before its time is up."""

from typing import Literal, NamedTuple

HaltKind = Literal["collapse", "unbounded", "failed"]


class Halt(NamedTuple):
    """Why a run cannot go on. A failure has a `cause`; the others have a `variable` or an `inequality`."""

    kind: HaltKind
    time: float
    variable: int | None = None
    cause: str = ""
    inequality: int | None = None
