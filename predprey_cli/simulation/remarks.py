"""Notes on an outcome that a reader of the time series could otherwise misjudge."""

import math
from dataclasses import replace

import numpy as np

from ..dynamics.face import Face
from ..dynamics.repelling_planes import beyond_the_surface
from .outcome import Outcome
from .path import Path
from .rest import excited

_SLOW_TURNS = 10  # a spiral that needs more to come half as close looks like a cycle in a figure


def with_pace(path: Path, outcome: Outcome) -> Outcome:
    """Says how slowly a spiral winds in to its equilibrium, by the eigenvalue that rules the end of the approach."""
    if outcome.state is None or outcome.stable is None or outcome.sliding:
        return outcome
    face = Face.holding(path.system, outcome.state)
    roots = face.spectrum(outcome.state)[excited(path, face)]
    instability = path.system.time.instability(roots)
    slowest = int(np.argmax(instability))
    if not instability[slowest] < 0:
        return outcome
    halving_time = math.log(2) / -float(instability[slowest])
    turns = halving_time * abs(roots[slowest].imag) / math.tau
    if turns < _SLOW_TURNS:
        return outcome
    note = f"near it, the distance halves every {_rounded(halving_time)} units of time, or {_rounded(turns)} turns"
    return replace(outcome, halving_time=halving_time, note=note)


def _rounded(number: float) -> str:
    """To three digits, as 11,100."""
    return f"{float(f'{number:.3g}'):,g}"


def with_planes(path: Path, outcome: Outcome) -> Outcome:
    """Names the planes that hold a run at an equilibrium which is not stable off them."""
    holding = beyond_the_surface(path.system, path.planes)
    if outcome.stable is not False or outcome.state is None or outcome.note or not len(holding.levels):
        return outcome
    planes = " and ".join(holding.describe(path.system.model.names))
    return replace(outcome, note=f"the run stays on {planes}, as it started; a start off that may end elsewhere")
