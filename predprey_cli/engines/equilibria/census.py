"""Lists every feasible equilibrium at fixed parameter values, once each, with its eigenvalues and type."""

from typing import NamedTuple

import numpy as np

from ...dynamics.depths import LEAST_LISTED, balanced_too_deep
from ...dynamics.equilibrium import CONTINUUM, SINGULAR, Equilibrium, equilibrium_type, three_dimensional_kind
from ...dynamics.face import Face
from ...dynamics.system import System, describe_place
from ...numerics.arrays import Array, Indices, Mask
from .jumps import is_on_jump, on_kinks
from .roots import generic_move, sort_out
from .search import TOO_MANY_CELLS, Search
from .singular import caveat_of_singular, with_attraction
from .starts import grouped_by_face

# Searching
_MOST_ROUNDS = 6  # a model that yields more in each of these may have endlessly many equilibria
_STARTS = 96  # for each variable of a face; as many as a diagram's first search spreads over a dozen slices
_STARTS_ON_MANY_FACES = 24  # fewer, where the faces are too many to search them all
_NO_PARAMETERS = np.empty((1, 0))  # one slice, which fixes nothing

# Recognising a smaller face's equilibrium, in multiples of a population's magnitude
_RARE = 1e-7  # at a branch point the root is double, and Newton's method leaves this much of a zero
_EXTINCT = 1e-11  # where the smaller face is singular nothing can be tested on it, and only size decides

_ROUNDING = 1e-12  # a sum that is this share of its terms is zero
_ERROR_MARGIN = 4  # the state's error is only an estimate, and is tried in one direction only


class Census(NamedTuple):
    equilibria: tuple[Equilibrium, ...]
    warnings: tuple[str, ...]
    complete: bool


def take_census(system: System, search: Search | None = None) -> Census:
    search = search or Search(system)
    found, settled = _search_until_settled(search)
    found.sort(key=fewest_species_first)
    found = [with_attraction(system, equilibrium) for equilibrium in found]
    caveats = [caveat_of(system, equilibrium) for equilibrium in found]
    warnings = [caveat for caveat in caveats if caveat]
    if not search.exhaustive:
        warnings.append(search.extent.warning)
    if not settled:
        warnings.append("Each new search found more equilibria, so others may still be missing.")
    if search.too_many_cells:
        warnings.append(TOO_MANY_CELLS)
    too_deep = [_too_deep(system, one, i) for one in found for i in balanced_too_deep(system, one.state)]
    warnings += too_deep
    complete = settled and not (search.cut_short or search.too_many_cells or too_deep)
    return Census(tuple(found), tuple(warnings), complete)


def _too_deep(system: System, beside: Equilibrium, variable: int) -> str:
    place = describe_place(system, beside.state)
    level = LEAST_LISTED * system.magnitudes[variable]
    return f"Beside {place} is one more equilibrium, too near to list: {system.model.names[variable]} < {level:.0e}."


def _search_until_settled(search: Search) -> tuple[list[Equilibrium], bool]:
    """The equilibria, and whether the search came to an end by itself: by finding no more, or by its budget."""
    starts = _STARTS if search.exhaustive else _STARTS_ON_MANY_FACES
    roots = np.empty((0, search.system.size))
    found: list[Equilibrium] = []
    known = None
    for _ in range(_MOST_ROUNDS):
        fresh = search.find(_NO_PARAMETERS, starts)
        roots = search.distinct(np.concatenate([roots, fresh]))
        found = []
        for face, states in grouped_by_face(search.system, roots):
            found += _on_face(search, face, states)
        if search.cut_short or search.too_many_cells or len(found) == known:
            return found, True
        known = len(found)
    return found, False


def fewest_species_first(equilibrium: Equilibrium) -> tuple[int, list[bool], list[float]]:
    """States are rounded, so that noise in a variable that two equilibria share does not decide their order."""
    state = equilibrium.state
    absent = (state == 0).tolist()
    return absent.count(False), absent, [float(f"{value:.9e}") for value in state]


