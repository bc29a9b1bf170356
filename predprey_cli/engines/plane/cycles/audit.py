"""Fills the pieces of a map with their cycles, tori and chaos, and finds out where more slices are needed."""

from collections.abc import Sequence

from ....curves.connections.route import SADDLE_NODE
from ....numerics.arrays import Array
from ...cycles.budget import Budget
from ..areas import Partition, Piece, well_inside
from ..plane_curve import PlaneCurve
from ..probing import Prober
from .census import sightings_in, with_cycles
from .observation import Look, Observer, Surprise, name_by_looks
from .slice import CycleSlice

# Areas of pieces, as shares of the window
_LEAST_FOR_A_SLICE = 1e-5  # a smaller piece is hidden by its own curves in a figure
_LEAST_IN_CASCADES = 1e-3
_LEAST_FOR_RUNS = 1e-4  # a smaller piece lies so near its bifurcations that runs hardly settle


class Audit:
    """`unseen` are the pieces that no slice crosses, the largest first. `strays` are cycles that no curve explains."""

    def __init__(self, prober: Prober, curves: Sequence[PlaneCurve], slices: Sequence[CycleSlice]) -> None:
        # A saddle-node on a cycle lies on a fold curve, against whose outline its own would cut slivers.
        self.partition = Partition(prober, [curve.outline for curve in curves if curve.kind != SADDLE_NODE])
        self._has_cascades = any(curve.type in ("PD", "NS") for curve in curves)
        self.unseen: list[Piece] = []
        self.strays: list[Surprise] = []
        self.is_cut_short = False
        self._prober = prober
        self._doubts: list[tuple[Piece, Array]] = []
        self._pieces = sorted(self.partition.pieces, key=lambda piece: -piece.shape.area)
        for piece in self._pieces:
            sightings = sightings_in(piece, slices, prober.system, self._has_cascades)
            if sightings:
                piece.regime, doubted = with_cycles(piece, sightings)
                self._doubts += [(piece, place) for place in doubted[:1]]
            else:
                self.unseen.append(piece)

    @property
    def worth_slicing(self) -> list[Piece]:
        """Of the unseen pieces. The curves of a cascade cut countless slivers, and each slice finds more curves."""
        least = _LEAST_IN_CASCADES if self._has_cascades else _LEAST_FOR_A_SLICE
        return [piece for piece in self.unseen if piece.shape.area > least]

    @property
    def doubted(self) -> list[Array]:
        """Places whose cycles differ from those of their piece. Among tori and chaos, windows do so."""
        of_slices = [place for piece, place in self._doubts if not piece.note]
        return [*of_slices, *(stray.place for stray in self.strays)]

    def observe(self, budget: Budget) -> None:
        """Glances at each piece, and then looks further in those that are open, for as long as their size is worth."""
        observer = Observer(self._prober.search)
        open_pieces = self._glance(observer, budget)
        area_left = sum(piece.shape.area for piece in open_pieces)
        for piece, glance in open_pieces.items():
            further = observer.further_looks(piece, budget.part(piece.shape.area / area_left))
            area_left = max(area_left - piece.shape.area, _LEAST_FOR_RUNS)
            lies_in_cascade = self._has_cascades and piece not in self.unseen
            name_by_looks(self._prober.system.model, piece, [glance, *further], lies_in_cascade)

    def _glance(self, observer: Observer, budget: Budget) -> dict[Piece, Look]:
        """The pieces that need more looks. One that neither a slice nor a run speaks for is left out of the map."""
        open_pieces = {}
        blank = [piece for piece in self._pieces if piece in self.unseen or (self._has_cascades and not piece.regime)]
        for piece in dict.fromkeys([*blank, *self._pieces]):
            is_roomy = piece.shape.area > _LEAST_FOR_RUNS and len(well_inside(piece.shape, piece.centre[None])) > 0
            self.is_cut_short |= is_roomy and budget.is_spent
            if not is_roomy or budget.is_spent:
                if piece in blank:
                    self.partition.pieces.remove(piece)
                continue
            look = observer.glance(piece, budget)
            is_irregular = any(surprise.attractor.kind != "cycle" for surprise in look.surprises)
            is_doubtful = bool(look.surprises) or not look.is_settled
            if is_irregular or (is_doubtful and (self._has_cascades or piece in blank)):
                open_pieces[piece] = look
            else:
                self.strays += look.surprises[:1]
        return open_pieces
