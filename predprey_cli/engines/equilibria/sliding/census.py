"""Adds the states that rest on a switch to the list of equilibria at fixed parameter values."""

from dataclasses import replace

import numpy as np

from ....dynamics.equilibrium import SINGULAR, Equilibrium, Hold, equilibrium_type
from ....dynamics.face import Face
from ....dynamics.sliding.slide import Slide, slides_of
from ....dynamics.system import System, describe_place
from ....numerics.arrays import Array
from ..census import Census, caveat_of, fewest_species_first, take_census
from ..invasion import invasion_rates_at
from ..jumps import is_on_jump
from .doubts import UNDECIDED, where_switches_meet
from .search import SlideSearch

_SAME_STATE = 1e-8  # of a variable's size; above the error of a simple root
_NEUTRAL = 1e-9  # of an eigenvalue; a smaller real part may be the error of the state


def with_sliding_states(system: System, census: Census) -> Census:
    slides = slides_of(system)
    failures = list(slides.failures)
    found = list(census.equilibria)
    for slide in slides.found:
        mixed = take_census(slide.system, SlideSearch(slide))
        if not mixed.complete:
            failures.append(f"The search for states that rest on {slide.name} did not finish; some may be missing.")
        for one in mixed.equilibria:
            _add(found, _described(slide, one), slide.is_letting_go(one.state), system.magnitudes)
    kept = {id(one) for one in found}
    outdated = {caveat_of(system, one) for one in census.equilibria if id(one) not in kept}
    warnings = [warning for warning in census.warnings if warning not in outdated]
    for one in found:
        if one.hold and one.type == UNDECIDED:
            failures.append(where_switches_meet(describe_place(system, one.state)))
        elif one.hold and (caveat := caveat_of(system, one)):
            warnings.append(caveat)
    found.sort(key=fewest_species_first)
    return Census(tuple(found), (*warnings, *failures), census.complete and not failures)


def _add(found: list[Equilibrium], new: Equilibrium, is_letting_go: bool, magnitudes: Array) -> None:
    """A state on a switch may be listed already, as singular, because the formula on the switch itself is zero."""
    reach = _SAME_STATE * (np.abs(new.state) + magnitudes * (new.state == 0))
    for number, known in enumerate(found):
        if (np.abs(known.state - new.state) <= np.maximum(reach, _SAME_STATE**2 * magnitudes)).all():
            if (new.stable or not is_letting_go) and known.type in (SINGULAR, UNDECIDED):
                found[number] = new
            return
    found.append(new)


def _described(slide: Slide, mixed: Equilibrium) -> Equilibrium:
    """An equilibrium of the mixed model, in the model's own terms."""
    u = mixed.state
    shares = dict(zip(slide.switches, slide.shares_above(u).tolist(), strict=True))
    normals = slide.system.rates.jacobian(u)[slide.weights, : slide.size]
    hold = Hold(shares, normals, attracts=None, invasion_rates={})
    outputs = {name: float(value) for name, value in slide.renamed(slide.system.outputs(u)).items()}
    unknown = Equilibrium(
        slide.without_weights(u), np.empty(0, dtype=complex), False, SINGULAR, None, outputs, np.empty(0), hold
    )
    if is_on_jump(slide.system, u) or not slide.is_decided(u):
        return replace(unknown, type=UNDECIDED)
    if mixed.type == SINGULAR or (slide.is_letting_go(u) and not _is_stable_either_way(slide, mixed)):
        return unknown
    repulsion = slide.motion(u).repulsion
    along = _along_the_switches(slide, mixed, repulsion)
    return replace(
        unknown,
        eigenvalues=mixed.eigenvalues[along],
        instability=mixed.instability[along],
        stable=mixed.stable,
        type=mixed.type if mixed.is_continuum else _sliding_type(slide, mixed.eigenvalues[along], u),
        hold=replace(
            hold, attracts=repulsion < 0 if repulsion else None, invasion_rates=invasion_rates_at(slide.system, u)
        ),
    )


def _is_stable_either_way(slide: Slide, mixed: Equilibrium) -> bool:
    """For a state at which one side's own rates are zero: whether it is stable both on the switch and on that side.

    In the plane that makes it stable. In more dimensions, passing from one motion to the other can still lead away.
    """
    u = mixed.state
    face = Face.holding(slide.system, u)
    own = face.inner[face.inner < slide.size]
    is_planar = len(own) - face.roots_across[0] <= 2 and len(slide.weights) == 1 and slide.motion(u).order == 1
    on_that_side = np.linalg.eigvals(face.system.rates.jacobian(u)[np.ix_(own, own)])
    return bool(is_planar and mixed.stable and (on_that_side.real < -_NEUTRAL * np.abs(on_that_side)).all())


def _along_the_switches(slide: Slide, mixed: Equilibrium, repulsion: float) -> Array:
    """Where the spectrum holds true eigenvalues. The switches' repulsion stands in for those across them."""
    u = mixed.state
    stand_ins = len(Face.holding(slide.system, u).inner) - len(slide.motion(u).roots)
    nearest_first = np.argsort(np.abs(mixed.eigenvalues - repulsion), kind="stable")
    return np.sort(nearest_first[stand_ins:])


def _sliding_type(slide: Slide, eigenvalues: Array, u: Array) -> str:
    """That of the equilibrium which a steep but gradual switch would have, with `sliding` before its shape."""
    across = slide.motion(u).roots_across
    roots = np.concatenate([eigenvalues, across])
    name = equilibrium_type(roots, roots.real)
    stability, _, shape = name.partition(" ")
    if stability in ("stable", "unstable"):
        return f"{stability} sliding {shape}"
    return f"{name} (sliding)" if name.startswith("non-hyperbolic") else f"sliding {name}"
