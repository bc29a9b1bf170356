"""Equilibria where the equations jump: those on a jump, and those that lie beyond one."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...curves.equilibrium import EquilibriumCurve
from ...dynamics.face import Face
from ...dynamics.kinks import Kink, Wall, with_side
from ...dynamics.system import Sides, System
from ...numerics.arrays import Array, Mask, finite_or_zero
from ...numerics.newton import Failure, solve_square

_SAME_RATE = 1e-9  # of its usual size; two formulas that differ by less agree but for rounding error
_ON_THE_SWITCH = 1e-9  # of the terms of a switch; above the error of a traced point
_SWITCHING_TOO = 1e-7  # steps; a kink this near to the one that was reached is at the same place
_ENTRY_ROUNDS = 2  # the first entry may lie across further kinks, and the second takes their sides


def has_jumps(system: System) -> bool:
    return any(kink.jumps for kink in system.kinks)


def state_jumps(system: System) -> list[Kink]:
    """The jumps that a change of state can pass."""
    symbolic = system.symbolic
    jumps = (kink for kink in system.kinks if kink.jumps)
    return [kink for kink in jumps if not symbolic.symbols_behind(kink.switch).isdisjoint(symbolic.state)]


def true_sides(system: System, u: Array) -> Sides:
    """The sides whose formulas hold at u. An absent species counts as slightly positive, unless a rate jumps there."""
    sides = system.sides_at(u)
    if not has_jumps(system):
        return sides
    if have_same_rates(system.on_sides(sides), system, u):
        return cell_of(system, u)
    return system.symbolic.sides_for(system.switches.value(u).tolist())


def have_same_rates(one: System, other: System, u: Array) -> bool:
    gaps = np.abs(one.rates.value(u) - other.rates.value(u))
    sizes = one.usual_growth * np.where(one.factored, one.magnitudes, 1)
    return not (gaps > _SAME_RATE * sizes).any()


def is_on_jump(system: System, u: Array) -> bool:
    """Whether the rates at u jump for the slightest feasible change of state."""
    if not has_jumps(system):
        return False
    sides = system.sides_at(u)
    switches = system.switches.value(u).tolist()
    nearby = [sides]
    for number in np.flatnonzero(on_kinks(system, u)).tolist():
        kink = system.kinks[number]
        if kink.jumps:
            level = kink.nearest_level(switches[number])
            nearby += [with_side(sides, number, side) for side in kink.sides_around(level)]
    return not all(have_same_rates(system.on_sides(own), system, u) for own in nearby)


def on_kinks(system: System, u: Array, share: float = _ON_THE_SWITCH) -> Mask:
    """Which switches are within this share of their terms. One on the edge of the feasible range does not count."""
    rows = system.switches.linear(u)
    sizes = np.where(system.state_low < 0, system.magnitudes, u[: system.size])
    terms = np.abs(rows[:, : system.size] * sizes).sum(axis=1)
    switches = rows[:, -1]
    levels = list(map(Kink.nearest_level, system.kinks, switches.tolist()))
    return np.asarray(np.abs(switches - levels) < share * terms)


def cell_of(system: System, u: Array) -> Sides:
    """The sides at u, with a switch that it is within rounding error of taken to be exactly on its level."""
    switches = system.switches.value(u).tolist()
    is_on = on_kinks(system, u)
    kinks = zip(system.kinks, switches, is_on, system.sides_at(u), strict=True)
    return tuple(kink.side_for(kink.nearest_level(switch)) if on else side for kink, switch, on, side in kinks)


def face_at_rest(system: System, u: Array) -> Face:
    """The face of an equilibrium. One that ends its branch on a jump belongs to the side on which it is at rest."""
    face = Face.holding(system, u)
    if not has_jumps(system):
        return face
    sides = face.system.sides
    rows = system.switches.linear(u)
    for number, (kink, row) in enumerate(zip(system.kinks, rows, strict=True)):
        level = kink.nearest_level(float(row[-1]))
        if kink.jumps and abs(row[-1] - level) <= _ON_THE_SWITCH * np.abs(row[:-1] * u).sum():
            choices = [sides, *(with_side(sides, number, side) for side in kink.sides_around(level))]
            sides = min(choices, key=lambda own: _unrest(Face(system.on_sides(own), face.present), u))
    return Face(system.on_sides(sides), face.present)


def _unrest(face: Face, u: Array) -> float:
    """The largest rate as a share of its usual size; zero if that is only the error of u."""
    share = float(np.nan_to_num(np.abs(face.linear(u)[:, -1]) / face.system.usual_growth, nan=0).max())
    return share if share > _SAME_RATE else 0.0


def neighbouring_sides(system: System, sides: Sides) -> Iterator[Sides]:
    """Those across one jump that a change of state can pass."""
    jumps = state_jumps(system)
    for number, (kink, side) in enumerate(zip(system.kinks, sides, strict=True)):
        if kink in jumps:
            others = {side - 1, side + 1} if kink.stairs else {-1, kink.side_for(0), 1} - {side}
            yield from (with_side(sides, number, other) for other in sorted(others))


def face_beyond(face: Face, wall: Wall, u: Array, scale: Array) -> Face:
    """The face across a wall that u lies on.

    Several kinks can switch at one place, as abs(x) and max(2*x, 0) do, and a jump moves the later switches.
    """
    system = face.system
    sides = system.sides
    outwards = -wall.inwards * system.switches.linear(u)[wall.kink, :-1] * scale**2
    for number, kink in enumerate(system.kinks):
        row = system.on_sides(sides).switches.linear(u)[number]
        gradient, switch = row[:-1], float(row[-1])
        level = wall.level if number == wall.kink else kink.nearest_level(switch)
        above, below = kink.sides_around(level)
        if number == wall.kink:
            side = above if wall.inwards < 0 else below
        elif abs(switch - level) < _SWITCHING_TOO * np.abs(gradient * scale).sum():
            rise = gradient @ outwards
            side = kink.side_for(level) if rise == 0 else above if rise > 0 else below
        else:
            side = kink.side_for(switch)
        sides = with_side(sides, number, side)
    return Face(system.on_sides(sides), face.present)


def entries_beyond(curve: EquilibriumCurve, places: Array) -> Iterator[tuple[Face, Array]]:
    """Where branches may start beyond each jump around the cell of a branch through these places.

    A branch beyond a jump is not joined to this one, and may start at a wall that this one never reaches.
    """
    distances = np.array([curve.kink_limits(u) for u in places])
    for wall, nearest in zip(curve.walls, distances.argmin(axis=0), strict=True):
        if not curve.system.kinks[wall.kink].jumps:
            continue
        u = places[nearest]
        for _ in range(_ENTRY_ROUNDS):
            beyond = face_beyond(curve.face, wall, u, curve.scale(u))
            entry = solve_square(partial(_on_wall, beyond, wall), u, curve.scale(u))
            if isinstance(entry, Failure):
                break
            u = entry
            yield beyond, u


def is_in_cell(curve: EquilibriumCurve, u: Array) -> bool:
    """Whether u lies within the curve's walls, or on them."""
    changes_in_a_step = np.abs(curve.system.switches.linear(u)[:, :-1] * curve.scale(u)).sum(axis=1)
    slack = _SWITCHING_TOO * finite_or_zero(changes_in_a_step)[[wall.kink for wall in curve.walls]]
    return bool((curve.kink_limits(u) >= -slack).all())


def _on_wall(face: Face, wall: Wall, u: Array) -> Array:
    """The Jacobian and value of the equations of an equilibrium that lies on a wall."""
    own_row = face.system.switches.linear(u)[wall.kink]
    own_row[-1] -= wall.level
    return np.vstack([face.linear(u), own_row])
