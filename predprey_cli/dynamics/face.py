"""A face: an invariant set on which some species are absent. Equilibria are solved for on one face at a time."""

from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, Indices, Mask, scattered, without_nearest
from .continuous_time import ContinuousTime
from .signs_of_roots import Spectra, with_certain_signs
from .system import System

FaceKey = tuple[tuple[bool, ...], tuple[int, ...]]

_ROUNDING = 2e-13  # of a block's largest root: about a thousand roundings, which an eigenvalue solver can gather

# A limit at zero is probed along paths on which each absent variable is either tiny or far tinier still.
_LIMIT_PROBES = 16
_TINY_DECADE = -45  # far below any real term, yet its sixth power does not underflow
_TINIER_BY_DECADES = 105  # its square does not underflow either
_BESIDE_THE_POINT = 0.1  # of a magnitude: where on another species' axis a slope is probed
_SAME_LIMIT = 1e-4  # of the largest entry; x^0.1 is within that of its limit at the tiny probes


def closure(system: System, present: Mask) -> Mask:
    """The smallest face with these variables on it: whatever they feed is present too."""
    present = present | ~system.is_population
    while (may_be_fed := ~present & ~system.factored).any():
        fed = may_be_fed & ~system.invariance.vanishing(may_be_fed, ~present)
        if not fed.any():
            break
        present = present | fed
    return present


class Face:
    """`inner` numbers the variables that are `present`. Faces with the same `key` are the same.

    If `checks_neutral_roots`, each is computed again with more digits. Along a curve that would be wasted on the
    roots that are neutral by design, so at first it holds only where no parameter is free.
    """

    def __init__(self, system: System, present: Mask) -> None:
        self.system = system
        self.present = present
        self.key: FaceKey = (tuple(present.tolist()), system.sides)
        self.inner = np.flatnonzero(present)
        self.checks_neutral_roots = not system.free
        n = system.size
        columns = len(system.low) + 1  # of `linear`: the state, the free parameters and the value
        self._kept = present[:, None] & np.concatenate([present, np.ones(columns - n, dtype=bool)])
        self._pinned = np.eye(n, columns) * ~present[:, None]
        self._moving = np.append(self.inner, np.arange(n, columns - 1))
        self._lone_absent = system.factored & ~present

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
        groups = self._absent_groups()
        return [self.inner, *groups] if len(self.inner) else groups

    def _absent_groups(self) -> list[Indices]:
        """Absent variables belong together if each feeds the other, as the stages of one species do."""
        absent = np.flatnonzero(~self.present)
        if self.system.factored[absent].all():
            return list(absent[:, None])
        reaches = self.system.couplings(~self.present)[np.ix_(absent, absent)] | np.eye(len(absent), dtype=bool)
        # Each squaring doubles the length of the chains that are followed.
        for _ in range(len(absent).bit_length()):
            reaches = reaches @ reaches
        return [absent[members] for members in np.unique(reaches & reaches.T, axis=0)[::-1]]

    @cached_property
    def owners(self) -> Indices:
        """For each entry of `spectrum`, the number of its block."""
        counts = [self.system.time.root_count(len(block)) for block in self.blocks]
        return np.repeat(np.arange(len(self.blocks)), np.subtract(counts, self.roots_across))

    @cached_property
    def roots_across(self) -> list[int]:
        """For each block, how many of its roots belong to the pull towards the surface, and so are left out."""
        surface = self.system.surface
        return [surface.roots_across(block, self.present) if surface else 0 for block in self.blocks]

    @property
    def only_touches_the_surface(self) -> bool:
        """It has too few variables to meet all equalities but by chance, as the origin has where a total is zero."""
        return sum(self.roots_across) < self.system.size - self.system.dimension

    @cached_property
    def is_underdetermined(self) -> bool:
        """Whether the formulas leave too few equations to isolate an equilibrium on the surface.

        Rounding cannot show that, since the pull fills the rows of the rates that vanish.
        """
        if not self.system.surface or not len(self.inner):
            return False
        vanishing = self.system.invariance.vanishing(self.present, ~self.present)
        return bool(np.count_nonzero(vanishing) > self.roots_across[0])

    def along_surface(self, block: Indices, roots: Array) -> Array:
        """A block's roots without those."""
        surface = self.system.surface
        if not surface:
            return roots
        count = self.roots_across[self._number_of(block)]
        return without_nearest(roots, self.system.time.stationary_root - surface.rate, count)

    def _number_of(self, block: Indices) -> int:
        return next(i for i, own in enumerate(self.blocks) if own[0] == block[0])

    def positions(self, block: Indices) -> Indices:
        """Where a block's roots stand in `spectrum`."""
        return np.flatnonzero(self.owners == self._number_of(block))

    def invaders(self, root: int) -> Indices:
        """The absent variables that an entry of `spectrum` belongs to, if any."""
        block = self.blocks[self.owners[root]]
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
            parts.append(self.along_surface(block, self._on_their_sides(block, u, roots, is_neutral)))
        return np.concatenate(parts, axis=-1)

    def _on_their_sides(self, block: Indices, u: Array, roots: Array, seem_neutral: Mask) -> Array:
        time = self.system.time
        if not isinstance(time, ContinuousTime):
            return np.where(seem_neutral, time.on_boundary(roots), roots)
        spectra = Spectra(self.system, self.inner, block, u, roots)
        return with_certain_signs(spectra, seem_neutral, always=self.checks_neutral_roots)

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
        rates = self.system.rates
        if np.isfinite(rates.raw_linear(u)).all():
            return True
        jacobians = rates.jacobian(self._approaching(u))
        blocks = [jacobians[:, block[:, None], block].reshape(_LIMIT_PROBES, -1) for block in self.blocks]
        entries = np.concatenate(blocks, axis=1)
        if not np.isfinite(entries).all() or self._steepens_along_an_axis(u):
            return False
        return bool((np.ptp(entries, axis=0) <= _SAME_LIMIT * np.abs(entries).max()).all())

    def _steepens_along_an_axis(self, u: Array) -> bool:
        """Whether an absent species' own slope grows without bound beside another's axis, as that of x^0.9*y does."""
        absent = np.flatnonzero(u[: self.system.size] == 0)
        own = np.arange(len(absent))
        probes = np.tile(u, (2, len(absent), 1))
        probes[..., absent] = _BESIDE_THE_POINT * self.system.magnitudes[absent]
        probes[:, own, absent] = 10.0 ** np.array([[_TINY_DECADE], [_TINY_DECADE - _TINIER_BY_DECADES]])
        slopes = np.abs(self.system.rates.jacobian(probes)[:, own, absent, absent])
        return bool((slopes[1] > (1 + _SAME_LIMIT) * slopes[0] + _SAME_LIMIT * slopes[0].max(initial=0)).any())

    def _approaching(self, u: Array) -> Array:
        """Copies of u with each zero replaced by a tiny number, in many different proportions."""
        n = self.system.size
        decades = _TINY_DECADE - _TINIER_BY_DECADES * np.round(scattered(_LIMIT_PROBES, n))
        tiny = 10**decades * (1 + scattered(_LIMIT_PROBES, n, 1))
        probes = np.tile(u, (_LIMIT_PROBES, 1))
        probes[:, :n] += np.where(u[:n] == 0, tiny, 0)
        return probes
