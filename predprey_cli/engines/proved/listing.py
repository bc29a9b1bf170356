"""Brings a list of equilibria into line with a theorem, and judges it."""

from dataclasses import replace

import numpy as np

from ...dynamics.equilibrium import Equilibrium, equilibrium_type, three_dimensional_kind
from ...dynamics.system import System, describe_place
from ...numerics.arrays import NEVER_ZERO
from ..equilibria.census import Census, caveat_of, described, fewest_species_first
from ..equilibria.jumps import state_jumps
from ..proof.theorem import Theorem
from .places import gap_between, inside, is_claimed, pair_up, state_in
from .proof import Proof, count_of
from .quoting import quoted_box, quoted_place
from .samples import face_of
from .verdict import beyond_the_claim, has_proved_signs, left_open, list_faults

_SAME_STATE = 1e-6  # of each variable; more than the search's error


def proved_census(system: System, theorem: Theorem, census: Census) -> tuple[Census, Proof]:
    found, notes = _mended(system, theorem, census.equilibria)
    enclosed = [one.state for stretch in theorem.stretches for one in stretch.equilibria]
    proof = Proof(
        theorem,
        undecided=tuple(map(quoted_place, (*left_open(theorem), *list_faults(theorem, found)))),
        notes=tuple(notes),
        counts=tuple(count_of(stretch) for stretch in theorem.stretches if stretch.is_proved),
        enclosures=tuple(next((quoted_box(box) for box in enclosed if inside(box, one.state)), None) for one in found),
    )
    if not proof.undecided and theorem.is_whole_domain and not state_jumps(system):
        return Census(tuple(found), (), complete=True), proof
    old, new = ([caveat_of(system, one) for one in each] for each in (census.equilibria, found))
    warnings = [warning for warning in census.warnings if warning not in old or warning in new]
    if not proof.undecided:
        return Census(tuple(found), tuple(map(beyond_the_claim, warnings)), census.complete), proof
    return Census(tuple(found), (*warnings, *proof.warnings), complete=False), proof


def _mended(system: System, theorem: Theorem, listed: tuple[Equilibrium, ...]) -> tuple[list[Equilibrium], list[str]]:
    """The equilibria, each proved one at a state in its enclosure; and what has changed, in words."""
    enclosed = [one for stretch in theorem.stretches for one in stretch.equilibria]
    states = [state_in(one.state) for one in enclosed]
    gaps = [
        (float(gap_between(one.state, state, system.magnitudes)), i, j)
        for i, state in enumerate(states)
        for j, one in enumerate(listed)
        if not one.sliding
    ]
    partners = pair_up(gaps, _SAME_STATE)
    found = []
    notes = []
    for i, state in enumerate(states):
        one = described(system, face_of(system, state), state, error=np.zeros(system.size))
        found.append(_with_proved_sides(one, enclosed[i].unstable_roots))
        place = describe_place(system, state)
        if i not in partners:
            notes.append(f"The proof found the equilibrium at {place}, which the search had missed.")
        elif not has_proved_signs(listed[partners[i]], enclosed[i]) and has_proved_signs(found[-1], enclosed[i]):
            notes.append(f"The proof corrected the type of the equilibrium at {place}.")
        if found[-1] is not one:
            notes.append(f"At {place} an eigenvalue's real part is listed as 0: only its sign is known.")
    for j, one in enumerate(listed):
        if j in partners.values():
            continue
        if one.sliding or not is_claimed(theorem, one.state):
            found.append(one)
        else:
            place = describe_place(system, one.state)
            notes.append(f"The proof refuted the search's equilibrium at {place}, which is left out.")
    return sorted(found, key=fewest_species_first), notes


def _with_proved_sides(listed: Equilibrium, unstable_roots: int | None) -> Equilibrium:
    """Eigenvalues that are neutral to the rounding of the model's numbers get their side, if the count tells it."""
    is_neutral = listed.instability == 0
    if unstable_roots is None or not is_neutral.any():
        return listed
    unplaced = unstable_roots - np.count_nonzero(listed.instability > 0)
    if unplaced not in (0, np.count_nonzero(is_neutral)):
        return listed
    instability = np.where(is_neutral, NEVER_ZERO if unplaced else -NEVER_ZERO, listed.instability)
    return replace(
        listed,
        instability=instability,
        stable=not unstable_roots,
        type=equilibrium_type(listed.eigenvalues, instability),
        kind_3d=three_dimensional_kind(listed.eigenvalues, instability),
    )
