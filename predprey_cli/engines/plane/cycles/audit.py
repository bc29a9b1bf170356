"""Fills the pieces of a map with their cycles, tori and chaos, and finds out where more slices are needed."""

from collections.abc import Sequence

from ....numerics.arrays import Array
from ...cycles.budget import Budget
from ..areas import Partition, Piece, well_inside
from ..plane_curve import PlaneCurve
from ..probing import Prober
from .census import sightings_in, with_cycles
from .observation import Observer, Surprise
from .slice import CycleSlice

_LEAST_FOR_RUNS = 1e-4  # of the window; a smaller piece lies so near its bifurcations that runs hardly settle


class Audit:
    """`unseen` are the pieces that no slice crosses, the largest first. `strays` are cycles that no curve explains."""

    def __init__(self, prober: Prober, outlines: Sequence[Array], slices: Sequence[CycleSlice]) -> None:
        self.partition = Partition(prober, outlines)
        self.unseen: list[Piece] = []
        self.strays: list[Surprise] = []
        self.is_cut_short = False
        self._prober = prober
        self._doubts: list[tuple[Piece, Array]] = []
        self._pieces = sorted(self.partition.pieces, key=lambda piece: -piece.shape.area)
        for piece in self._pieces:
            sightings = sightings_in(piece, slices, prober.system)
            if sightings:
                piece.regime, doubted = with_cycles(piece, sightings)
                self._doubts += [(piece, place) for place in doubted[:1]]
            else:
                self.unseen.append(piece)

    @property
    def doubted(self) -> list[Array]:
        """Places whose cycles differ from those of their piece. Among tori and chaos, windows do so."""
        of_slices = [place for piece, place in self._doubts if not piece.note]
        return [*of_slices, *(stray.place for stray in self.strays)]

    def observe(self, curves: Sequence[PlaneCurve], budget: Budget) -> None:
        """A piece that neither a slice nor a run can speak for is left out of the map."""
        observer = Observer(self._prober.search, budget)
        has_cascades = any(curve.type in ("PD", "NS") for curve in curves)
        # The pieces that are blank so far have most need of the budget.
        for piece in sorted(self._pieces, key=lambda piece: bool(piece.regime) and piece not in self.unseen):
            is_unseen = piece in self.unseen
            is_roomy = piece.shape.area > _LEAST_FOR_RUNS and len(well_inside(piece.shape, piece.centre[None])) > 0
            self.is_cut_short |= is_roomy and budget.is_spent
            if not is_roomy or budget.is_spent:
                if is_unseen or (has_cascades and not piece.regime):
                    self.partition.pieces.remove(piece)
                continue
            look = observer.glance(piece)
            is_irregular = any(surprise.attractor.kind != "cycle" for surprise in look.surprises)
            is_open = bool(look.surprises) or not look.is_settled
            if is_irregular or (is_open and (has_cascades or is_unseen)):
                observer.name(piece, look, has_cascades and not is_unseen)
            else:
                self.strays += look.surprises[:1]
