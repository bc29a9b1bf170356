"""The states that rest on one switch, or on several at once, and all such sets of switches in a model."""

import itertools
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array, Mask, finite_or_zero
from ..face import Face
from ..system import System
from .linear_motion import LinearMotion
from .mixture import ALL_ABOVE, ALL_BELOW, mixed_model, output_name, ramp_model
from .sliding_time import SlidingTime
from .surfaces import Surface, Surfaces

MOST_SLIDES = 31  # all sets of five switches; each costs a search of its own

_NO_JUMP = 1e-9  # of a rate's usual size; two sides that differ by less agree but for rounding error
_ON_A_BOUND = 1e-9  # of a variable's magnitude, or of a weight; above the error of a computed state


class Slide:
    """The equilibria of `system` rest on these switches. Its unknowns u have the weights after the model's state.

    If some switches are stairs, `ramp` is the system with an even slope in their place.
    """

    def __init__(self, system: System, surfaces: Surfaces, chosen: Sequence[Surface]) -> None:
        self.key: Hashable = tuple(surface.switch for surface in chosen)
        self.switches = tuple(surface.text for surface in chosen)
        self.size = system.size
        self.weights = np.arange(len(chosen)) + system.size
        self._time = SlidingTime(len(chosen), system.magnitudes)
        self._output_names = [output.name for output in system.model.outputs]
        ranges = zip(system.free, system.free_low.tolist(), system.free_high.tolist(), strict=True)
        free = {name: (low, high) for name, low, high in ranges}
        self.system = System(mixed_model(system.model, surfaces, chosen), free, self._time)
        self.weights_of_stairs = [int(i) for i, surface in zip(self.weights, chosen, strict=True) if surface.stairs]
        self.ramp = (
            System(ramp_model(system.model, surfaces, chosen), free, self._time) if self.weights_of_stairs else None
        )

    @property
    def name(self) -> str:
        return " and ".join(self.switches)

    def without_weights(self, u: Array) -> Array:
        return np.delete(u, self.weights, axis=-1)

    def with_even_weights(self, u: Array) -> Array:
        return np.insert(u, [self.size] * len(self.weights), (ALL_BELOW + ALL_ABOVE) / 2, axis=-1)

    def shares_above(self, u: Array) -> Array:
        return u[..., self.weights] - ALL_BELOW

    def is_letting_go(self, u: Array) -> bool:
        """Whether one side's own rates are zero, so that the state is about to leave a switch."""
        shares = self.shares_above(u)
        return bool((np.minimum(shares, 1 - shares) < _ON_A_BOUND).any())

    def renamed(self, outputs: dict[str, Array]) -> dict[str, Array]:
        """The mixed model's outputs by the user's names."""
        return {name: outputs[output_name(name)] for name in self._output_names}

    def motion(self, u: Array, face: Face | None = None, order: int | None = None) -> LinearMotion:
        face = face or Face.holding(self.system, u)
        return self._time.motion(finite_or_zero(face.system.rates.jacobian(u)), u, face.inner, order)

    def are_idle(self, places: Array) -> Mask:
        """Where a switch holds nothing: the rates do not jump there, or no feasible state lies beyond it."""
        system = self.system
        n = self.size
        states = places[:, :n]
        rows = system.growth.linear(places)
        is_present = (states != 0) | ~system.factored[:n]
        jumps = (np.abs(rows[:, :n, self.weights]) > _NO_JUMP * system.usual_growth[:n, None]) & is_present[..., None]
        room = np.minimum(states - system.state_low[:n], system.state_high[:n] - states)
        is_inside = room > np.where(system.factored[:n], 0, _ON_A_BOUND * system.magnitudes[:n])
        can_cross = (rows[:, self.weights, :n] != 0) & is_inside[:, None]
        return np.asarray(~(jumps.any(axis=1) & can_cross.any(axis=2)).all(axis=1))

    def is_idle(self, u: Array) -> bool:
        return bool(self.are_idle(u[None])[0])

    def is_decided(self, u: Array) -> bool:
        """Whether Filippov's rule gives one motion near u, and it is clear if the switches attract."""
        face = Face.holding(self.system, u)
        return self.motion(u, face).is_decided and not self._are_entangled(face, u)

    def _are_entangled(self, face: Face, u: Array) -> bool:
        """Whether the jump at one switch depends on the side of another, so that many mixtures stay on both."""
        for weight in self.weights[1:]:
            direction = np.eye(self.system.size)[weight]
            changes = face.system.growth.bend(u, direction)[np.ix_(face.inner, self.weights)]
            if (np.abs(changes) > _NO_JUMP * self.system.usual_growth[face.inner, None]).any():
                return True
        return False


class Slides(NamedTuple):
    """`failures` say which states were not looked for."""

    found: tuple[Slide, ...]
    failures: tuple[str, ...]


_KNOWN: WeakKeyDictionary[System, Slides] = WeakKeyDictionary()


def slides_of(system: System) -> Slides:
    """Those on fewer switches come first."""
    if system not in _KNOWN:
        _KNOWN[system] = _all_slides(system)
    return _KNOWN[system]


def _all_slides(system: System) -> Slides:
    surfaces = Surfaces(system)
    choices = list(itertools.islice(_sets_that_can_meet(surfaces.found), MOST_SLIDES + 1))
    failures = [_not_looked_for(text, "its switch is zero over a whole region") for text in surfaces.flat]
    if len(choices) > MOST_SLIDES:
        failures.append(f"Only {MOST_SLIDES} sets of switches were searched for states that rest on them; more exist.")
    found = []
    for chosen in choices[:MOST_SLIDES]:
        try:
            found.append(Slide(system, surfaces, chosen))
        except InputError:
            name = " and ".join(surface.text for surface in chosen)
            failures.append(_not_looked_for(name, "the mixture of its sides is too long, or has no value"))
    return Slides(tuple(found), tuple(failures))


def _not_looked_for(switch: str, reason: str) -> str:
    return f"A state may rest on {switch}. None was looked for, since {reason}."


def _sets_that_can_meet(surfaces: Sequence[Surface]) -> Iterator[tuple[Surface, ...]]:
    """Two thresholds on one variable never meet: if they are equal, they are one surface."""
    sets: list[tuple[int, ...]] = [()]
    for known in sets:  # which grows as it is gone through
        taken = {surfaces[i].threshold_on for i in known} - {None}
        for number in range(max(known, default=-1) + 1, len(surfaces)):
            if surfaces[number].threshold_on not in taken:
                sets.append((*known, number))
                yield tuple(surfaces[i] for i in sets[-1])
