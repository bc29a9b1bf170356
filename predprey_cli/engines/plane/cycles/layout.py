"""Lays out a traced curve of cycles in rows so close that straight lines between them keep its accuracy."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....curves.cycle import CycleCurve
from ....numerics.arrays import Array
from ....numerics.curve import Arc
from ....numerics.periodic import LOG_PERIOD
from ...traced import End
from ..plane_curve import PlaneCurve
from ..spacing import Spacing, cubic_of, joined, onto_the_frame
from .gauge import Gauge


class Tip(NamedTuple):
    """The limit in which a curve ends, a little beyond its last orbit. An infinite `period` is NaN."""

    parameters: Array
    period: float
    angle: float | None = None


def halved_until_accurate(arc: Arc[CycleCurve], gauge: Gauge) -> Iterator[Arc[CycleCurve]]:
    """Parts of the arc whose cubics are as accurate as the gauge asks."""
    return gauge.spacing.accurate_parts(arc, lambda curve, u: np.append(curve.parameters(u), curve.log_period(u)))


def laid_out(
    label: str,
    arcs: Sequence[Arc[CycleCurve]],
    ends: tuple[End, End],
    tips: tuple[Tip | None, Tip | None] = (None, None),
    extra: Sequence[str] = (),
) -> PlaneCurve:
    """A row's state is a point of its orbit, near the first variable's peak. `extra` names scalars to list too."""
    system = arcs[0].start.curve.space.flow.system
    spacing = Gauge(system).spacing
    rows = joined([_rows_along(arc, spacing, extra) for arc in arcs])
    first, last = tips
    before = [_tip_row(first, rows[0], system.size)] if first else []
    after = [_tip_row(last, rows[-1], system.size)] if last else []
    rows = np.vstack([*before, rows, *after])

    state, parameters, columns = np.split(rows, [system.size, system.size + 2], axis=1)
    parameters = onto_the_frame(parameters, system)
    by_name = dict(zip(("period", *extra), columns.T, strict=True))
    return PlaneCurve(label, parameters, state, parameters, ends, by_name, None)


def _rows_along(arc: Arc[CycleCurve], spacing: Spacing, extra: Sequence[str]) -> Array:
    """Each has a state, the parameters, the period and the extra scalars. Both ends are included."""
    curve = arc.start.curve
    flow = curve.space.flow
    scalars = [curve.unknowns.index[name] for name in (*curve.space.parameters, LOG_PERIOD, *extra)]
    peak = int(np.argmax(curve.unknowns.profile(arc.start.u)[..., 0]))
    entries = [*range(peak * flow.size, (peak + 1) * flow.size), *scalars]
    rows = spacing.rows(cubic_of(arc, entries), measured=slice(flow.size, flow.size + 3))
    z, parameters, log_period, others = np.split(rows, flow.size + np.array([0, 2, 3]), axis=1)
    return np.hstack([flow.state(z), parameters, np.exp(log_period), others])


def _tip_row(tip: Tip, neighbour: Array, n: int) -> Array:
    row = neighbour.copy()
    row[n : n + 3] = *tip.parameters, tip.period
    if tip.angle is not None:
        row[-1] = tip.angle
    return row
