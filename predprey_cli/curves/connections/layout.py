"""The unknowns of a connection: its profile, the slack of its open ends, and its place."""

from collections.abc import Sequence

import numpy as np

from ...numerics.arrays import Array
from ...numerics.collocation import GAUSS, Mesh
from ...numerics.open_ends import slack_names
from ...numerics.periodic import Unknowns
from .orbit import Connection


class Layout(Unknowns):
    """The `place` is so many `entries` for the equilibria's states, and then the `parameters`."""

    def __init__(self, mesh: Mesh, n: int, entries: int, parameters: Sequence[str]) -> None:
        super().__init__(mesh, n, [*slack_names(n), *(f"equilibrium_{i}" for i in range(entries)), *parameters])
        self.slack = slice(self.profile_size, self.profile_size + n)
        self.place = slice(self.slack.stop, None)

    def of(self, profile: Array | float, place: Array | float) -> Array:
        u = self.join(profile)
        u[self.place] = place
        return u

    def by_equilibrium(self, stop: int, gradient: Array) -> Array:
        """A gradient by one equilibrium's state and the parameters, as one by all the unknowns."""
        n = len(gradient) - 2
        whole = self.join()
        whole[self.place][stop * n : (stop + 1) * n] = gradient[:n]
        whole[-2:] = gradient[n:]
        return whole

    def by_offset(self, orbit: Connection, leaving: bool, row: Array) -> Array:
        """The gradient of a row times the offset of an end from its equilibrium."""
        flow = orbit.flow
        by_state = row / orbit.saddle(leaving).sizes
        by_place = np.zeros(flow.system.size + 2)
        by_place[flow.inner] = -by_state
        gradient = self.by_equilibrium(orbit.route.stop_at(leaving), by_place)
        by_end = by_state * np.where(flow.logged, orbit.end_state(leaving)[flow.inner], flow.units)
        return gradient + self.by_end(leaving, by_end)

    def by_end(self, leaving: bool, gradient: Array) -> Array:
        """A gradient by the coordinates of the first or the last end, as one by all the unknowns."""
        whole = self.join()
        if leaving:
            self.profile(whole)[0, 0] = gradient
        else:
            self.profile(whole)[-1] = GAUSS.end[:, None] * gradient
        return whole
