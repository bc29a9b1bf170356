"""Lays out a traced curve of cycles in rows so close that straight lines between them keep its accuracy."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....curves.cycle import CycleCurve
from ....numerics.arrays import Array
from ....numerics.curve import Arc, hermite
from ....numerics.periodic import LOG_PERIOD
from ...traced import End
from ..plane_curve import PlaneCurve
from .gauge import Gauge, distances_to_segments

# Distances are those of the gauge.
_GOOD_ONCE_HALVED = 8  # a cubic's error falls sixteenfold when its arc is halved
_MOST_HALVINGS = 4  # an error that outlasts them is the mesh's, or that of a kink
_TRIAL_FRACTIONS = np.linspace(0, 1, 17)[:, None]  # eight pieces with their middles, to measure a cubic's bend
_MOST_ROWS_IN_AN_ARC = 400  # bounds the size of the result, should an arc be broken


class Tip(NamedTuple):
    """The limit in which a curve ends, a little beyond its last orbit. An infinite `period` is NaN."""

    parameters: Array
    period: float
    state: Array | None = None  # that of the last orbit, unless it is given
    angle: float | None = None


def halved_until_accurate(arc: Arc[CycleCurve], gauge: Gauge, halvings: int = 0) -> Iterator[Arc[CycleCurve]]:
    """Parts of the arc whose cubics are as accurate as the gauge asks."""
    middle = arc.at(0.5)
    if middle is None:
        yield arc
        return
    curve = arc.start.curve
    guess, slope = (gauge.of_vector(curve, vector) for vector in arc.estimate(0.5))
    error = distances_to_segments(gauge.of_point(middle), guess - slope / 2, guess + slope / 2)
    for half in (Arc(arc.start, middle), Arc(middle, arc.end)):
        if error < _GOOD_ONCE_HALVED or halvings == _MOST_HALVINGS:
            yield half
        else:
            yield from halved_until_accurate(half, gauge, halvings + 1)


def laid_out(
    label: str,
    arcs: Sequence[Arc[CycleCurve]],
    ends: tuple[End, End],
    tips: tuple[Tip | None, Tip | None] = (None, None),
    extra: Sequence[str] = (),
) -> PlaneCurve:
    """A row's state is a point of its orbit, near the first variable's peak. `extra` names scalars to list too."""
    system = arcs[0].start.curve.space.flow.system
    gauge = Gauge(system)
    parts = [_rows_along(arc, gauge, extra) for arc in arcs]
    rows = np.vstack([*(part[:-1] for part in parts), parts[-1][-1:]])
    first, last = tips
    before = [_tip_row(first, rows[0], system.size)] if first else []
    after = [_tip_row(last, rows[-1], system.size)] if last else []
    rows = np.vstack([*before, rows, *after])

    state, parameters, columns = np.split(rows, [system.size, system.size + 2], axis=1)
    parameters = _onto_the_frame(parameters, system.free_low, system.free_high, gauge)
    by_name = dict(zip(("period", *extra), columns.T, strict=True))
    return PlaneCurve(label, parameters, state, parameters, ends, by_name, None)


def _rows_along(arc: Arc[CycleCurve], gauge: Gauge, extra: Sequence[str]) -> Array:
    """Each has a state, the parameters, the period and the extra scalars. Both ends are included."""
    curve = arc.start.curve
    flow = curve.space.flow
    scalars = [curve.unknowns.index[name] for name in (*curve.space.parameters, LOG_PERIOD, *extra)]
    peak = int(np.argmax(curve.unknowns.profile(arc.start.u)[..., 0]))
    entries = [*range(peak * flow.size, (peak + 1) * flow.size), *scalars]
    start_slope, end_slope = arc.slopes
    cubic = (arc.start.u[entries], arc.end.u[entries], start_slope[entries], end_slope[entries])

    trial, _ = hermite(*cubic, _TRIAL_FRACTIONS)
    places = trial[:, flow.size : flow.size + len(gauge.units)] / gauge.units
    sag = distances_to_segments(places[1::2], places[:-1:2], places[2::2]).max()
    # The sag of a piece falls with the square of its length.
    pieces = min(max(math.ceil(len(places) // 2 * math.sqrt(sag)), 1), _MOST_ROWS_IN_AN_ARC)

    rows, _ = hermite(*cubic, np.linspace(0, 1, pieces + 1)[:, None])
    z, parameters, log_period, others = np.split(rows, flow.size + np.array([0, 2, 3]), axis=1)
    return np.hstack([flow.state(z), parameters, np.exp(log_period), others])


def _tip_row(tip: Tip, neighbour: Array, n: int) -> Array:
    row = neighbour.copy()
    if tip.state is not None:
        row[:n] = tip.state
    row[n : n + 3] = *tip.parameters, tip.period
    if tip.angle is not None:
        row[-1] = tip.angle
    return row


def _onto_the_frame(parameters: Array, low: Array, high: Array, gauge: Gauge) -> Array:
    """A curve that ends on the window's frame does so only to the corrector's accuracy."""
    parameters = np.clip(parameters, low, high)
    for end in (0, -1):
        for bound in (low, high):
            parameters[end] = np.where(np.abs(parameters[end] - bound) < 0.1 * gauge.units[:2], bound, parameters[end])
    return parameters
