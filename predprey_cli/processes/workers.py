"""What `spread` needs of a set of workers, here or on a cluster."""

from typing import NamedTuple, Protocol


class Lost(NamedTuple):
    """Stands for the answer of a task that killed its workers. `cause` is a clause: "its process crashed with ..."."""

    cause: str


class Workers(Protocol):
    """Making one starts nothing, so that there is nothing to close until the caller is ready to."""

    def open(self) -> int:
        """Returns the number of tasks that can run at once."""

    def submit(self, number: int, task: object) -> None: ...

    def next_finished(self) -> tuple[int, bytes | Lost]:
        """Waits for a task's number and its pickled answer. Raises the exception that a task raised."""

    def close(self) -> None:
        """Ends all work. It is safe to call at any time, and again."""
