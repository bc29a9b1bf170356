"""What is to be integrated, as plain data."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Indices, Mask

# A variable's speed is its rate of change in proportion to its size. At a singularity the speed is infinite.
SINGULAR = 1e8  # speed times the time so far; a slower variable cannot be what shrank the steps


class Routine(NamedTuple):
    """The C function `void function(double *results, const double *inputs, void *data)`, with `count` results.

    `owner` keeps its machine code alive.
    """

    function: int
    data: int
    count: int  # type: ignore[assignment]
    owner: object


NO_ROUTINE = Routine(0, 0, 0, None)


class Derivatives(NamedTuple):
    """A routine with the row and column of each result. Columns are coordinates, and a negative row is skipped."""

    routine: Routine
    rows: Indices
    columns: Indices


class Steepness(IntEnum):
    """How a function that may hide a pulse depends on its argument."""

    EXPONENT = 0  # as exp(a) and tanh(a/2), which change only while a is near zero
    ANGLE = 1  # as sin(a)
    DIVISOR = 2  # as 1/a


class Switching(NamedTuple):
    """Where the equations change formula or change steeply.

    `watched` gives the value of each switch, and then an argument for each entry of `steepness`.
    A switch's side is its sign, or its floor if it has `stairs`.
    """

    watched: Routine
    steepness: Indices
    gradients: Derivatives  # of the switches that can slide; the column after the coordinates is for the time
    stairs: Mask
    can_slide: Mask  # the rates jump there, and it depends on the state
    can_lead: Mask  # its own speed does not jump; it then has lead * speed added to it, where the lead is an input
    depends: Mask  # [k, l]: the value of switch l depends on the side of switch k
    entangled: Mask  # [k, l]: the jump at one of them depends on the side of the other


class Motion(NamedTuple):
    """The rates of the coordinates z. Each stands for the variable in `inner`: as its logarithm, or in its `units`.

    `inputs` holds the variables, then constants, and from `time_slot` on: the time, 0 to keep each switch on its side
    or 1 to follow its value, and the sides. `rates` has a result for each variable, which for a `logged` one is
    per capita unless it is to be `divided`. `slopes` are their derivatives by the variables; the column after the
    coordinates holds the rates themselves.
    """

    inner: Indices
    logged: Mask
    divided: Mask
    units: Array
    protected: Mask  # no logarithm, but a population that cannot reach zero, and so may recover from any depth
    low: Array  # each variable's range
    high: Array
    floor: Array  # each coordinate's
    ceiling: Array
    direction: float  # -1 reverses the rates, while the time still counts upwards; with 0 only the time moves
    inputs: Array
    time_slot: int
    rates: Routine
    slopes: Derivatives
    cost: float  # of the rates, in arithmetic operations
    switching: Switching
    normals: Array  # a row over the coordinates' variables for each plane on which the run must stay
    levels: Array
    margins: Routine  # of the same inputs; the run ends where it is driven across a zero of one
    margin_slack: Array  # how far below zero each may stray
    is_edge_invariant: Mask  # no run can cross that zero


class Accuracy(NamedTuple):
    """The relative error allowed in a step, and the longest step."""

    tolerance: float
    max_step: float = math.inf


class Ending(IntEnum):
    ORDINARY = 0  # the time, the steps or the work were used up
    OUTSIDE = 1  # the run has reached a coordinate's floor or ceiling, or a margin's zero, and is driven through it
    STUCK = 2  # no step succeeds that advances the time
    AMBIGUOUS = 3  # the run is held where switches meet, and Filippov's rule does not say how it moves


class Steps(NamedTuple):
    """A row for each time. Its mode says how the run goes on from there: the sides, leads, slides and method."""

    times: Array
    z: Array
    modes: Array

    def rows(self, chosen: slice | Indices) -> "Steps":
        return Steps(self.times[chosen], self.z[chosen], self.modes[chosen])

    @property
    def sides(self) -> Array:
        """Of a switch on which the run slides, the lower side."""
        return self.modes[:, : self._switches]

    @property
    def sliding(self) -> Mask:
        return self.modes[:, 2 * self._switches : 3 * self._switches] > 0

    @property
    def is_stiff(self) -> Mask:
        return self.modes[:, -1] > 0

    @property
    def _switches(self) -> int:
        return self.modes.shape[1] // 3


def joined(pieces: list[Steps]) -> Steps:
    return Steps(*(np.concatenate(arrays) for arrays in zip(*pieces, strict=True)))


class Stretch(NamedTuple):
    """The steps of one advance, and its `work` in arithmetic operations.

    OUTSIDE comes with a `coordinate`, which counts backwards from the last margin if it is negative.
    """

    steps: Steps
    ending: Ending
    work: float = 0.0
    coordinate: int = 0
