"""A watch says, for any values of the free parameters, whether one singular point or heteroclinic cycle attracts."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...dynamics.face import Face
from ...dynamics.heteroclinic import Saddle, attracting_cycle, describe_route, saddles_on
from ...dynamics.settling import Settler
from ...dynamics.system import System
from ...numerics.arrays import Array, Indices, first_of_each
from ...simulation.regimes import Attractor, attractor, community

_SPREAD_STARTS = 4  # for Newton's method at each place, beside the nearest known state: a face can hold several
_SAME_ROOT = 1.37e-5  # relative; far above a root's error, and irregular, so that no round number is on a cell's edge
_FLOOR = 1e-6  # of a variable's magnitude; below it, differences count absolutely


class Sighting(NamedTuple):
    """`attracts` is None if that is undecided. `sentence` says the same in words, and has no full stop."""

    attracts: bool | None
    state: Array | None = None
    sentence: str = ""
    is_rough: bool = False  # whether it comes from a simulation


class Watch(Protocol):
    """`label` is the type of the curves on which the answer changes. Only an equilibrium has an `attractor`."""

    label: str
    attractor: Attractor | None

    def sightings(self, places: Array) -> list[Sighting]:
        """For each row of values of the free parameters."""


class FaceStates:
    """The equilibria of one face at any place, by Newton's method from those that are `known` on it."""

    def __init__(self, system: System, face: Face, known: Array) -> None:
        self.face = Face(system, face.present)
        self._settler = Settler(system)
        self._floors = _FLOOR * system.magnitudes
        self._states, self._places = np.hsplit(known, [system.size])
        by_size = np.argsort(np.abs(self._states / system.magnitudes).sum(axis=1), kind="stable")
        self._spread = by_size[np.linspace(0, len(known) - 1, _SPREAD_STARTS + 2).astype(int)[1:-1]]

    def at(self, places: Array) -> tuple[Array, Indices]:
        """The equilibria as rows, and the number of each one's place."""
        present = self.face.present
        if not present.any():
            return np.hstack([np.zeros((len(places), len(present))), places]), np.arange(len(places))
        rows = np.column_stack([self._nearest(places), np.tile(self._spread, (len(places), 1))])
        starts = np.hstack([self._states[rows.ravel()], np.repeat(places, rows.shape[1], axis=0)])
        roots, origins = self._settler.settle(starts, np.tile(present, (len(starts), 1)))
        numbers = origins // rows.shape[1]
        states = roots[:, : len(present)]
        is_on_face = ((states != 0) | ~present | ~self.face.system.is_population).all(axis=1)
        cells = np.round(np.arcsinh(states / self._floors) / _SAME_ROOT) + 0.0
        distinct = first_of_each(np.column_stack([numbers, cells]))
        kept = distinct[is_on_face[distinct]]
        return roots[kept], numbers[kept]

    def _nearest(self, places: Array) -> Indices:
        return np.abs((places[:, None] - self._places) / self._settler.widths).sum(axis=2).argmin(axis=1)


class SingularWatch:
    """For the equilibria of a face on which the equations have no Jacobian."""

    label = "singular"

    def __init__(self, states: FaceStates) -> None:
        from ...dynamics.singular.decision import Judge

        system = states.face.system
        self._states = states
        self._judge = Judge(system)
        self.attractor: Attractor | None = attractor(system.model, "equilibrium", states.face.present.astype(float))
        self._name = f"The singular point ({community(system.model, self.attractor.present)})"

    def sightings(self, places: Array) -> list[Sighting]:
        face = self._states.face
        roots, numbers = self._states.at(places)
        sightings = [Sighting(False)] * len(places)
        for u, number, found in zip(roots, numbers, self._judge.attractions(face, roots), strict=True):
            if found.attracts is not False and not sightings[number].attracts:
                sentence = f"{self._name} {found.finding}"
                is_rough = found.method == "simulation"
                sightings[number] = Sighting(found.attracts, u[: face.system.size], sentence, is_rough)
        return sightings


class HeteroclinicWatch:
    label = "heteroclinic"
    attractor: Attractor | None = None

    def __init__(self, system: System, faces: Sequence[FaceStates]) -> None:
        self._model = system.model
        self._faces = faces

    def sightings(self, places: Array) -> list[Sighting]:
        saddles: dict[int, list[Saddle]] = defaultdict(list)
        for states in self._faces:
            roots, numbers = states.at(places)
            for number, saddle in zip(numbers.tolist(), saddles_on(states.face, roots), strict=True):
                if saddle:
                    saddles[number].append(saddle)
        return [self._sighting(attracting_cycle(saddles[number])) for number in range(len(places))]

    def _sighting(self, cycle: Array | None) -> Sighting:
        if cycle is None:
            return Sighting(False)
        route = describe_route(self._model, cycle)
        return Sighting(
            True, cycle[0], f"The heteroclinic cycle {route} attracts, by the invasion rates at its saddles"
        )
