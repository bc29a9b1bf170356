"""Verdicts on positivity, boundedness, permanence and global stability, each with the strength of its evidence."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...dynamics.equilibrium import Equilibrium
from ...dynamics.face import Face
from ...dynamics.settling import Settler
from ...dynamics.system import System, describe_place
from ...numerics.arrays import Array, scattered
from ...simulation.attractors import Attractors, Fate
from ...simulation.outcome import run_to_outcome
from ...simulation.path import Path, time_scale
from ...simulation.window import fitted_window
from .questions import Questions

RUNS = 200


@dataclass(frozen=True)
class Verdict:
    """`status` is "proved", "refuted", "observed" (in `runs` runs, no more) or "undecided".

    `start` is an initial state that refutes the claim.
    """

    status: str
    reason: str
    runs: int | None = None
    start: Array | None = None
    weights: Array | None = None


def invasion_rates(system: System, equilibrium: Equilibrium) -> dict[str, float]:
    """The growth rate, when rare, of each absent species or group of them that can only invade together."""
    face = Face.holding(system, equilibrium.state)
    spectrum = face.instability(equilibrium.state)
    blocks = [block for block in face.blocks if not face.present[block[0]] and len(equilibrium.eigenvalues)]
    return {
        ", ".join(system.model.names[i] for i in block): float(spectrum[face.positions(block)].max())
        for block in blocks
    }


class Judge:
    """`target` is the equilibrium whose global stability is judged: of the stable ones, that with most species."""

    def __init__(self, system: System, equilibria: Sequence[Equilibrium]) -> None:
        self.system, self.equilibria, self.populations = system, equilibria, system.low == 0
        self.target = max(equilibria, key=lambda e: (e.stable, np.count_nonzero(e.state)), default=None)
        self._run_trials()

    def seek_proofs(self, questions: Questions) -> None:
        system, self._weights = self.system, None
        self.bounds: list[Mapping[str, Any] | None] = questions.ask("bounds", 0.2) or [None] * system.size
        self._nonnegative = np.array(questions.ask("nonnegative", 0.05) or [False] * system.size)
        if self.target and sum(e.stable for e in self.equilibria) == 1 and system.factored.all():
            tops = [bound and bound["value"] for bound in self.bounds]
            self._weights = questions.ask("volterra", 0.2, equilibrium=self.target.state.tolist(), tops=tops)

    def _run_trials(self) -> None:
        """Runs from scattered positive starts, and from beside each equilibrium."""
        system = self.system
        frame = fitted_window(system, self.equilibria, [np.clip(system.model.initial, system.low, system.high)], {})
        spread, widths = scattered(RUNS, system.size, 3), np.ptp(frame, axis=1)
        spread = np.where((np.arange(RUNS)[:, None] % 3 == 0) & self.populations, 1e-3**spread, 0.002 + 0.996 * spread)
        starts = frame[:, 0] + spread * widths
        for i, equilibrium in enumerate(self.equilibria[: RUNS // 4]):
            nudge = np.where(equilibrium.state > 0, 0.01 * equilibrium.state, 1e-4 * widths)
            starts[-1 - i] = np.clip(
                equilibrium.state + nudge, system.low + 1e-4 * widths * (equilibrium.state == 0), system.high
            )
        self.starts = np.array([[float(f"{x:.3g}") for x in start] for start in starts])
        attractors = Attractors(system, self.equilibria, np.abs(frame).max(axis=1))
        labels = attractors.classify(self.starts)
        self.fates: list[Fate] = [attractors.fates[label] for label in labels]

    def _witness(self, matches: Callable[[Fate], bool]) -> tuple[Array, str] | None:
        """A start whose fate matches, confirmed by a second, more accurate integrator, and a sentence about it."""
        for start, fate in [pair for pair in zip(self.starts, self.fates, strict=True) if matches(pair[1])][:3]:
            outcome = run_to_outcome(Path(self.system, start), Settler(self.system), 10_000)
            same = fate.state is None or outcome.state is None or np.allclose(outcome.state, fate.state, 1e-4, 1e-9)
            if outcome.kind in (fate.kind, "unsettled") and same:
                end = (
                    fate.description
                    if fate.state is None
                    else f"{describe_place(self.system, fate.state)}: {fate.description}"
                )
                return start, f"The start {describe_place(self.system, start)} leads to {end}."
        return None

    def _observed(self, agreeing: Callable[[Fate], bool], claim: str) -> Verdict:
        count = sum(map(agreeing, self.fates))
        if count < len(self.fates):
            return Verdict(
                "undecided", f"{claim} in {count} of {len(self.fates)} runs; the others did not settle.", count
            )
        return Verdict("observed", f"{claim} in all {count} runs. No proof was found.", count)

    def positivity(self) -> Verdict:
        system = self.system
        if not self.populations.any():
            return Verdict("undecided", "No variable is a population with a lower bound of zero.")
        if len(leaving := np.flatnonzero(system.can_leave & self.populations)):
            names = " and ".join(system.model.names[i] for i in leaving)
            start, story = self._witness(lambda fate: fate.kind == "collapse") or (None, "")
            return Verdict("refuted", f"The rate of {names} can be negative at zero. {story}".strip(), start=start)
        if self._nonnegative[self.populations].all():
            why = "vanishes" if system.factored[self.populations].all() else "is nonnegative"
            return Verdict("proved", f"Each population's rate {why} where that population is zero.")
        return self._observed(lambda fate: fate.kind != "collapse", "No population became negative")

    def boundedness(self) -> Verdict:
        if all(self.bounds):
            return Verdict("proved", "Each population is bounded by comparison, for as long as none is negative.")
        if witness := self._witness(lambda fate: fate.kind == "unbounded"):
            return Verdict("refuted", witness[1], start=witness[0])
        return self._observed(lambda fate: fate.kind != "unbounded", "The variables stayed bounded")

    def _lacks_a_species(self, fate: Fate) -> bool:
        sizes = fate.cycle.max if fate.cycle else fate.state
        return fate.kind == "collapse" or (sizes is not None and bool((sizes[self.populations] == 0).any()))

    def permanence(self) -> Verdict:
        system = self.system
        if not self.populations.any():
            return Verdict("undecided", "No variable is a population with a lower bound of zero.")
        boundary = [(e, invasion_rates(system, e)) for e in self.equilibria if (e.state[self.populations] == 0).any()]
        witness = self._witness(lambda fate: self._lacks_a_species(fate) or fate.kind == "unbounded")
        for equilibrium, rates in boundary:
            if rates and max(rates.values()) < 0:
                place = describe_place(system, equilibrium.state)
                reason = f"No absent species can invade {place}, so positive starts approach it."
                return Verdict("refuted", reason, start=witness[0] if witness else None)
        if witness:
            return Verdict("refuted", witness[1], start=witness[0])
        if all(self.bounds) and system.factored.all() and self._has_average_lyapunov_function([e for e, _ in boundary]):
            reason = "Solutions are bounded, and a weighted sum of the invasion rates is positive"
            reason += " at every boundary equilibrium."
            return Verdict("proved", reason)
        invadable = (
            "Every boundary equilibrium can be invaded, and all"
            if boundary and all(max(r.values(), default=0) > 0 for _, r in boundary)
            else "All"
        )
        if any(fate.kind == "unsettled" for fate in self.fates) and not self._long_run_stays_inside():
            return Verdict(
                "undecided", "Some runs do not settle and come ever nearer to extinction, as on a heteroclinic cycle."
            )
        return self._observed(lambda fate: fate.kind != "unbounded", f"{invadable} species persisted")

    def _long_run_stays_inside(self) -> bool:
        start = next(start for start, fate in zip(self.starts, self.fates, strict=True) if fate.kind == "unsettled")
        path = Path(self.system, start)
        path.extend(1e9 * time_scale(self.system, start), 10_000, 1e-7)
        states = path.history()[1][:, self.populations]
        early, late = (part.min(axis=0) for part in np.array_split(states, 2))
        return bool((late > 1e-6 * early).all())

    def _has_average_lyapunov_function(self, boundary: Sequence[Equilibrium]) -> bool:
        """Equilibria are all that need checking if there are two species, or if the rates are linear (Jansen 1987)."""
        from scipy.optimize import linprog

        system, n = self.system, self.system.size
        linear = not system.kinks and all(
            not e.diff(x).free_symbols & {*system.symbolic.state}
            for e in system.growth.code.expressions
            for x in system.symbolic.state
        )
        if not (n <= 2 or linear) or any(not len(e.eigenvalues) or e.is_continuum for e in boundary):
            return False
        rates = np.array([[invasion_rates(system, e).get(name, 0.0) for name in system.model.names] for e in boundary])
        rates /= np.abs(rates).max(axis=1, keepdims=True) + 1e-300
        return bool(linprog(np.ones(n), -rates, -np.ones(len(rates)), bounds=(1, 1e8)).success)

    def _arrives(self, fate: Fate) -> bool:
        return bool(self.target and fate.state is not None and np.allclose(fate.state, self.target.state, 1e-6, 1e-12))

    def global_stability(self) -> Verdict:
        if not self.target:
            return Verdict("refuted", "There is no feasible equilibrium.")
        place = describe_place(self.system, self.target.state)
        if witness := self._witness(lambda fate: fate.kind != "unsettled" and not self._arrives(fate)):
            return Verdict("refuted", f"{place} does not attract every start. {witness[1]}", start=witness[0])
        if (self.target.eigenvalues.real > 0).any():
            return Verdict("refuted", f"{place} is unstable, and no equilibrium is stable.")
        if sum(e.stable for e in self.equilibria) > 1:
            return Verdict("refuted", f"{place} is not the only stable equilibrium.")
        inside = [e for e in self.equilibria if e is not self.target and (e.state[self.populations] > 0).all()]
        if inside:
            reached = f"Still, {sum(map(self._arrives, self.fates))} of {len(self.fates)} runs reached it."
            other = describe_place(self.system, inside[0].state)
            reason = f"{place} does not attract the equilibrium {other}, at which no species is absent. {reached}"
            return Verdict("refuted", reason, start=inside[0].state)
        if self._weights:
            shown = ", ".join(f"{weight:.6g}" for weight in self._weights)
            reason = (
                f"{place} attracts all positive starts: Volterra's Lyapunov function with weights {shown} decreases."
            )
            return Verdict("proved", reason, weights=np.array(self._weights))
        return self._observed(self._arrives, f"{place} was reached")
