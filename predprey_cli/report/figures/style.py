"""The look that all figures share, and the wording of their axes. Lengths on the page are in points."""

import threading
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import IO, TypedDict, TypeVar

import matplotlib
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.typing import LineStyleType

from ...model.model import Model
from ...model.names import tex_name
from ...model.quantities import Quantity

STABLE = "#1546c7"
UNSTABLE = "#d41f1f"
CYCLE = "#12804a"
UNSTABLE_CYCLE = "#c96a00"
TORUS = "#9a3fb5"
CHAOS = "#222222"
GREY = "#666666"
# Okabe and Ito's palette, which readers with any colour vision can tell apart.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999933")
FILLS = ("#b9d9ee", "#f9d9a8", "#bfe3c8", "#e8c4dc", "#f3eeae", "#cfc6ec", "#f4bfb4", "#c2e8e6", "#d9cdb8", "#dbe7b0")

TEXT_WIDTH = 6.5  # inches: that of a page's text, and so of most figures
_POINTS_PER_INCH = 72

# A user's text is cut to so many characters, since a longer one would squeeze the panels.
_LONGEST_TEXT = 60
_LONGEST_LABEL = 40
_LONGEST_UNIT = 25

# Without dates, the same input gives the same bytes.
_METADATA = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}

_DRAWING = threading.Lock()  # matplotlib's settings are global

R = TypeVar("R")


class LineStyle(TypedDict, total=False):
    """Keywords for a `Line2D`, whether it shows a line or markers."""

    color: str
    linestyle: LineStyleType
    linewidth: float
    marker: str
    markersize: float
    markerfacecolor: str
    markeredgewidth: float
    zorder: float
    clip_on: bool
    in_layout: bool


def render(draw: Callable[[R], Figure], result: R, file: IO[bytes], form: str) -> None:
    with _DRAWING, _house_style(), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        draw(result).savefig(file, format=form, metadata=_METADATA[form])


def _house_style() -> AbstractContextManager[None]:
    return matplotlib.rc_context(
        {
            "font.family": ["STIXGeneral", "DejaVu Sans"],
            "mathtext.fontset": "stix",
            "font.size": 11,
            "axes.titlesize": 11,
            "axes.linewidth": 0.7,
            "axes.formatter.use_mathtext": True,
            "axes.formatter.limits": (-4, 5),
            "axes.formatter.useoffset": False,
            "xtick.direction": "in",
            "ytick.direction": "in",
            "lines.linewidth": 1.5,
            "hatch.linewidth": 0.4,
            "legend.frameon": False,
            "legend.fontsize": 10,
            "savefig.dpi": 300,
            "text.usetex": False,
            "pdf.fonttype": 42,
            "svg.hashsalt": "predprey",
            "agg.path.chunksize": 10_000,
        }
    )


def new_figure(width: float, height: float) -> Figure:
    """The sizes are in inches."""
    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def in_points(axes: Axes, pixels: float) -> float:
    return pixels * _POINTS_PER_INCH / axes.figure.dpi


def literal(text: str, longest: int = _LONGEST_TEXT) -> str:
    """A user's text, which must not be read as mathematics."""
    text = "".join(c if c.isprintable() else " " for c in text)
    if len(text) > longest:
        text = text[: longest - 1] + "…"
    return text.replace("$", r"\$")


def symbol(name: str) -> str:
    """A name as mathematics, unless it is a word."""
    tex = tex_name(name)
    return literal(name) if "mathit" in tex else f"${tex}$"


def axis_label(quantity: Quantity) -> str:
    text = symbol(quantity.name)
    if quantity.label and quantity.label != quantity.name:
        text = f"{literal(quantity.label, _LONGEST_LABEL)} {text}"
    if quantity.unit:
        text = f"{text} ({literal(quantity.unit, _LONGEST_UNIT)})"
    return text


def with_time_unit(text: str, model: Model) -> str:
    return f"{text} ({literal(model.time_unit)})" if model.time_unit else text
