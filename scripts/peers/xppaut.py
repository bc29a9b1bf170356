"""Runs XPPAUT on holling2-harvest at mu = 1.5, with Dormand and Prince's method of order 8."""

from pathlib import Path

import numpy as np

_FILE = """par alpha=5, beta=2, v=88, k=2, mu=1.5
eaten=x*y/(1+k*x)
x'=alpha*x*(1-x)-eaten-beta*x
y'=v*eaten-y-mu*y
init x=0.04827, y=6.30294
@ meth=83dp, toler={tolerance}, atoler={absolute}, total={end}, dt={spacing}, maxstor={rows}, bound=1e9
done
"""


def prepare_series(folder: Path, end: float, points: int, tolerance: float) -> list[str]:
    """The command that writes the series."""
    options = {"absolute": tolerance / 100, "spacing": end / (points - 1), "rows": 2 * points}
    (folder / "series.ode").write_text(_FILE.format(tolerance=tolerance, end=end, **options))
    return ["xppaut", "series.ode", "-silent"]


def states(folder: Path) -> np.ndarray:
    return np.loadtxt(folder / "output.dat")[:, 1:]
