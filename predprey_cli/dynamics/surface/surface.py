"""Puts a model's declared equalities and its conserved totals together as one surface."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...model.algebra import dot, gradient
from ...model.constraints import Constraint
from ...model.derivatives import ZERO
from ...model.expression import Expression, Name, Number, names_in
from ...model.model import Model
from ...numerics.arrays import Array, Indices, Mask, finite_or_zero
from ..field import Field
from ..probes import Probes, near
from ..proofs.invariance import Invariance
from ..quantities import field_of
from ..symbolic import Structure
from .geometry import Geometry, rank_of
from .pull import Equality, with_followers, with_pull
from .tangency import tangency
from .totals import conserved_totals

_RIDGE = 1e-14  # of its usual size, below which a pull fades; so little that its root keeps twelve digits
_CLEARLY_ACROSS = 1e-8  # of the terms in a speed across the surface; a lower one may be rounding error
_NO_ROOT = 1e-9  # of the largest root; a conserved total's zero root is computed as less
_MOST_OVERLAPPING = 4  # equalities; the formula of a joint pull grows severalfold with each
_IRREGULAR = 0.7371  # times a power of two, so that the pull's root is none of a model's round ones


class Unconfined(NamedTuple):
    """What a system knows of its model before it is put on a surface."""

    model: Model
    structure: Structure
    rates: Field
    invariance: Invariance
    probes: Probes
    magnitudes: Array
    is_population: Mask


def surface_of(system: Unconfined, suspected: Array) -> "Surface | None":
    declared = system.model.equalities
    totals = conserved_totals(system.model, system.structure.free, system.invariance, suspected)
    if not declared and not totals:
        return None
    gradients = _geometry(system, (*declared, *totals)).usual_gradients
    independent: list[int] = []
    for number, equality in enumerate((*declared, *totals)):
        if rank_of(gradients[[*independent, number]]) > len(independent):
            independent.append(number)
        elif number < len(declared):
            raise InputError("this equality repeats or contradicts those before it", equality.place, "Remove it.")
    totals = [total for number, total in enumerate(totals, len(declared)) if number in independent]
    if len(independent) == len(system.magnitudes):
        # Nothing moves, and every state is an equilibrium.
        totals = []
    return Surface(system, totals) if declared or totals else None


def _geometry(system: Unconfined, equalities: Sequence[Constraint]) -> Geometry:
    excesses = field_of(system.structure, [equality.excess for equality in equalities], system.rates)
    return Geometry(excesses, system.magnitudes, system.is_population, system.probes.u[0])


class Surface:
    """`equalities` are the declared ones and then the `totals`. Those that are `unproved` hold at sample points.

    Off the surface, the equations of `pulled` lead back to it at the `rate`. Those of `followed` have the same faces,
    and are simpler to prove things about.
    """

    def __init__(self, system: Unconfined, totals: Sequence[Constraint]) -> None:
        self._system = system
        self.totals = tuple(totals)
        self.equalities = (*system.model.equalities, *totals)
        self.geometry = _geometry(system, self.equalities)
        self.rate = _usual_rate(system)
        self.unproved: list[Constraint] = []
        self._gradients = [gradient(system.model, equality.excess) for equality in self.equalities]
        self._followers = self._chosen_followers()
        parts = self._parts_of_the_pull()
        self.followed = with_followers(system.structure, parts, self.rate)
        self.pulled = with_pull(system.structure, parts, self.rate, self._mobilities())

    def roots_across(self, block: Indices, present: Mask) -> int:
        """How many roots of this block of a face's Jacobian are the pull's."""
        followers = sum(follower in block for follower in self._followers if follower is not None)
        if not present[block[0]]:
            return followers
        return followers + self.geometry.rank(present, np.array([follower is None for follower in self._followers]))

    def _mobilities(self) -> list[Expression]:
        system = self._system
        variables = zip(system.model.names, system.is_population, system.magnitudes.tolist(), strict=True)
        return [Name(name) if is_population else Number(magnitude) for name, is_population, magnitude in variables]

    def _parts_of_the_pull(self) -> list[Equality]:
        ridges = _RIDGE * self.geometry.usual_gradients**2 @ self._system.magnitudes
        speeds = [*self._speeds_of_the_declared(), *[ZERO] * len(self.totals)]
        excesses = [equality.excess for equality in self.equalities]
        return list(map(Equality, excesses, self._gradients, speeds, self._followers, ridges.tolist()))

    def _speeds_of_the_declared(self) -> list[Expression]:
        """Refuses an equality that runs leave. The totals count too, since they may be what makes it hold."""
        system = self._system
        declared = system.model.equalities
        if not declared:
            return []
        speeds = [dot(own, system.structure.equations) for own in self._gradients]
        shown = tangency(system.model, system.structure, system.invariance, self.equalities)
        for number, equality in enumerate(declared):
            if not shown.proved[number]:
                self._try_at_samples(number)
                self.unproved.append(equality)
        return [ZERO if shown.conserved[number] else speeds[number] for number in range(len(declared))]

    def _try_at_samples(self, number: int) -> None:
        system = self._system
        equality = self.equalities[number]
        samples = self.geometry.nearest(near(system.probes.u))
        is_on_it = self.geometry.holds(samples)
        if not is_on_it.any():
            raise InputError(f"no state was found at which {equality.text}", equality.place)
        size = len(system.magnitudes)
        linear = finite_or_zero(system.rates.linear(samples, near(system.probes.times)))
        terms = np.abs(linear[..., -1]) + np.abs(linear[..., :size] * samples[:, None, :size]).sum(axis=-1)
        normals = self.geometry.excesses.jacobian(samples)[:, number]
        speeds = (normals * linear[..., -1]).sum(axis=1)
        leaves = is_on_it & (np.abs(speeds) > _CLEARLY_ACROSS * (np.abs(normals) * terms).sum(axis=1))
        if leaves.any():
            first = int(np.argmax(leaves))
            values = zip((*system.model.names, *system.structure.free), samples[first], strict=True)
            place = ", ".join(f"{name} = {value:.4g}" for name, value in values)
            cause = f"the surface {equality.text} is not invariant: at {place}, the two sides part at the rate"
            fix = "An equality must stay true as the equations run. Check the equations, or bound the states with >=."
            raise InputError(f"{cause} {abs(speeds[first]):.4g}", equality.place, fix)

    def _chosen_followers(self) -> list[int | None]:
        """A pull in proportion keeps more faces, so an equality has a follower only where that pull would not do."""
        members = self.geometry.usual_gradients != 0
        followers = [self._harmless_follower(number) for number in range(len(members))]
        overlaps = members @ members.T & np.array([follower is None for follower in followers])
        is_tangled = (overlaps @ overlaps).sum(axis=1) > _MOST_OVERLAPPING
        for number in np.flatnonzero(is_tangled & overlaps.diagonal()).tolist():
            followers[number] = max(self._own_variables(number), key=self._system.magnitudes.item, default=None)
        return followers

    def _own_variables(self, number: int) -> list[int]:
        """Those that are in this equality alone, and linearly, from the last."""
        members = self.geometry.usual_gradients != 0
        own = np.flatnonzero(members[number] & (members.sum(axis=0) == 1))[::-1].tolist()
        variables = self._system.model.names
        return [i for i in own if all(name.id not in variables for name in names_in(self._gradients[number][i]))]

    def _harmless_follower(self, number: int) -> int | None:
        """A variable that is no population, or the N of N = S + I, which is absent only if all the others are."""
        system = self._system
        weights = self.geometry.usual_gradients[number]
        members = weights != 0
        with_none = self.geometry.excesses.value(system.probes.without(members)[0])[number]
        holds_with_none = with_none == 0 and system.is_population[members].all()
        for variable in self._own_variables(number):
            is_alone_on_its_side = np.count_nonzero(weights * weights[variable] > 0) == 1
            if not system.is_population[variable] or (holds_with_none and is_alone_on_its_side):
                return variable
        return None


def _usual_rate(system: Unconfined) -> float:
    """Amid the model's own rates, so that the pull makes it no stiffer. It is rounded, so that systems share code."""
    sizes = np.abs(np.linalg.eigvals(finite_or_zero(system.rates.jacobian(system.magnitudes))))
    sizes = sizes[sizes > _NO_ROOT * sizes.max()]
    return _IRREGULAR * 2.0 ** (round(np.log2(sizes).mean()) if len(sizes) else 0)
