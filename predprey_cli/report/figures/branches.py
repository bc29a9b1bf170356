"""The lines of a diagram: branches of equilibria and families of cycles, each styled by its stability."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from ...engines.traced import Branch
from ...engines.traced_cycles import CycleBranch
from ...model.quantities import Interval
from ...numerics.arrays import Array
from .polylines import smoothed, stretches
from .style import CYCLE, GREY, PALETTE, STABLE, UNSTABLE, UNSTABLE_CYCLE, LineStyle

_FLAT = 1e-12  # a stretch that varies by at most this share of its value is level, but for rounding
_LEVEL_DIGITS = 10  # levels that agree to so many digits are one line
_MOSTLY = 0.5  # a stretch is neutral if more than this share of it is; its ends may be so just as special points

_SLIDING = PALETTE[3]
_STYLES: dict[str, LineStyle] = {
    "stable equilibrium": {"color": STABLE, "zorder": 4},
    "unstable equilibrium": {"color": UNSTABLE, "linestyle": (0, (4, 2.5)), "linewidth": 1.2, "zorder": 3},
    "stable sliding state": {"color": _SLIDING, "linewidth": 2.4, "zorder": 4},
    "unstable sliding state": {"color": _SLIDING, "linestyle": (0, (4, 1.5, 1, 1.5)), "linewidth": 1.2, "zorder": 3},
    "neutral or singular": {"color": GREY, "linestyle": "-.", "linewidth": 1.2, "zorder": 3},
    "stable cycle": {"color": CYCLE, "linewidth": 1.7, "zorder": 5},
    "unstable cycle": {"color": UNSTABLE_CYCLE, "linestyle": (0, (1.2, 1.4)), "linewidth": 1.4, "zorder": 3},
}


def line_keys(kinds: set[str]) -> list[Line2D]:
    """The legend's entries for these kinds of line."""
    return [Line2D([], [], label=kind, **style) for kind, style in _STYLES.items() if kind in kinds]


def draw_equilibria(axes: Axes, branches: Sequence[Branch], variable: int) -> set[str]:
    """Returns the kinds of line that were drawn."""
    kinds = set()
    levels: dict[float, dict[str, list[Interval]]] = defaultdict(lambda: defaultdict(list))
    for branch in branches:
        for part, stable in stretches(branch.stable):
            kind = _kind_of(branch, part, stable)
            kinds.add(kind)
            x = branch.parameter[part]
            y = branch.state[part, variable]
            if np.ptp(y) <= _FLAT * abs(y[0]):
                level = float(f"{y[0]:.{_LEVEL_DIGITS}g}")
                levels[level][kind].append((x.min(), x.max()))
            else:
                axes.plot(x, y, **_STYLES[kind])
    # Branches that coincide in this panel are drawn once: dashes laid over dashes would look solid.
    for level, spans in levels.items():
        for kind, style in _STYLES.items():
            for span in _merged(spans[kind]):
                axes.plot(span, [level, level], **style)
    return kinds


def _kind_of(branch: Branch, part: slice, stable: bool) -> str:
    what = "sliding state" if branch.sliding else "equilibrium"
    if stable:
        return f"stable {what}"
    if branch.singular or branch.neutral[part].mean() > _MOSTLY:
        return "neutral or singular"
    return f"unstable {what}"


def _merged(spans: Iterable[Interval]) -> list[Interval]:
    """The union of intervals, as disjoint ones in order."""
    union: list[Interval] = []
    for low, high in sorted(spans):
        if union:
            last_low, last_high = union[-1]
            if low <= last_high:
                union[-1] = (last_low, max(last_high, high))
                continue
        union.append((low, high))
    return union


def draw_family(axes: Axes, family: CycleBranch, *curves: Array) -> set[str]:
    """Each curve has a value for each cycle. Returns the kinds of line that were drawn."""
    kinds = set()
    for part, stable in stretches(family.stable):
        kind = "stable cycle" if stable else "unstable cycle"
        kinds.add(kind)
        style = _STYLES[kind].copy()
        if family.doublings:
            style["linewidth"] = 0.9
        for values in curves:
            axes.plot(*smoothed(family.parameter[part], values[part]), **style)
    return kinds
