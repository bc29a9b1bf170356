"""Finds equilibria with no starting point, by Newton's method from scattered starts on every face."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ... import progress
from ...dynamics.settling import Settler
from ...dynamics.system import Sides, System
from ...numerics.arrays import Array, Mask, first_of_each
from ..traced import Extent
from .hopeless import Doom, never_balanced
from .jumps import cell_of, neighbouring_sides, on_kinks, state_jumps
from .scatter import Scatter, Starts

# How much is searched
ALL_FACES_LIMIT = 256  # eight species' combinations; each further species doubles the work
FACE_BUDGET = 15_000  # faces searched, times the number of variables; it bounds the time that a large model takes
MOST_CELLS = 300  # between jumps, tried in one search; a floor can make endlessly many
_MOST_WEIGHT = 4  # a face gets starts for each of its variables up to this many, since large faces are dear
_BATCH_ENTRIES = 1_000_000  # of the Jacobians that are solved at once, which keeps each array near 8 MB

# Telling roots apart. A floor is a multiple of a variable's magnitude, below which differences count absolutely.
_POPULATION_FLOOR = 1e-30  # a rare population differs from an absent one
_SIGNED_FLOOR = 1e-2  # any other variable's zero is computed as noise of either sign
_CELLS_PER_UNIT = 1e6  # roots that agree to six digits share a cell; Newton's method gives more even at a double root
_CELL_OFFSET = 0.137  # irregular, so that no cell's edge falls on a round number
_SIGNED_NOISE = 1e-8  # of its first magnitude; a smaller value of such a variable is a zero, and no hint of its size

TOO_MANY_CELLS = f"The search stopped after {MOST_CELLS} pieces between jumps, so equilibria may be missing."


class Search(Settler):
    """A settler that chooses its own starts, and learns its `magnitudes` from the equilibria that it finds.

    If the `faces` are too many for the search to be `exhaustive`, it spreads out from the empty and the full one.
    """

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._doom = Doom(system)
        self._round = 0
        self._found = np.empty((0, len(system.low)))
        self._worthwhile: dict[bytes, bool] = {}
        self.faces = self._all_faces()
        self.exhaustive = len(self.faces) <= ALL_FACES_LIMIT
        self.cut_short = False
        self.too_many_cells = False
        if not self.exhaustive:
            nobody = np.zeros(system.size, dtype=bool)
            self.faces = [self.closure(nobody), self.closure(~nobody)]

    @property
    def extent(self) -> Extent:
        return Extent(len(self.faces), self.exhaustive, self.cut_short)

    def find(self, slices: Array, starts: int, roaming: int = 0) -> Array:
        """Distinct feasible equilibria, as rows of state and parameters. Each call tries other starts.

        Each row of `slices` fixes the free parameters for `starts` starts per variable on a face. Another `roaming`
        starts per variable leave the parameters free, and so are drawn to branches that no slice meets.
        """
        self._round += 1
        found: list[Array] = []
        faces = self.faces
        while faces:
            known = np.concatenate([self._found, *found])
            scatter = Scatter(self.system, self.magnitudes, slices, known, self._round)
            found.append(self._roots_on(faces, scatter, starts, roaming))
            faces = self._widen(found[-1])
        roots = self.distinct(np.concatenate(found))
        if state_jumps(self.system):
            roots = self._with_those_across_jumps(roots, slices)
        self._found = np.concatenate([self._found, roots])
        self.magnitudes = self._learnt_magnitudes()
        return roots

    def distinct(self, roots: Array) -> Array:
        """The first root in each cell of a grid that is logarithmic above the floors."""
        state_floors = self.magnitudes * np.where(self.system.is_population, _POPULATION_FLOOR, _SIGNED_FLOOR)
        floors = np.concatenate([state_floors, self.widths])
        cells = np.round(np.arcsinh(roots / floors) * _CELLS_PER_UNIT + _CELL_OFFSET)
        return roots[first_of_each(cells + 0.0)]  # the sum has no negative zeros, whose bytes would differ

    def _with_those_across_jumps(self, roots: Array, slices: Array) -> Array:
        """Spreads from cell to cell for as long as they hold equilibria: scattered starts can miss a narrow one."""
        cells: set[Sides] = set()
        initial = np.tile(self.system.model.initial, (len(slices), 1))
        fresh = np.concatenate([roots, np.hstack([initial, slices])])
        while len(fresh):
            starts: dict[Sides, list[Array]] = defaultdict(list)
            for u in fresh:
                for sides in neighbouring_sides(self.system, cell_of(self.system, u)):
                    starts[sides].append(u)
            cells |= starts.keys()
            if len(cells) > MOST_CELLS:
                self.too_many_cells = True
                break
            known = len(roots)
            found = [self._roots_in_cell(sides, np.array(own)) for sides, own in starts.items()]
            roots = self.distinct(np.concatenate([roots, *found]))
            fresh = roots[known:]
        return roots

    def _roots_in_cell(self, sides: Sides, starts: Array) -> Array:
        """The true equilibria that the roots of these sides' formulas lead to."""
        size = self.system.size
        frozen = Settler(self.system.on_sides(sides))
        frozen.magnitudes = self.magnitudes
        present = np.array([self.closure(state != 0) for state in starts[:, :size]])
        roots, origins = frozen.settle(starts, present)
        if not len(roots):
            return roots
        # On the cell's own wall, Newton's method would fail with the formulas that follow their switches.
        is_inside = np.array([cell_of(self.system, u) == sides for u in roots])
        on_a_wall = roots[is_inside & [on_kinks(self.system, u).any() for u in roots]]
        return np.concatenate([self.settle(roots, present[origins])[0], on_a_wall])

    def _learnt_magnitudes(self) -> Array:
        """Each variable's median size over the equilibria at which it is not zero."""
        system = self.system
        noise = np.where(system.is_population, 0, _SIGNED_NOISE * system.magnitudes)
        magnitudes = self.magnitudes.copy()
        for i in range(system.size):
            sizes = np.abs(self._found[:, i])
            nonzero = np.sort(sizes[sizes > noise[i]])
            if len(nonzero):
                magnitudes[i] = nonzero[len(nonzero) // 2]
        return magnitudes

    def _roots_on(self, faces: list[Mask], scatter: Scatter, starts: int, roaming: int) -> Array:
        found = [np.empty((0, len(self.system.low)))]
        for batch in self._batches(faces, scatter, starts, roaming):
            roots, _ = self.settle(
                np.concatenate([part.u for part in batch]),
                np.concatenate([part.present for part in batch]),
                np.concatenate([part.roaming for part in batch]),
            )
            found.append(roots)
        return np.concatenate(found)

    def _batches(self, faces: list[Mask], scatter: Scatter, starts: int, roaming: int) -> Iterator[list[Starts]]:
        """The faces' starts, as many at a time as fit in memory: one large batch is faster than several small ones."""
        batch: list[Starts] = []
        entries = 0
        for face in filter(self._is_worth_searching, faces):
            weight = min(int(np.count_nonzero(face)), _MOST_WEIGHT) if self.exhaustive else 1
            part = scatter.on_face(face, per_slice=max(1, starts * weight), roaming=roaming * weight)
            batch.append(part)
            entries += part.u.size * self.system.size
            if entries > _BATCH_ENTRIES:
                yield batch
                batch = []
                entries = 0
        if batch:
            yield batch

    def _is_worth_searching(self, face: Mask) -> bool:
        key = face.tobytes()
        if key not in self._worthwhile:
            self._worthwhile[key] = not self._is_hopeless(face)
        return self._worthwhile[key]

    def _is_hopeless(self, face: Mask) -> bool:
        if never_balanced(self.system, face):
            return True
        # This second test rests on samples, so it is trusted only where not all faces can be searched anyway.
        return not self.exhaustive and self._doom.seems_certain(face)

    def _all_faces(self) -> list[Mask]:
        """Every face, or just over ALL_FACES_LIMIT of them."""
        alone = np.eye(self.system.size, dtype=bool)
        smallest = self.closure(np.zeros(self.system.size, dtype=bool))
        faces = [smallest]
        seen = {smallest.tobytes()}
        for face in faces:  # which grows as it is gone through
            with_one_more = face | alone[~face]
            faces += self._unseen_faces(with_one_more, seen)
            if len(faces) > ALL_FACES_LIMIT:
                break
        return faces

    def _widen(self, roots: Array) -> list[Mask]:
        """Adds to `faces` the neighbours of these equilibria's faces, as far as the budget goes, and returns them."""
        if self.exhaustive or self.cut_short:
            return []
        fresh = self._neighbours(roots)
        affordable = self._affordable(fresh)
        self.cut_short = len(affordable) < len(fresh)
        self.faces = self.faces + affordable
        if fresh:
            progress.report(f"searching for equilibria: {len(self.faces)} combinations of species")
        return affordable

    def _neighbours(self, roots: Array) -> list[Mask]:
        """The faces not yet searched that differ by one species from a face with one of these equilibria."""
        alone = np.eye(self.system.size, dtype=bool)
        seen = {face.tobytes() for face in self.faces}
        fresh: list[Mask] = []
        for face in np.unique(roots[:, : self.system.size] != 0, axis=0):
            fresh += self._unseen_faces(face ^ alone, seen)
        return fresh

    def _affordable(self, faces: list[Mask]) -> list[Mask]:
        """The first of these faces, until the budget is spent. A face that is not worth searching costs nothing."""
        searched = sum(self._worthwhile.values())
        for number, face in enumerate(faces):
            if self._is_worth_searching(face):
                searched += 1
            if searched * self.system.size > FACE_BUDGET:
                return faces[:number]
        return faces

    def _unseen_faces(self, communities: Mask, seen: set[bytes]) -> list[Mask]:
        """The faces of these rows of present variables that are not in `seen`, to which they are added."""
        faces = []
        for present in communities:
            face = self.closure(present)
            if face.tobytes() not in seen:
                seen.add(face.tobytes())
                faces.append(face)
        return faces
