"""A face: an invariant set on which some species are absent. Equilibria are solved for on one face at a time."""

from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, Indices, Mask, scattered
from .system import System

FaceKey = tuple[tuple[bool, ...], tuple[int, ...]]
_ROUNDING = 2e-13


def closure(system: System, present: Mask) -> Mask:
    """The smallest face with these variables on it: whatever they feed is present too."""
    present = present | (system.low[: system.size] != 0)
    while (~present & ~system.factored).any() and (fed := ~present & ~system.vanishes(~present)).any():
        present = present | fed
    return present


class Face:
    def __init__(self, system: System, present: Mask) -> None:
        self.system, self.present = system, present
        self.key: FaceKey = (tuple(present.tolist()), system.sides)
        self.inner = np.flatnonzero(present)
        n, width = system.size, len(system.low) + 1
        self._kept = present[:, None] & np.concatenate([present, np.ones(width - n, dtype=bool)])
        self._moving = np.append(self.inner, np.arange(n, width - 1))
        self._lone_absent = system.factored & ~present
        self._pinned = np.eye(n, width) * ~present[:, None]

    @classmethod
    def holding(cls, system: System, u: Array) -> "Face":
        """The smallest face that u lies on, with each kink kept on the side that u is on."""
        return cls(system.on_sides(system.sides_at(u)), closure(system, u[: system.size] != 0))

    def linear(self, u: Array) -> Array:
        """The equilibrium equations' Jacobian and value, with each absent variable's row pinning it at zero."""
        return np.where(self._kept, self.system.growth.linear(u), self._pinned)

    @cached_property
    def blocks(self) -> list[Indices]:
        """The Jacobian's diagonal blocks: the present variables, then each absent group that invades together."""
        absent = np.flatnonzero(~self.present)
        groups = [absent[i : i + 1] for i in range(len(absent))]
        if not self.system.factored[absent].all():
            reaches = self.system.couplings(~self.present)[np.ix_(absent, absent)] | np.eye(len(absent), dtype=bool)
            for _ in range(len(absent).bit_length()):
                reaches = reaches @ reaches
            groups = [absent[row] for row in np.unique(reaches & reaches.T, axis=0)[::-1]]
        return [self.inner, *groups] if len(self.inner) else groups

    @cached_property
    def owners(self) -> Indices:
        """For each entry of `spectrum`, the number of its block."""
        return np.repeat(np.arange(len(self.blocks)), [len(block) for block in self.blocks])

    def positions(self, block: Indices) -> Indices:
        """Where a block's eigenvalues stand in `spectrum`."""
        return np.flatnonzero(self.owners == next(i for i, own in enumerate(self.blocks) if own[0] == block[0]))

    def invaders(self, eigenvalue: int) -> Indices:
        """The absent variables that an entry of `spectrum` belongs to, if any."""
        block = self.blocks[self.owners[eigenvalue]]
        return block[~self.present[block]]

    def spectrum(self, u: Array) -> Array:
        """The eigenvalues at one u or a stack, block by block and by falling real part within a block.

        Real parts within rounding error of zero are exactly zero. All are NaN where the Jacobian is not finite.
        """
        system = self.system
        jacobian = system.rates.jacobian(u)
        broken = ~np.isfinite(jacobian.sum(axis=(-1, -2)))
        jacobian[broken] = 0
        terms = np.zeros(jacobian.shape[:-1])
        if self._lone_absent.any():
            # A per-capita rate is a difference of terms, whose size shows in its sensitivity to the other quantities.
            terms = (np.abs(system.growth.linear(u)[..., self._moving]) @ np.abs(u)[..., self._moving, None])[..., 0]
            terms = np.where(self._lone_absent & (terms < np.inf), terms, 0)
        parts = []
        for block in self.blocks:
            if len(block) == 1:
                values = jacobian[..., block, block].astype(complex)
            else:
                values = -np.sort_complex(-np.linalg.eigvals(jacobian[..., block[:, None], block]))
            size = np.maximum(np.abs(values), terms[..., block]).max(axis=-1, keepdims=True)
            parts.append(np.where(np.abs(values.real) > _ROUNDING * size, values, 1j * values.imag))
        spectrum = np.concatenate(parts, axis=-1)
        spectrum[broken] = np.nan
        return spectrum

    def is_smooth(self, u: Array) -> bool:
        """Whether the Jacobian has one finite limit as absent variables tend to zero, unlike sqrt(x) or x/(x + y)."""
        rates, n = self.system.rates, self.system.size
        if np.isfinite(rates.code.linear.raw(rates.inputs(u))).all():
            return True
        probes = np.tile(u, (16, 1))
        probes[:, :n] += (u[:n] == 0) * 10 ** (-45 - 105 * np.round(scattered(16, n))) * (1 + scattered(16, n, 1))
        jacobians = rates.jacobian(probes)
        blocks = np.concatenate([jacobians[:, block[:, None], block].reshape(16, -1) for block in self.blocks], axis=1)
        return bool(np.isfinite(blocks).all() and (np.ptp(blocks, axis=0) <= 1e-4 * np.abs(blocks).max()).all())
