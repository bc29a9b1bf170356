"""One equilibrium as plain data, and its name from its eigenvalues."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array

# Theorem 2.5 of Fajardo and Serquina, by (unstable eigenvalues, whether a pair is complex).
_THREE_DIMENSIONAL = {
    (0, False): "attracting node",
    (0, True): "spiral node",
    (1, False): "saddle index 1",
    (1, True): "spiral saddle index 1",
    (2, False): "saddle index 2",
    (2, True): "spiral saddle index 2",
    (3, False): "repellor",
    (3, True): "spiral repellor",
}


@dataclass(frozen=True)
class Equilibrium:
    """`eigenvalues` is empty where the equations have no Jacobian. A continuum is represented by one of its points."""

    state: Array
    eigenvalues: Array
    stable: bool
    type: str
    kind_3d: str | None
    outputs: Mapping[str, float]
    instability: Array  # of each eigenvalue: positive if it is unstable, and exactly zero if it is neutral

    @property
    def is_continuum(self) -> bool:
        return "continuum" in self.type


def _spirals(eigenvalues: Array) -> bool:
    # A repeated real eigenvalue is computed with an imaginary part near the root of the rounding error.
    return bool((np.abs(eigenvalues.imag) > 1e-6 * np.abs(eigenvalues)).any())


def equilibrium_type(eigenvalues: Array) -> str:
    """Real parts that are zero to rounding error must be exactly zero."""
    unstable, spirals, n = int((eigenvalues.real > 0).sum()), _spirals(eigenvalues), len(eigenvalues)
    if (eigenvalues.real == 0).any():
        if n == 2 and spirals:
            return "non-hyperbolic centre"
        return "non-hyperbolic, unstable" if unstable else "non-hyperbolic"
    if 0 < unstable < n:
        return "saddle" if n == 2 else f"{'spiral ' * spirals}saddle index {unstable}"
    if n == 3 and spirals:
        return "unstable spiral repellor" if unstable else "stable spiral node"
    return f"{'unstable' if unstable else 'stable'} {'focus' if spirals else 'node'}"


def three_dimensional_kind(eigenvalues: Array) -> str | None:
    if len(eigenvalues) != 3 or (eigenvalues.real == 0).any():
        return None
    return _THREE_DIMENSIONAL[int((eigenvalues.real > 0).sum()), _spirals(eigenvalues)]
