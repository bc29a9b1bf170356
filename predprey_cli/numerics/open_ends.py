"""A boundary-value problem over a fixed time whose ends are not joined, solved as a periodic one with slack."""

from collections.abc import Sequence

from .arrays import Array
from .curve import Linearization
from .periodic import Condition, PeriodicProblem


def slack_names(n: int) -> list[str]:
    return [f"slack_{i}" for i in range(n)]


class OpenProblem(PeriodicProblem):
    """The unknowns begin with `slack_names`, which take up the gap between the last end and the first start.

    Each needs a boundary condition. They belong to the linear system alone, and stay zero in a solution.
    """

    def linearize(
        self, u: Array, conditions: Sequence[Condition], scale: Array, push: Array | None = None
    ) -> Linearization:
        solved = super().linearize(u, conditions, scale, push)
        first = self.unknowns.profile_size
        slack = slice(first, first + self.unknowns.profile_shape[2])
        solved.step[slack] = solved.tangent[slack] = 0
        return solved

    def _collocated(self, u: Array, names: Sequence[str], units: Array) -> tuple[Array, Array, Array]:
        stiffness, columns, changes = super()._collocated(u, names, units)
        for i in range(self.unknowns.profile_shape[2]):
            self.unknowns.profile(columns[i])[-1, 0, i] = 1
        return stiffness, columns, changes
