"""A curve of period doublings (PD)."""

from ..numerics.arrays import Array
from ..numerics.periodic_matrix import PeriodicMatrix
from .cycle_bordered import BorderedLocus


class DoublingCurve(BorderedLocus):
    """Here a disturbance comes back reversed after one lap."""

    label = "PD"

    def critical_matrix(self, u: Array) -> PeriodicMatrix:
        return self.problem.variational(u, twist=-1)
