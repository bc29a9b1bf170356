"""The look that all figures share, and the wording of their axes."""

import threading
import warnings
from collections.abc import Callable
from typing import IO, Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ...model.names import tex_name
from ...model.quantities import Quantity

STABLE, UNSTABLE, CYCLE, UNSTABLE_CYCLE, GREY = "#1546c7", "#d41f1f", "#12804a", "#c96a00", "#666666"
# Okabe and Ito's palette, which readers with any colour vision can tell apart.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#999933")
FILLS = ("#b9d9ee", "#f9d9a8", "#bfe3c8", "#e8c4dc", "#f3eeae", "#cfc6ec", "#f4bfb4", "#c2e8e6", "#d9cdb8", "#dbe7b0")
MOST_PANELS = 12

_SETTINGS: Any = {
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
# Without dates, the same input gives the same bytes.
_METADATA: Any = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}

_DRAWING = threading.Lock()  # matplotlib's settings are global


def render(draw: Callable[[Any], Figure], result: Any, file: IO[bytes], form: str) -> None:
    with _DRAWING, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        draw(result).savefig(file, format=form, metadata=_METADATA[form])


def new_figure(width: float, height: float) -> Figure:
    figure = Figure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def literal(text: str, longest: int = 60) -> str:
    """A user's text, which must not be read as mathematics."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def symbol(name: str) -> str:
    """A name as mathematics, unless it is a word."""
    tex = tex_name(name)
    return literal(name) if "mathit" in tex else f"${tex}$"


def axis_label(quantity: Quantity) -> str:
    label = f"{literal(quantity.label, 40)} " if quantity.label and quantity.label != quantity.name else ""
    return label + symbol(quantity.name) + (f" ({literal(quantity.unit, 25)})" if quantity.unit else "")
