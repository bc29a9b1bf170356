"""Describes the best equilibrium: whether its value is attained, and what keeps it from being higher."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...dynamics.system import System
from ...numerics.arrays import Array
from .goal import Goal


@dataclass(frozen=True)
class Optimum:
    """`supremum` is "stability" or "extinction" if the value is only approached, at that kind of boundary."""

    parameters: Mapping[str, float]
    state: Array
    value: float
    leading_eigenvalue: complex | None  # None for a state that a switch holds in every direction
    stable: bool
    range_ends: Mapping[str, str]
    supremum: str | None
    notes: tuple[str, ...]
    sliding: bool = False


def described(goal: Goal, u: Array, allow_extinction: bool) -> Optimum:
    system = goal.system
    state = u[: system.size]
    parameters = u[system.size :]
    leading = _leading_eigenvalue(goal, u)
    instability = float(goal.face(u).instability(u).max())
    extinct = _extinct(system, state)
    is_on_limit = goal.is_on_stability_limit(u)
    ends = _range_ends(system, parameters)

    notes = [f"{name} is at the {side} end of its range; a wider range may do better." for name, side in ends.items()]
    supremum = None
    if extinct and not allow_extinction:
        supremum = "extinction"
        notes.append(f"This is a supremum: it is approached only as {' and '.join(extinct)} dies out.")
    elif is_on_limit and not goal.margin:
        supremum = "stability"
        notes.append(_at_the_limit(goal, leading, instability))
    elif is_on_limit:
        notes.append("The margin of stability is what limits the value.")
    elif instability > 0:
        notes.append("This equilibrium is unstable: the populations would not stay there.")

    return Optimum(
        parameters=dict(zip(system.free, parameters.tolist(), strict=True)),
        state=state,
        value=goal.value(u),
        leading_eigenvalue=leading,
        stable=instability < 0 and not supremum,
        range_ends=ends,
        supremum=supremum,
        notes=tuple(notes),
    )


def _leading_eigenvalue(goal: Goal, u: Array) -> complex | None:
    """The least stable one, or of a pair the one above the real axis."""
    face = goal.face(u)
    roots = face.spectrum(u)[goal.are_eigenvalues(face, u)]
    ranks = zip(goal.system.time.instability(roots).tolist(), roots.imag.tolist(), range(len(roots)), strict=True)
    return complex(roots[max(ranks)[-1]]) if len(roots) else None


def _at_the_limit(goal: Goal, leading: complex | None, instability: float) -> str:
    if leading is None or goal.system.time.instability(np.array(leading)) < instability:
        return "This is a supremum on the boundary where the switch stops attracting."
    boundary = "Hopf" if leading.imag else "fold or branch-point"
    return f"This is a supremum on the {boundary} boundary, where stability is lost. --margin M keeps away from it."


def _extinct(system: System, state: Array) -> list[str]:
    is_extinct = system.is_population & (state == 0)
    return [name for name, extinct in zip(system.model.names, is_extinct, strict=True) if extinct]


def _range_ends(system: System, parameters: Array) -> dict[str, str]:
    """For each parameter that is at an end of its range, which end."""
    ends = {}
    for name, value, low, high in zip(system.free, parameters, system.free_low, system.free_high, strict=True):
        if value == high:
            ends[name] = "upper"
        elif value == low:
            ends[name] = "lower"
    return ends
