"""Bounds the work that a search may do: for cycles, or by boxes in a proof.

Work is counted, never timed, so the same input gives the same result. Its unit is about a second of one core.
"""

from __future__ import annotations

from ...processes.interrupts import stop_is_requested

USUAL_WORK = 55.0  # with the equilibria and the figure, a command then takes about a minute


class Budget:
    """An amount of work. What a `part` spends is spent by the whole too; what it leaves stays with the whole."""

    def __init__(self, work: float = USUAL_WORK, whole: Budget | None = None) -> None:
        self.work = work
        self.spent = 0.0
        self._whole = whole

    @classmethod
    def of_effort(cls, effort: float) -> Budget:
        return cls(effort * USUAL_WORK)

    def spend(self, work: float) -> None:
        self.spent += work
        if self._whole:
            self._whole.spend(work)

    @property
    def left(self) -> float:
        own = max(self.work - self.spent, 0.0)
        return min(own, self._whole.left) if self._whole else own

    @property
    def is_spent(self) -> bool:
        """Ctrl-C spends every budget at once."""
        return stop_is_requested() or self.left == 0

    def part(self, share: float) -> Budget:
        """A budget of this share of what is left."""
        return Budget(share * self.left, self)

    @staticmethod
    def cut_short(search: str, left_undone: str) -> str:
        """The warning for a search, such as "The search for cycles", that stopped because its budget was spent."""
        if stop_is_requested():
            return f"{search} was interrupted: {left_undone}."
        return f"{search} reached its limit of work: {left_undone}. A larger --effort goes further."
