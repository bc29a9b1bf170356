"""Lists every feasible equilibrium at fixed parameter values, once each, with its eigenvalues and type."""

from typing import NamedTuple

import numpy as np

from ...dynamics.equilibrium import Equilibrium, equilibrium_type, three_dimensional_kind
from ...dynamics.face import Face
from ...dynamics.system import System, describe_place
from ...numerics.arrays import Array
from ...numerics.newton import POLISHING, Failure, solve_square
from .search import Search
from .starts import grouped_by_face, is_on_surface

_ROUNDS = 6


_NO_PARAMETERS = np.empty((1, 0))


class Census(NamedTuple):
    equilibria: tuple[Equilibrium, ...]
    warnings: tuple[str, ...]
    complete: bool


def take_census(system: System) -> Census:
    search, roots = Search(system), np.empty((0, system.size))
    found: list[Equilibrium] = []
    settled = False
    for round_number in range(_ROUNDS):
        roots = search.distinct(np.concatenate([roots, search.find(_NO_PARAMETERS, 96 if search.exhaustive else 24)]))
        known = len(found)
        found = [e for face, group in grouped_by_face(system, roots) for e in _on_face(search, face, group)]
        if settled := search.cut_short or (round_number > 0 and len(found) == known):
            break
    found.sort(
        key=lambda e: (int((e.state != 0).sum()), tuple(e.state == 0), tuple(float(f"{x:.9e}") for x in e.state))
    )
    warnings = [warning for equilibrium in found if (warning := _caveat(system, equilibrium))]
    if not search.exhaustive:
        warnings.append(search.extent.warning)
    if not settled:
        warnings.append("Each new search found more equilibria, so others may still be missing.")
    return Census(tuple(found), tuple(warnings), settled and not search.cut_short)


class _Root(NamedTuple):
    """`uncertainty` is relative to `sizes`."""

    state: Array
    sizes: Array
    uncertainty: float

    @property
    def is_multiple(self) -> bool:
        return self.uncertainty > 1e-9

    def coincides_with(self, other: "_Root") -> bool:
        reach = np.maximum(*(root.sizes * (1e-4 if root.is_multiple else 1e-8) for root in (self, other)))
        return bool((np.abs(self.state - other.state) <= reach).all())


def _measured(face: Face, state: Array, magnitudes: Array) -> _Root:
    sizes = np.where(face.system.low == 0, np.where(state > 0, state, magnitudes), np.abs(state) + magnitudes)
    return _Root(state, sizes, _uncertainty(face, state, sizes))


def _polished(face: Face, root: _Root) -> _Root:
    """Newton's method nears a multiple root only slowly, so it is given many more steps here."""
    state = solve_square(face.linear, root.state, root.sizes, POLISHING._replace(iterations=120))
    if isinstance(state, Failure) or (np.abs(state - root.state) > 1e-2 * root.sizes).any():
        state = root.state
    sizes = np.where(face.system.low < 0, np.maximum(root.sizes, face.system.magnitudes), root.sizes)
    return _Root(state, sizes, _uncertainty(face, state, sizes))


