"""Recognises a run that grows without bound while it oscillates, and so would take too long to get far."""

import numpy as np

from ..path import Path

_FAR = 1e3  # times the variable's start and its usual size
_PARTS = 4  # of the run's later half, in each of which it must reach further
_KEEPING_PACE = 0.8  # of the gain before; a variable that approaches a limit gains less and less


def escaping(path: Path) -> int | None:
    """The variable that is far out, and moves outwards no slower as time goes on."""
    times, states = path.history()
    sizes = np.abs(states)
    ends = np.searchsorted(times, np.linspace((times[0] + times[-1]) / 2, times[-1], _PARTS + 1), side="right") - 1
    gains = np.diff(np.maximum.accumulate(sizes)[ends], axis=0)
    is_far = sizes.max(axis=0) > _FAR * np.maximum(sizes[0], path.system.magnitudes)
    has_no_end = np.isinf(path.system.state_high) | np.isinf(path.system.state_low)
    escapes = is_far & has_no_end & (gains > 0).all(axis=0) & (gains[1:] > _KEEPING_PACE * gains[:-1]).all(axis=0)
    return int(np.argmax(escapes)) if escapes.any() else None
