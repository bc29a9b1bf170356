"""A limit on exact algebra. FLINT cannot be interrupted, so each step's cost is estimated and paid beforehand.

Costs are in about microseconds, but are counted and not timed, so that every machine gives the same answer.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LARGEST_STEP = 2_000_000  # it holds also where no total is set

_left: ContextVar[float] = ContextVar("work left", default=float("inf"))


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
    left = _left.get() - cost
    if cost > _LARGEST_STEP or left < 0:
        raise TooLarge
    _left.set(left)
