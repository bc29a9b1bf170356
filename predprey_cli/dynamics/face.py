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
        return np.repeat(
            np.arange(len(self.blocks)), [self.system.time.root_count(len(block)) for block in self.blocks]
        )

    def positions(self, block: Indices) -> Indices:
        """Where a block's eigenvalues stand in `spectrum`."""
        return np.flatnonzero(self.owners == next(i for i, own in enumerate(self.blocks) if own[0] == block[0]))

    def invaders(self, eigenvalue: int) -> Indices:
        """The absent variables that an entry of `spectrum` belongs to, if any."""
        block = self.blocks[self.owners[eigenvalue]]
        return block[~self.present[block]]

    def spectrum(self, u: Array) -> Array:
        """The roots at one u or a stack, block by block and the least stable first within a block.

        A root within rounding error of the boundary of stability is exactly on it. All are NaN where undefined.
        """
        time = self.system.time
        terms = self._sizes_of_terms(u)
        parts = []
        for block, roots in zip(self.blocks, time.roots(self.system.rates, u, self.blocks), strict=True):
            size = np.abs(roots).max(axis=-1, keepdims=True)
            if terms is not None and self._lone_absent[block[0]]:
                size = np.maximum(size, terms[..., block])
            is_neutral = np.abs(time.instability(roots)) <= _ROUNDING * size
            parts.append(np.where(is_neutral, time.on_boundary(roots), roots))
        return np.concatenate(parts, axis=-1)

    def instability(self, u: Array) -> Array:
        """For each entry of `spectrum`, a number that is positive if it is unstable and negative if it is stable."""
        return self.system.time.instability(self.spectrum(u))

    def _sizes_of_terms(self, u: Array) -> Array | None:
        """An invasion rate is a difference of terms, whose size shows in its sensitivity to the other quantities."""
        if not self._lone_absent.any():
            return None
        sensitivities = np.abs(self.system.growth.linear(u)[..., self._moving])
        terms = (sensitivities @ np.abs(u)[..., self._moving, None])[..., 0]
        return np.where(terms < np.inf, terms, 0)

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
