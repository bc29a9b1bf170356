"""Places from which a trajectory's fate is known, so that it need not be followed further."""

from dataclasses import dataclass

import numpy as np

from ..curves.orbit import Orbit
from ..dynamics.flow import Flow
from ..dynamics.system import System
from ..numerics.arrays import Array, Indices, scattered
from ..numerics.curve import hermite

_NEAR_CYCLE = 0.01


@dataclass(frozen=True)
class Ellipsoid:
    """The states x with |shape (x - centre)| < 1."""

    label: int
    centre: Array
    shape: Array

    @classmethod
    def around(cls, label: int, system: System, centre: Array, sizes: Array, others: Array) -> "Ellipsoid":
        """Half the largest level set of the linearisation's Lyapunov function in which that was seen to fall.

        It keeps well clear of the `others` equilibria and of extinction, near which a thin basin could lie unseen.
        """
        from scipy.linalg import solve_continuous_lyapunov

        n, jacobian = system.size, system.rates.jacobian(centre) * sizes / sizes[:, None]
        form = solve_continuous_lyapunov(jacobian.T, -np.eye(n))
        root = np.linalg.cholesky((form + form.T) / 2).T
        directions = np.tan(3 * (scattered(200 * min(n, 5), n) - 0.5))
        offsets = np.linalg.solve(root, (directions / np.linalg.norm(directions, axis=1, keepdims=True)).T).T
        radius = 1e-7 / np.abs(offsets).max()
        reach = np.sqrt(np.diag(np.linalg.inv(form))) * sizes
        gaps = np.linalg.norm((others - centre) / sizes @ root.T, axis=1)
        largest = min(
            [
                2 / np.abs(offsets).max(),
                *(0.6 * gaps[gaps > 0]),
                *(0.6 * centre / reach)[(system.low == 0) & (centre > 0)],
            ]
        )
        radius = min(radius, largest)
        while radius < largest:
            states = np.clip(centre + 1.5 * radius * offsets * sizes, system.low, system.high)
            if not (((states - centre) / sizes @ form * system.rates.value(states) / sizes).sum(axis=1) <= 0).all():
                break
            radius *= 1.5
        return cls(label, centre, root / sizes / (0.7 * radius))

    def holds(self, states: Array) -> Array:
        offsets = self.shape @ (states - self.centre[:, None])
        return np.einsum("ij,ij->j", offsets, offsets) < 1


@dataclass(frozen=True)
class Gate:
    """Part of the plane on which coordinate `axis` equals `level`, crossed in the direction `sign`.

    A crossing between the states `low` and `high` is labelled by the interval of `cuts` that holds its first variable.
    """

    axis: int
    level: float
    sign: int
    low: Array
    high: Array
    cuts: Array
    labels: Indices

    @classmethod
    def across(cls, label: int, flow: Flow, orbit: Orbit, sizes: Array) -> "Gate":
        """A small window around the cycle, where its widest-swinging variable rises fastest."""
        states = orbit.sampled()[1]
        swings = np.ptp(states, axis=0)
        axis = int(np.argmax(swings / sizes))
        state = states[np.argmax(flow.system.rates.value(states)[:, axis])]
        margin = _NEAR_CYCLE * np.where(
            state == 0, 1e-2 * sizes, np.where(flow.logged, state * np.minimum(1, swings / (state + 1e-300)), swings)
        )
        margin = np.maximum(margin, 1e-6 * sizes * ~flow.logged + 1e-5 * np.abs(state))
        return cls(
            axis,
            float(flow.coordinates(state)[axis]),
            1,
            state - margin,
            state + margin,
            np.empty(0),
            np.array([label]),
        )

    def label_crossings(
        self, flow: Flow, before: Array, after: Array, rates: tuple[Array, Array], steps: Array, labels: Indices
    ) -> None:
        start, end = self.sign * (before[self.axis] - self.level), self.sign * (after[self.axis] - self.level)
        if not len(crossed := np.flatnonzero((start < 0) & (end >= 0))):
            return
        ends = (
            before[:, crossed],
            after[:, crossed],
            rates[0][:, crossed] * steps[crossed],
            rates[1][:, crossed] * steps[crossed],
        )
        fraction = start[crossed] / (start[crossed] - end[crossed])
        for _ in range(3):
            z, slope = hermite(*ends, fraction)
            fraction = np.clip(fraction - (z[self.axis] - self.level) / slope[self.axis], 0, 1)
        states = flow.state(z.T)
        inside = ((states >= self.low) & (states <= self.high) | (np.arange(len(z)) == self.axis)).all(axis=1)
        labels[crossed[inside]] = self.labels[np.searchsorted(self.cuts, states[inside, 0])]