def _on_face(search: Search, face: Face, states: Array) -> list[Equilibrium]:
    isolated, continuum = sort_out(search, face, states)
    found = [described(search.system, face, root.state, root.error) for root in isolated]
    if continuum:
        middle = sorted(continuum, key=tuple)[len(continuum) // 2]
        found.append(described(search.system, face, middle, np.zeros(len(middle)), on_continuum=True))
    return [equilibrium for equilibrium in found if not _is_on_smaller_face(face, equilibrium, search.magnitudes)]


def _is_on_smaller_face(face: Face, equilibrium: Equilibrium, magnitudes: Array) -> bool:
    """At a branch point a root of the larger face is the smaller face's equilibrium, up to rounding."""
    state = equilibrium.state
    rare = face.present & face.system.is_population & (state < _RARE * magnitudes)
    if equilibrium.is_continuum or not rare.any() or not _can_stay_absent(face, rare):
        return False
    without_rare = state * ~rare
    smaller = Face.holding(face.system, without_rare)
    if not smaller.is_smooth(without_rare):
        return not (state[rare] > _EXTINCT * magnitudes[rare]).all()
    terms = np.abs(face.linear(state)[:, :-1] * state).sum(axis=1)
    residual = np.abs(face.linear(without_rare)[:, -1])
    is_on_both_faces = (residual <= _ROUNDING * terms).all()
    return bool(is_on_both_faces and (smaller.instability(without_rare) == 0).any())


def _can_stay_absent(face: Face, species: Mask) -> bool:
    return bool(face.system.vanishes(species | ~face.present)[species].all())


def described(system: System, face: Face, state: Array, error: Array, on_continuum: bool = False) -> Equilibrium:
    outputs = {name: float(value) for name, value in system.outputs(state).items()}
    if not face.is_smooth(state) or _is_on_kink(system, state):
        return Equilibrium(
            state,
            eigenvalues=np.empty(0, dtype=complex),
            stable=False,
            type=SINGULAR,
            kind_3d=None,
            outputs=outputs,
            instability=np.empty(0),
        )
    eigenvalues, instability = _certain_spectrum(face, state, error, on_continuum)
    return Equilibrium(
        state,
        eigenvalues=eigenvalues,
        stable=bool((instability < 0).all()),
        type=CONTINUUM if on_continuum else equilibrium_type(eigenvalues, instability),
        kind_3d=three_dimensional_kind(eigenvalues, instability),
        outputs=outputs,
        instability=instability,
    )


def _certain_spectrum(face: Face, state: Array, error: Array, on_continuum: bool) -> tuple[Array, Array]:
    """The eigenvalues in order, and their instability. One whose side the state's error could change is neutral."""
    time = face.system.time
    eigenvalues = face.spectrum(state)
    instability = time.instability(eigenvalues)
    shifted = face.instability(state + generic_move(face, _ERROR_MARGIN * error))
    neutral = np.abs(instability) <= np.abs(shifted - instability)
    if on_continuum:
        along_continuum = np.argmin(np.abs(eigenvalues - time.stationary_root))
        neutral[along_continuum] = True
    eigenvalues = np.where(neutral, time.on_boundary(eigenvalues), eigenvalues) + 0.0  # without negative zeros
    instability = np.where(neutral, 0.0, instability)
    order = _least_stable_first(eigenvalues, instability)
    return eigenvalues[order], instability[order]


def _least_stable_first(eigenvalues: Array, instability: Array) -> Indices:
    """Of a pair, the one above the real axis comes first. NumPy sorts by the last key first."""
    return np.lexsort((-eigenvalues.imag, -instability))


def _is_on_kink(system: System, state: Array) -> bool:
    if not system.kinks:
        return False
    return bool(on_kinks(system, state, _ROUNDING).any()) or is_on_jump(system, state)


def caveat_of(system: System, equilibrium: Equilibrium) -> str | None:
    place = describe_place(system, equilibrium.state)
    if equilibrium.is_continuum:
        return f"The equilibrium at {place} is one of a continuum: there are others arbitrarily near it."
    if equilibrium.type == SINGULAR:
        return caveat_of_singular(system, equilibrium)
    if equilibrium.type.startswith("non-hyperbolic") and "unstable" not in equilibrium.type:
        return f"The equilibrium at {place} is non-hyperbolic: its eigenvalues do not decide its stability."
    return None
