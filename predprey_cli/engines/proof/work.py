"""A limit on exact algebra. FLINT cannot be interrupted, so each step's cost is estimated and paid beforehand.

Costs are in about microseconds, but are counted and not timed, so that every machine gives the same answer.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LARGEST_LONE_STEP = 1_000_000  # where no total is set, as when a formula is only tested for being zero

_left: ContextVar[float | None] = ContextVar("work left", default=None)


class TooLarge(Exception):
    """The algebra would take too long."""


@contextmanager
def limited_to(total: float) -> Iterator[None]:
    token = _left.set(total)
    try:
        yield
    finally:
        _left.reset(token)


def spend(cost: float) -> None:
    left = _left.get()
    if cost > (_LARGEST_LONE_STEP if left is None else left):
        raise TooLarge
    if left is not None:
        _left.set(left - cost)
