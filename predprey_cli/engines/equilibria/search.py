"""Finds equilibria with no starting point, by Newton's method from scattered starts on every face."""

import numpy as np

from ... import progress
from ...dynamics.settling import Settler
from ...dynamics.system import System
from ...numerics.arrays import Array, Mask, first_of_each, scattered
from ..traced import Extent

ALL_FACES_LIMIT = 256
FACE_BUDGET = 15_000  # faces searched, times the number of variables
_BATCH_ENTRIES = 1_000_000


class Search(Settler):
    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._round = 0
        self._found = np.empty((0, len(system.low)))
        self._worthwhile: dict[bytes, bool] = {}
        self.faces = self._all_faces()
        self.exhaustive, self.cut_short = len(self.faces) <= ALL_FACES_LIMIT, False
        if not self.exhaustive:
            self.faces = [self._closure(np.full(system.size, everyone)) for everyone in (False, True)]

    @property
    def extent(self) -> Extent:
        return Extent(len(self.faces), self.exhaustive, self.cut_short)

    def find(self, slices: Array, starts: int, roaming: int = 0) -> Array:
        """Distinct feasible equilibria, as rows of state and parameters.

        Each row of `slices` fixes the free parameters for `starts` starts per variable on a face. Another `roaming`
        starts per variable leave the parameters free, and so are drawn to branches that no slice meets.
        """
        self._round += 1
        found = [self._on_faces(self.faces, slices, starts, roaming)]
        searched = {face.tobytes() for face in self.faces}
        while not self.exhaustive and (fresh := self._neighbours(found[-1], searched)):
            spent = sum(self._worthwhile.values()) + np.cumsum([self._is_worth_searching(face) for face in fresh])
            self.cut_short = bool(spent[-1] * self.system.size > FACE_BUDGET)
            fresh = fresh[: int((spent * self.system.size <= FACE_BUDGET).sum())]
            self.faces += fresh
            progress.report(f"searching for equilibria: {len(self.faces)} combinations of species")
            found.append(self._on_faces(fresh, slices, starts, roaming, np.concatenate(found)))
        roots = self.distinct(np.concatenate(found))
        self._found = np.concatenate([self._found, roots])
        sizes = np.abs(self._found[:, : self.system.size])
        for i, column in enumerate(sizes.T):
            if len(real := np.sort(column[column > 1e-8 * self.system.magnitudes[i] * (self.system.low[i] != 0)])):
                self.magnitudes = np.where(np.arange(len(sizes.T)) == i, real[len(real) // 2], self.magnitudes)
        return roots

    def distinct(self, roots: Array) -> Array:
        n = self.system.size
        floors = np.append(
            self.magnitudes * np.where(self.system.low[:n] == 0, 1e-30, 1e-2), (self.system.high - self.system.low)[n:]
        )
        cells = np.round(np.arcsinh(roots / floors) * 1e6 + 0.137)
        return roots[first_of_each(cells + 0.0)]

    def _all_faces(self) -> list[Mask]:
        """Every face, or just over ALL_FACES_LIMIT of them."""
        faces = [self._closure(np.zeros(self.system.size, dtype=bool))]
        seen = {faces[0].tobytes()}
        for face in faces:
            for i in np.flatnonzero(~face):
                larger = self._closure(face | (np.arange(len(face)) == i))
                if larger.tobytes() not in seen:
                    seen.add(larger.tobytes())
                    faces.append(larger)
            if len(faces) > ALL_FACES_LIMIT:
                break
        return faces

    def _neighbours(self, roots: Array, searched: set[bytes]) -> list[Mask]:
        """The faces not yet searched that differ by one species from a face with one of these equilibria."""
        fresh = []
        for face in np.unique(roots[:, : self.system.size] != 0, axis=0) if not self.cut_short else ():
            for changed in face ^ np.eye(len(face), dtype=bool):
                if (neighbour := self._closure(changed)).tobytes() not in searched:
                    searched.add(neighbour.tobytes())
                    fresh.append(neighbour)
        return fresh

    def _on_faces(
        self, faces: list[Mask], slices: Array, starts: int, roaming: int, near: Array | None = None
    ) -> Array:
        found, pending = [self._found[:0]], []
        near = self._found if near is None else np.concatenate([self._found, near])
        for number, face in enumerate(faces):
            if self._is_worth_searching(face):
                pending.append(self._starts(face, slices, starts, roaming, near))
            if pending and (number == len(faces) - 1 or sum(p[0].size for p in pending) * len(face) > _BATCH_ENTRIES):
                found.append(self.settle(*map(np.concatenate, zip(*pending, strict=True)))[0])
                pending = []
        return np.concatenate(found)

    def _is_worth_searching(self, face: Mask) -> bool:
        if (key := face.tobytes()) not in self._worthwhile:
            self._worthwhile[key] = not (
                self.system.never_balanced(face) or (not self.exhaustive and self.system.seems_doomed(face))
            )
        return self._worthwhile[key]

    def _starts(self, face: Mask, slices: Array, starts: int, roaming: int, near: Array) -> tuple[Array, Mask, Mask]:
        system, n, dimension = self.system, self.system.size, int(face.sum())
        weight = min(dimension, 4) if self.exhaustive else 1
        fixed = len(slices) * max(1, starts * weight)
        count = fixed + roaming * weight
        spread = scattered(count, 2 * n + slices.shape[1] + 2, self._round)
        own, choice, common, pick = spread[:, :n] - 0.5, spread[:, n : 2 * n], spread[:, -1:] - 0.5, spread[:, -2]
        style = (np.arange(count) // len(slices) % 4)[:, None]
        # In many dimensions independent scatter is nearly always far from every root, so it shrinks.
        narrowing = min(1.0, 3 / max(dimension, 1))
        decades = np.choose(style, [2 * own + common, 4 * own, 9 * own + 3 * common, 16 * own + 4 * common])
        state = self.magnitudes * 10 ** (decades * np.where(style == 3, 1.0, narrowing))
        state = np.where((system.low[:n] < 0) & (choice < 0.5), -state, state)
        if len(near):
            nearby = near[(pick * len(near)).astype(int), :n]
            if dimension <= 3:
                nearby = np.abs(near[:, :n]).max(axis=0) * np.sign(state) * (1.2 * own + 0.6)
            state = np.where((style == 1) & (nearby != 0), nearby, state)
        low, high = system.low[:n], system.high[:n]
        with np.errstate(invalid="ignore"):
            within = np.where(np.isfinite(high - low), low + (own + 0.5) * (high - low), np.nan)
            beside = np.where(np.isfinite(low), low + np.abs(state), high - np.abs(state))
        replaced = (state <= low) | (state >= high) | ((style == 0) & np.isfinite(within))
        state = np.where(replaced, np.where(np.isfinite(within), within, beside), state) * face
        parameters = system.low[n:] + spread[:, 2 * n : -2] * (system.high - system.low)[n:]
        parameters[:fixed] = np.tile(slices, (fixed // len(slices), 1))
        return np.hstack([state, parameters]), np.tile(face, (count, 1)), np.arange(count) >= fixed
