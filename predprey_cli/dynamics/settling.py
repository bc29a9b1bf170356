"""Takes given starts to the equilibria near them, by Newton's method on their faces."""

import numpy as np

from ..numerics.arrays import Array, Indices, Mask
from ..numerics.multistart import Region, converge_all
from .face import closure
from .system import System


class Settler:
    """`magnitudes` are the variables' usual sizes, which set what counts as near, tiny or lost."""

    def __init__(self, system: System) -> None:
        self.system, self.magnitudes = system, system.magnitudes
        self._closures: dict[bytes, Mask] = {}

    def settle(self, starts: Array, present: Mask, roaming: Mask | None = None) -> tuple[Array, Indices]:
        """The feasible equilibria that these starts reach on their faces, and the numbers of the starts that do."""
        system, n = self.system, self.system.size
        roaming = np.zeros(len(starts), dtype=bool) if roaming is None else roaming
        # Dividing by the variable repels Newton's method from roots at which a whole group of species is absent.
        repelled = present & ~system.factored & (system.low[:n] == 0) & (np.arange(len(starts)) % 2 == 1)[:, None]
        moving = np.column_stack([present, *[roaming] * (len(system.low) - n), np.ones(len(starts), dtype=bool)])
        diagonal, any_repelled = np.arange(n), repelled.any()

        def linear(u: Array, active: Indices) -> Array:
            rows = system.growth.linear(u)
            if any_repelled:
                rows[:, diagonal, diagonal] -= np.where(repelled[active], rows[..., -1] / (u + floors)[:, :n], 0)
            return np.where(present[active, :, None] & moving[active, None, :], rows, 0)

        widths, hints = system.high[n:] - system.low[n:], self.magnitudes
        floors = np.append(hints * np.where(system.factored, 0, np.where(system.low[:n] == 0, 1e-7, 1e-3)), widths)
        horizon = np.append(1e-14 * hints, 0 * widths), np.append(1e13 * hints, widths + np.inf)
        roots, origins, _ = converge_all(linear, starts, Region(system.low, system.high, floors, *horizon), roaming)
        slack = 1e-12 * (np.abs(roots) + np.append(hints, widths))
        feasible = ((roots >= system.low - slack) & (roots <= system.high + slack)).all(axis=1)
        roots, origins = np.clip(roots[feasible], system.low, system.high), origins[feasible]
        # Beside a singularity any step can be tiny, but only a true root's residual is dwarfed by its neighbours'.
        nudge = (
            0.01
            * (np.abs(roots) + np.append(hints * ~system.factored, 0 * widths))
            * np.append(np.cos(np.arange(n)) ** 2, 0 * widths)
        )
        with np.errstate(all="ignore"):
            here, beside = (
                np.where(present[origins], system.growth.linear(u)[..., -1], 0)
                for u in (roots, roots + nudge * moving[origins, :-1])
            )
        true = ~(np.abs(here) > 0.01 * np.abs(beside - here) + 1e-13 * system.usual_growth).any(axis=1)
        return self._cleaned(roots[true]), origins[true]

    def _cleaned(self, roots: Array) -> Array:
        """Puts exact zeros where a group of species has converged to extinction."""
        system, n = self.system, self.system.size
        tiny = (roots[:, :n] < 1e-11 * self.magnitudes) & (system.low[:n] == 0)
        for i in np.flatnonzero((tiny & (roots[:, :n] > 0)).any(axis=1)):
            cleaned = roots[i].copy()
            cleaned[:n][~self._closure(~tiny[i])] = 0
            roots[i] = cleaned
        return roots + 0.0

    def _closure(self, present: Mask) -> Mask:
        if (key := present.tobytes()) not in self._closures:
            self._closures[key] = closure(self.system, present)
        return self._closures[key]
