"""One equilibrium as plain data, and its name from its eigenvalues."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from .attraction import Attraction

CONTINUUM = "continuum of equilibria (non-hyperbolic)"
SINGULAR = "singular"

# Relative. A repeated real eigenvalue is computed with an imaginary part near the square root of the rounding error.
_LEAST_ROTATION = 1e-6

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
class Hold:
    """How a sliding state rests on its switches."""

    shares_above: Mapping[str, float]  # by switch: the weight, in the mixture, of the rates where it is positive
    normals: Array  # the switches' gradients, as rows
    attracts: bool | None  # whether nearby states are drawn onto the switches; None if that is not decided
    invasion_rates: Mapping[str, float]  # of the absent species, under the mixture


@dataclass(frozen=True)
class Equilibrium:
    """`eigenvalues` is empty where the equations have no Jacobian. A continuum is represented by one of its points.

    A sliding state has a `hold`, and its `eigenvalues` are those of the motion along the switch, which may be none.
    """

    state: Array
    eigenvalues: Array
    stable: bool
    type: str
    kind_3d: str | None
    outputs: Mapping[str, float]
    instability: Array  # of each eigenvalue: positive if it is unstable, and exactly zero if it is neutral
    hold: Hold | None = None
    attraction: Attraction | None = None  # where species are absent and the equations have no Jacobian

    @property
    def label(self) -> str:
        """The type, with whether a singular point attracts."""
        return f"{self.type}, {self.attraction.label}" if self.attraction else self.type

    @property
    def sliding(self) -> bool:
        return self.hold is not None

    @property
    def is_continuum(self) -> bool:
        return self.type == CONTINUUM


def equilibrium_type(eigenvalues: Array, instability: Array) -> str:
    """An `instability` that is zero to rounding error must be exactly zero."""
    dimension = len(eigenvalues)
    unstable = int(np.count_nonzero(instability > 0))
    spirals = _spirals(eigenvalues)
    if (instability == 0).any():
        return _non_hyperbolic_type(dimension, unstable, spirals)
    if 0 < unstable < dimension:
        return _saddle_type(dimension, unstable, spirals)
    if dimension == 3 and spirals:
        return "unstable spiral repellor" if unstable else "stable spiral node"
    stability = "unstable" if unstable else "stable"
    shape = "focus" if spirals else "node"
    return f"{stability} {shape}"


def three_dimensional_kind(eigenvalues: Array, instability: Array) -> str | None:
    """None unless there are three eigenvalues, and none is neutral."""
    if len(eigenvalues) != 3 or (instability == 0).any():
        return None
    unstable = int(np.count_nonzero(instability > 0))
    return _THREE_DIMENSIONAL[unstable, _spirals(eigenvalues)]


def _non_hyperbolic_type(dimension: int, unstable: int, spirals: bool) -> str:
    if dimension == 2 and spirals:
        return "non-hyperbolic centre"
    return "non-hyperbolic, unstable" if unstable else "non-hyperbolic"


def _saddle_type(dimension: int, unstable: int, spirals: bool) -> str:
    if dimension == 2:
        return "saddle"
    return f"spiral saddle index {unstable}" if spirals else f"saddle index {unstable}"


def _spirals(eigenvalues: Array) -> bool:
    return bool((np.abs(eigenvalues.imag) > _LEAST_ROTATION * np.abs(eigenvalues)).any())