def _on_face(search: Search, face: Face, states: Array) -> list[Equilibrium]:
    system, roots, continuum = face.system, list[_Root](), list[Array]()
    for root in (_measured(face, state, search.magnitudes) for state in states):
        if root.is_multiple and ((continuum and root.uncertainty > 1e-3) or is_on_surface(search, face, root.state)):
            continuum.append(root.state)
        else:
            roots.append(_polished(face, root) if root.is_multiple else root)
    distinct: list[_Root] = []
    for root in sorted(roots, key=lambda root: np.abs(face.linear(root.state)[:, -1]).max()):
        if not any(map(root.coincides_with, distinct)):
            distinct.append(root)
    found = []
    for state, sizes, uncertainty in distinct:
        noise = (np.abs(state) < min(1e-7, 10 * uncertainty + 1e-15) * sizes) & (system.low < 0)
        found.append(
            _described(
                face, np.clip(np.where(noise, 0.0, state), system.low, system.high), sizes * min(uncertainty, 1e-5)
            )
        )
    if continuum:
        middle = sorted(continuum, key=tuple)[len(continuum) // 2]
        found.append(_described(face, middle, 0 * middle, continuum=True))
    return [e for e in found if not _is_on_smaller_face(face, e, search.magnitudes)]


def _is_on_smaller_face(face: Face, equilibrium: Equilibrium, magnitudes: Array) -> bool:
    """At a branch point a root of the larger face is the smaller face's equilibrium, up to rounding."""
    rare = face.present & (face.system.low == 0) & (equilibrium.state < 1e-7 * magnitudes)
    if not rare.any() or equilibrium.is_continuum or not face.system.vanishes(rare | ~face.present)[rare].all():
        return False
    without = equilibrium.state * ~rare
    smaller = Face.holding(face.system, without)
    if not smaller.is_smooth(without):
        return not (equilibrium.state[rare] > 1e-11 * magnitudes[rare]).all()
    terms = np.abs(face.linear(equilibrium.state)[:, :-1] * equilibrium.state).sum(axis=1)
    residual = np.abs(face.linear(without)[:, -1])
    return bool((residual <= 1e-12 * terms).all() and (smaller.instability(without) == 0).any())


def _uncertainty(face: Face, root: Array, sizes: Array) -> float:
    """The relative error that rounding leaves in a root: tiny at a simple one, about 1e-8 at a double one."""
    inner = face.inner
    if not len(inner):
        return 0.0
    probes = root + np.outer([0, 0.3, -0.3], sizes * face.present * np.cos(np.arange(len(root))))
    matrices = np.nan_to_num(face.linear(probes)[:, inner[:, None], inner] * sizes[inner], posinf=0.0, neginf=0.0)
    rows = np.abs(matrices).max(axis=(0, 2))[:, None]
    matrix = matrices[0] / np.where(rows > 0, rows, 1)
    columns = np.abs(matrices / np.where(rows > 0, rows, 1)).max(axis=(0, 1))
    return 1e-15 / max(np.linalg.svd(matrix / np.where(columns > 0, columns, 1), compute_uv=False)[-1], 1e-15)


def _described(face: Face, state: Array, error: Array, continuum: bool = False) -> Equilibrium:
    outputs = {name: float(value) for name, value in face.system.outputs(state).items()}
    if not face.is_smooth(state) or _is_on_kink(face, state):
        return Equilibrium(state, np.empty(0, dtype=complex), False, "singular", None, outputs, np.empty(0))
    eigenvalues = face.spectrum(state)
    shifted = face.spectrum(state + 4 * error * face.present * np.cos(np.arange(len(state))))
    uncertain = np.abs(eigenvalues.real) <= np.abs(shifted.real - eigenvalues.real)
    if continuum:
        uncertain[np.argmin(np.abs(eigenvalues))] = True
    eigenvalues = -np.sort_complex(-np.where(uncertain, 1j * eigenvalues.imag, eigenvalues)) + 0.0
    name = "continuum of equilibria (non-hyperbolic)" if continuum else equilibrium_type(eigenvalues)
    return Equilibrium(
        state,
        eigenvalues,
        bool((eigenvalues.real < 0).all()),
        name,
        three_dimensional_kind(eigenvalues),
        outputs,
        face.system.time.instability(eigenvalues),
    )


def _is_on_kink(face: Face, state: Array) -> bool:
    """A kink on the edge of the feasible range has only one side, and does not count."""
    if not face.system.kinks:
        return False
    switches = face.system.switches.linear(state)
    sensitivity = np.abs(switches[:, :-1] * np.where(face.system.low < 0, face.system.magnitudes, state)).sum(axis=1)
    return bool((np.abs(switches[:, -1]) < 1e-12 * sensitivity).any())


def _caveat(system: System, equilibrium: Equilibrium) -> str | None:
    place = describe_place(system, equilibrium.state)
    if equilibrium.is_continuum:
        return f"The equilibrium at {place} is one of a continuum: there are others arbitrarily near it."
    if equilibrium.type == "singular":
        return f"The equations have no Jacobian at {place}. It is listed as not stable, but it may attract some starts."
    if equilibrium.type.startswith("non-hyperbolic") and "unstable" not in equilibrium.type:
        return f"The equilibrium at {place} is non-hyperbolic: its eigenvalues do not decide its stability."
    return None
