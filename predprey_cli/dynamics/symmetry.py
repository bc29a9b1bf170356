"""Finds the changes of sign and the exchanges of variables that seem to leave a model's equations as they are.

They are tested at probes, and not proved: they only propose where to look for the image of a known solution.
"""

from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array, Indices
from .system import System

_SAME = 1e-9  # relative; formulas that are images of each other differ by rounding error
_MOST_SIGNED = 10  # variables, whose changes of sign are all tried
_MOST_ORDERS = 50  # tried for each pair of variables, of those that the Jacobian's pattern allows
_MOST_PLACINGS = 20_000  # in all; a pattern that leads into many dead ends is given up
_PROBES = 4  # unrelated formulas do not agree at even one
_LEVEL = 0.731  # of the usual size; no round number, at which different formulas might agree


class Symmetry(NamedTuple):
    """The image of a state x is signs * x[order]."""

    order: Indices
    signs: Array

    def image(self, values: Array) -> Array:
        return self.signs * values[..., self.order]


def symmetries(system: System) -> list[Symmetry]:
    """Enough of them for the others to follow by repetition."""
    return [*_changes_of_sign(system), *_Exchanges(system).generators()]


def _holds(system: System, symmetry: Symmetry) -> bool:
    n = system.size
    u = system.probes.u[:_PROBES]
    rates = system.written_rates.value(u)
    of_images = system.written_rates.value(np.column_stack([symmetry.image(u[:, :n]), u[:, n:]]))
    sizes = np.nanmax(np.abs(of_images), axis=0, initial=0)
    agrees = np.abs(symmetry.image(rates) - of_images) <= _SAME * sizes
    return bool(agrees.any() and (agrees | ~np.isfinite(rates)).all())


def _changes_of_sign(system: System) -> Iterator[Symmetry]:
    signed = np.flatnonzero(system.state_low == -system.state_high)[:_MOST_SIGNED]
    for choice in islice(product((1.0, -1.0), repeat=len(signed)), 1, None):
        signs = np.ones(system.size)
        signs[signed] = choice
        symmetry = Symmetry(np.arange(system.size), signs)
        if _holds(system, symmetry):
            yield symmetry


class _Exchanges:
    """Where all variables are equal, an exchange must leave the Jacobian as it is, which rules out most."""

    def __init__(self, system: System) -> None:
        self._system = system
        u = system.probes.u[0].copy()
        u[: system.size] = _LEVEL * np.median(system.magnitudes)
        self._jacobian = np.nan_to_num(system.written_rates.jacobian(u))
        self._placings_left = _MOST_PLACINGS

    def generators(self) -> Iterator[Symmetry]:
        """For each variable and each later one, an exchange that puts that in its place and keeps all before it."""
        n = self._system.size
        for first in range(n):
            for other in range(first + 1, n):
                orders = islice(self._completions(list(range(first)), [other]), _MOST_ORDERS)
                candidates = (Symmetry(np.array(order), np.ones(n)) for order in orders)
                yield from islice((own for own in candidates if _holds(self._system, own)), 1)

    def _completions(self, placed: list[int], choices: list[int]) -> Iterator[list[int]]:
        n = self._system.size
        for choice in choices:
            order = [*placed, choice]
            if not self._fits(order):
                continue
            if len(order) == n:
                yield order
            else:
                yield from self._completions(order, [own for own in range(n) if own not in order])

    def _fits(self, order: list[int]) -> bool:
        """Whether the last variable can stand in its place, beside those before it."""
        self._placings_left -= 1
        system = self._system
        place = len(order) - 1
        last = order[-1]
        has_the_range = system.low[last] == system.low[place] and system.high[last] == system.high[place]
        own = np.append(self._jacobian[last, order], self._jacobian[order, last])
        wanted = np.append(self._jacobian[place, : place + 1], self._jacobian[: place + 1, place])
        return self._placings_left > 0 and has_the_range and np.allclose(own, wanted, rtol=_SAME, atol=0)
