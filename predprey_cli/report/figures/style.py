"""The look that all figures share, and the wording of their axes."""

import re
import warnings
from collections.abc import Callable
from typing import IO, Any

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ...model.model import Quantity
from ...model.names import GREEK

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
_TEX_LACKS = {"omicron"} | {n for n in GREEK if n.istitle()} - set("Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega".split())


def render(draw: Callable[[Any], Figure], result: Any, file: IO[bytes], form: str) -> None:
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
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
    """A name as a paper would set it: `alpha12` and `H_p` get a Greek letter and subscripts."""
    match = re.fullmatch(r"([A-Za-z]+?)(?:_([A-Za-z0-9]+)|([0-9]+))?", name)
    if not match:
        return literal(name)
    base, index = match[1], match[2] or match[3]
    if base not in GREEK and len(base) == 2 and base.istitle() and not index:
        base, index = base
    if base in GREEK and base not in _TEX_LACKS:
        base = "\\" + base
    elif len(base) > 2:
        return literal(name)
    return f"${base}_{{{index}}}$" if index else f"${base}$"


def axis_label(quantity: Quantity) -> str:
    label = f"{literal(quantity.label, 40)} " if quantity.label and quantity.label != quantity.name else ""
    return label + symbol(quantity.name) + (f" ({literal(quantity.unit, 25)})" if quantity.unit else "")
