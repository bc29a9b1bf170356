"""The error that is allowed in a step. A logarithm's absolute error is its population's relative error."""

from __future__ import annotations

from .state import Run
from .variation import tangent_length

_LOGARITHM_ROUNDING = 1e-14  # relative; even the deepest trough is then as accurate as its logarithm can be
_NEAR_ZERO = 1e-3  # of its magnitude; below this a variable may be passing zero, and its error is absolute
_UNDERFLOWING = 1e-280  # the same for a protected population

# A smooth stocking rate such as 1 + tanh(a) starts from zero in jumps of one rounding error. No step is then accurate
# in proportion to a population that is just as small, though short ones have no error of the method's own.
_HARDLY_MOVED = 0.03  # of its size, in a step; the method's own error is then below 1e-18 of that
_INSTANT = 1e-10  # of the time; a step so short passes the first of those jumps


def is_instant(run: Run) -> bool:
    return run.step <= _INSTANT * run.t


def set_allowed(run: Run) -> None:
    """For the step from z to `end`."""
    for i in range(run.size):
        size = max(abs(run.z[i]), abs(run.end[i]))
        if run.equations.logged[i]:
            run.allowed[i] = run.tolerance + _LOGARITHM_ROUNDING * size
        elif run.protected[i]:
            run.allowed[i] = _allowed_if_protected(run, i, size)
        else:
            run.allowed[i] = run.tolerance * (size + _NEAR_ZERO)
    if run.width > run.size:
        for_tangent = run.tolerance * tangent_length(run) + _UNDERFLOWING
        for i in range(run.size, run.width):
            run.allowed[i] = for_tangent


def _allowed_if_protected(run: Run, i: int, size: float) -> float:
    relative = run.tolerance * (size + _UNDERFLOWING)
    ordinary = run.tolerance * _NEAR_ZERO
    if is_instant(run):
        return relative + ordinary
    movement = run.step * max(abs(run.rate[i]), abs(run.end_rate[i]))
    if movement < _HARDLY_MOVED * size and not run.is_stiff:
        return relative + min(ordinary, movement)
    return relative
