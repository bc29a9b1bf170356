"""Searches the mixed model of a set of switches for the states that rest on them."""

import numpy as np

from ....dynamics.sliding.slide import Slide
from ....numerics.arrays import Array, Indices, Mask
from ..search import Search

_STEPS_ASIDE = (-1, 0, 1)  # a state rests on one of the steps beside the equilibrium that a ramp would give


class SlideSearch(Search):
    """Solutions at which a switch holds nothing are dropped at once, lest the magnitudes be learnt from them."""

    def __init__(self, slide: Slide) -> None:
        super().__init__(slide.system)
        self._slide = slide
        self._on_ramps = Search(slide.ramp) if slide.ramp else None

    def settle(self, starts: Array, present: Mask, roaming: Mask | None = None) -> tuple[Array, Indices]:
        roots, origins = super().settle(starts, present, roaming)
        is_held = ~self._slide.are_idle(roots)
        return roots[is_held], origins[is_held]

    def settle_near(self, guesses: Array) -> Array:
        """The solutions that these lead to, each on its own face."""
        if not len(guesses):
            return guesses
        present = np.array([self.closure(state != 0) for state in guesses[:, : self.system.size]])
        return self.settle(guesses, present)[0]

    def find(self, slices: Array, starts: int, roaming: int = 0) -> Array:
        """Newton's method keeps to the step that it starts on, so among many steps it needs to be shown which."""
        roots = super().find(slices, starts, roaming)
        if not self._on_ramps:
            return roots
        guesses = self._on_ramps.find(slices, starts)
        for weight in self._slide.weights_of_stairs:
            guesses = np.concatenate([self._moved(guesses, weight, steps) for steps in _STEPS_ASIDE])
        return self.distinct(np.concatenate([roots, self.settle_near(guesses)]))

    def _moved(self, places: Array, weight: int, steps: int) -> Array:
        """Onto the step that is this many above the nearest, changing each variable in proportion to its size."""
        size = self.system.size
        rows = self.system.rates.linear(places)[:, weight]
        gradients = rows[:, :size]
        headings = gradients * np.where(self.system.is_population, places[:, :size], self.magnitudes) ** 2
        moved = places.copy()
        moved[:, :size] += headings * ((steps - rows[:, -1]) / (headings * gradients).sum(axis=1))[:, None]
        return moved[(moved >= self.system.low).all(axis=1) & (moved <= self.system.high).all(axis=1)]
