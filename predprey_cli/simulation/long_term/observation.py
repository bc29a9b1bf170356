"""What one run came to, as plain data."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...dynamics.system import System
from ...model.model import Model
from ...numerics.arrays import Array, Mask
from ..path import SMOOTH_PARTS, Path, subdivided
from ..regimes import IRREGULAR, Attractor, attractor

Kind = Literal["equilibrium", "cycle", "torus", "chaos", "collapse", "unbounded", "unsettled"]
ATTRACTING: tuple[Kind, ...] = ("equilibrium", "cycle", "torus", "chaos")

_RESEMBLING = 0.05  # of each variable's swing, or at rest of its size
_LAP_STEPS = 200_000  # ends a lap that is stuck


@dataclass(frozen=True, eq=False)
class Observation:
    """`state` lies on the attractor at the `time`, and is zero for each species that is not `alive`.

    `peaks` holds each variable's local maxima, or its value if it has none. A run that ended has no peaks.
    """

    kind: Kind
    alive: Mask
    state: Array
    time: float = 0.0
    peaks: tuple[Array, ...] = ()
    min: Array | None = None
    max: Array | None = None
    exponent: float | None = None  # the largest Lyapunov exponent
    exponent_error: float | None = None  # its standard error, where it is a mean over time
    period: float | None = None
    lead: int = 0  # the variable at whose peaks the `section` holds the state, as rows
    section: Array | None = None
    outline: Array | None = None  # of a cycle: states all round it, as rows
    sliding: bool = False  # an equilibrium that rests on a switch
    neutral: bool = False  # one of a continuum, which neither attracts nor repels
    heteroclinic: Array | None = None  # the saddles that an unsettled run visits in turn, as rows
    has_lasted: bool = False  # chaos that has been followed for very long
    failed: bool = False  # the integration could not go on
    note: str = ""

    @property
    def attracts(self) -> bool:
        return self.kind in ATTRACTING and not self.neutral

    @property
    def is_irregular(self) -> bool:
        return self.attracts and self.kind in IRREGULAR

    @property
    def has_ended(self) -> bool:
        return self.kind in ("collapse", "unbounded")

    @property
    def is_undecided(self) -> bool:
        return self.kind == "unsettled" and self.heteroclinic is None

    @property
    def goes_on(self) -> bool:
        """Whether its state is worth starting from at a nearby parameter value."""
        return bool(self.peaks) and not self.neutral

    def named_in(self, model: Model) -> Attractor:
        return attractor(model, self.kind, self.alive, self.sliding)

    def resembles(self, other: "Observation", within: float = _RESEMBLING) -> bool:
        """Whether the two could be one attractor at nearby parameter values."""
        if self.kind != other.kind or self.min is None or self.max is None or other.min is None or other.max is None:
            return False
        if self.kind == "cycle" and list(map(len, self.peaks)) != list(map(len, other.peaks)):
            return False
        sizes = np.abs(self.max) if self.kind == "equilibrium" else self.max - self.min
        return bool((np.abs([self.min - other.min, self.max - other.max]) <= within * sizes).all())

    def lap(self, system: System) -> tuple[Array, Callable[[Array], Array]]:
        """One period of a cycle, as the `steps` and `states_at` that `cycle_starts.from_lap` takes."""
        assert self.period is not None
        path = Path(system, self.state)
        path.extend(self.period, _LAP_STEPS)
        return subdivided(path.history().times, SMOOTH_PARTS), path.sampled
