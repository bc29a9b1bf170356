"""Takes given starts to the equilibria near them, by Newton's method on their faces."""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Array, Indices, Mask
from ..numerics.multistart import Region, converge_all
from .face import closure
from .system import System
from .vetting import Doubtful, floors_of, is_plain_root, verified

# Multiples of a variable's magnitude
_VANISHED = 1e-14  # a start that sinks this far is after an equilibrium of a smaller face
_ESCAPED = 1e13  # and one that climbs this far is on its way to infinity
_UPSET = 1e-3  # of a rate's usual size; far more than the square root of a vanished population adds
_EXTINCT = 1e-11  # far below the floor, this is what Newton's method leaves of a zero

_BOUND_SLACK = 1e-12  # relative; a root that lies on a bound is computed to either side of it

# Telling a root from a singularity
_NUDGE = 0.01  # relative; large beside a root's error, and small enough to stay near it
_ROOT_CONTRAST = 0.01  # a true root's residual is at most this share of the change one nudge away
_ROUNDING = 1e-13  # of an equation's usual size; a residual below this is zero, however flat the equation is


class Settler:
    """`magnitudes` are the variables' usual sizes, which set what counts as near, tiny or lost."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.magnitudes = system.magnitudes
        self.widths = system.free_high - system.free_low
        self._closures: dict[bytes, Mask] = {}

    def settle(self, starts: Array, present: Mask, roaming: Mask | None = None) -> tuple[Array, Indices]:
        """The feasible equilibria that these starts reach on their faces, and the numbers of the starts that do.

        Each start has a row of `present`, which is its face. Only a `roaming` start may change the free parameters.
        """
        if roaming is None:
            roaming = np.zeros(len(starts), dtype=bool)
        region = self._region()
        equations = self._equations(present, roaming, region.floors)
        arrivals = converge_all(equations, starts, region, roaming)

        feasible = self._is_feasible(arrivals.roots)
        origins = arrivals.origins[feasible]
        roots, numbers = self._vetted(arrivals.roots[feasible], present[origins], roaming[origins], region.floors)
        return self._with_exact_zeros(roots), origins[numbers]

    def closure(self, present: Mask) -> Mask:
        """The smallest face with these variables on it."""
        key = present.tobytes()
        if key not in self._closures:
            self._closures[key] = closure(self.system, present)
        return self._closures[key]

    def _region(self) -> Region:
        """Where the starts may go. A parameter is never lost."""
        system = self.system
        free = len(self.widths)
        return Region(
            system.low,
            system.high,
            floors=floors_of(system, self.magnitudes),
            smallest=np.concatenate([_VANISHED * self.magnitudes, np.zeros(free)]),
            largest=np.concatenate([_ESCAPED * self.magnitudes, np.full(free, np.inf)]),
        )

    def _equations(self, present: Mask, roaming: Mask, floors: Array) -> Callable[[Array, Indices], Array]:
        """The Jacobians and values for `converge_all`, with zeros wherever a start's face or slice fixes an unknown."""
        n = self.system.size
        growth = self.system.growth
        kept = self._kept_entries(present, roaming)
        divided = self._divided_equations(present)
        any_divided = divided.any()
        diagonal = np.arange(n)

        def linear(u: Array, numbers: Indices) -> Array:
            rows = growth.linear(u)
            if any_divided:
                # By the quotient rule, Newton's step for f/x is that for f with f/x taken off the diagonal.
                quotients = rows[..., -1] / (u + floors)[:, :n]
                rows[:, diagonal, diagonal] -= np.where(divided[numbers], quotients, 0)
            return np.where(kept.take(numbers, axis=0), rows, 0)

        return linear

    def _kept_entries(self, present: Mask, roaming: Mask) -> Mask:
        """For each start: the rows of its present variables, in the columns of what may move and of the value."""
        n = self.system.size
        columns = np.ones((len(present), len(self.system.low) + 1), dtype=bool)
        columns[:, :n] = present
        columns[:, n:-1] = roaming[:, None]
        return present[:, :, None] & columns[:, None, :]

    def _divided_equations(self, present: Mask) -> Mask:
        """Every other start divides a fed population's equation by that population.

        This repels Newton's method from the roots at which a whole group of species is absent.
        """
        is_fed = self.system.is_population & ~self.system.factored
        divided = present & is_fed
        divided[::2] = False
        return divided

    def _is_feasible(self, roots: Array) -> Mask:
        slack = _BOUND_SLACK * (np.abs(roots) + np.concatenate([self.magnitudes, self.widths]))
        within = (roots >= self.system.low - slack) & (roots <= self.system.high + slack)
        return np.asarray(within.all(axis=1) & self.system.is_feasible(roots))

    def _vetted(self, reached: Array, present: Mask, roaming: Mask, floors: Array) -> tuple[Array, Indices]:
        """The true roots, and the numbers of the places that they were found from."""
        roots = np.clip(reached, self.system.low, self.system.high)
        is_true = is_plain_root(self.system, roots, present, floors) & ~self._is_too_near_a_bound(
            reached, roots, floors
        )
        doubtful = np.flatnonzero(~is_true)
        if len(doubtful):
            doubtful = doubtful[self._is_no_singularity(roots[doubtful], present[doubtful])]
        if len(doubtful):
            places = self._with_zero_parameters(roots[doubtful])
            found, numbers = verified(self.system, Doubtful(places, present[doubtful], roaming[doubtful]), floors)
            roots[doubtful[numbers]] = found
            is_true[doubtful[numbers]] = self._is_feasible(found)
        return roots[is_true], np.flatnonzero(is_true)

    def _is_too_near_a_bound(self, reached: Array, roots: Array, floors: Array) -> Mask:
        """Whether a variable was brought back to a bound, or is a population too rare for its digits to be right.

        A species that can be absent there does not count: it is on its way to an exact zero.
        """
        n = self.system.size
        states = roots[:, :n]
        is_near = (reached[:, :n] != states) | (self.system.is_population & (states < floors[:n]))
        for i in np.flatnonzero(is_near.any(axis=1)):
            is_near[i] &= self.closure(~(self.system.is_population & (states[i] < _EXTINCT * self.magnitudes)))
        return np.asarray(is_near.any(axis=1))

    def _with_zero_parameters(self, roots: Array) -> Array:
        """A continuum at a parameter's zero is only found at exactly that value."""
        states, parameters = np.hsplit(roots, [self.system.size])
        may_be_zero = (self.system.free_low <= 0) & (self.system.free_high >= 0)
        is_noise = may_be_zero & (np.abs(parameters) < _ROUNDING * self.widths)
        return np.hstack([states, np.where(is_noise, 0.0, parameters)])

    def _is_no_singularity(self, roots: Array, present: Mask) -> Mask:
        """Beside a singularity any step can be tiny, but only a true root's residual is dwarfed by its neighbours'."""
        growth = self.system.growth
        nudged = self._nudged(roots, present)
        with np.errstate(all="ignore"):
            here = np.where(present, growth.linear(roots)[..., -1], 0)
            beside = np.where(present, growth.linear(nudged)[..., -1], 0)
        allowed = _ROOT_CONTRAST * np.abs(beside - here) + _ROUNDING * self.system.usual_growth
        return ~(np.abs(here) > allowed).any(axis=1)

    def _nudged(self, roots: Array, present: Mask) -> Array:
        """Each present variable raised by a share of its own, so that no ratio or difference stays as it is."""
        n = self.system.size
        sizes = np.abs(roots[:, :n]) + np.where(self.system.factored, 0, self.magnitudes)
        shares = np.cos(np.arange(n)) ** 2
        nudged = roots.copy()
        nudged[:, :n] += np.where(present, _NUDGE * sizes * shares, 0)
        return nudged

    def _is_upset(self, root: Array, without: Array, surviving: Mask) -> bool:
        """Beside a singular point, as of x/(x + y), even the rarest species can be what another lives on."""
        with np.errstate(all="ignore"):
            before, after = self.system.growth.value(np.array([root, without]))
        return bool((np.abs(after - before) > _UPSET * self.system.usual_growth)[surviving].any())

    def _with_exact_zeros(self, roots: Array) -> Array:
        """Puts zeros where a group of species has converged to extinction."""
        roots = roots + 0.0  # a copy, without negative zeros
        states = roots[:, : self.system.size]
        tiny = (states < _EXTINCT * self.magnitudes) & self.system.is_population
        for i in np.flatnonzero((tiny & (states > 0)).any(axis=1)):
            surviving = self.closure(~tiny[i])
            without = roots[i].copy()
            without[np.flatnonzero(~surviving)] = 0
            if not self._is_upset(roots[i], without, surviving):
                roots[i] = without
        return roots
