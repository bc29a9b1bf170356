"""Tries each XPPAUT example: it must convert and follow XPPAUT's own trajectory, or be refused with its cause.

Needs the `xppaut` program. Usage: python scripts/check_xppaut.py [FOLDER ...]
"""

import logging
import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from predprey_cli import InputError, Model, load_model, timeseries
from predprey_cli.files.yaml_writer import model_yaml

DEBIAN_EXAMPLES = Path("/usr/share/doc/xppaut")
T_END = 2.0  # short enough that chaos does not part two accurate solutions
POINTS = 21  # XPPAUT writes the start and every 2,000th step
TOLERANCE = 1e-4  # of a column's size; XPPAUT writes single precision
SMALLEST_SHARE = 1e-4  # a column counts as at least this share of the largest, so that one near zero can match
SMALLEST_SIZE = 1e-12  # so that a trajectory that is all zero divides by no zero
SECONDS = 300  # for one run of XPPAUT, so that a file on which it hangs ends the check
ACCURATE = f"@ meth=rungekutta, dt=0.00005, nout=2000, total={T_END}, trans=0, bounds=1e30, maxstor=1000\n"


def xppaut_trajectory(source: Path, folder: Path) -> np.ndarray | None:
    """Named sets, which would replace the defaults, and the wrapping of angles are taken out."""
    text = re.split(r"(?im)^\s*(?:done.*|d\s*(?:#.*)?)$", source.read_text(encoding="utf-8", errors="replace"))[0]
    text = re.sub(r"(?im)^\s*(set|only)\s(.*\\\s*\n)*.*$", "", text)
    text = re.sub(r"(?i)\b(fold|output|poimap|poivar|range\w*)=[^\s,]+", "xlo=0", text)
    (folder / "peer.ode").write_text(f"{text}\n{ACCURATE}done\n")
    subprocess.run(
        ["xppaut", "peer.ode", "-silent"], cwd=folder, capture_output=True, timeout=SECONDS, stdin=subprocess.DEVNULL
    )
    output = folder / "output.dat"
    return np.loadtxt(output, ndmin=2) if output.exists() and output.stat().st_size else None


def compare(model: Model, peer: np.ndarray | None) -> str:
    if peer is None or len(peer) < POINTS:
        return "converted; XPPAUT itself cannot run it"
    run = timeseries(model, t_end=T_END, points=POINTS).runs[0]
    ours = np.column_stack([run.state, *run.outputs.values()])
    theirs = peer[:POINTS, 1 : 1 + ours.shape[1]]
    with np.errstate(invalid="ignore"):
        sizes = np.abs(theirs).max(axis=0) + SMALLEST_SHARE * np.nanmax(np.abs(theirs)) + SMALLEST_SIZE
        errors = np.abs(ours - theirs) / sizes
    error = np.nanmax(errors)
    return "matches" if error < TOLERANCE and run.t[-1] == T_END else f"DIFFERS by {error:.1e}"


def check(source: Path) -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        try:
            (folder / "converted.yaml").write_text(model_yaml(load_model(source)))
            return compare(load_model(folder / "converted.yaml"), xppaut_trajectory(source, folder))
        except InputError as error:
            return f"refused: {error.cause.partition(' (')[0]}"


def main() -> int:
    logging.disable(logging.WARNING)
    sources = [path for folder in sys.argv[1:] or [DEBIAN_EXAMPLES] for path in sorted(Path(folder).rglob("*.ode"))]
    verdicts: Counter[str] = Counter()
    for source in sources:
        verdict = check(source)
        verdicts[verdict] += 1
        print(f"{source.name}: {verdict}", flush=True)
    for verdict, count in verdicts.most_common():
        print(f"{count:4} {verdict}")
    print(f"{len(sources):4} in all")
    return 1 if any("DIFFERS" in verdict for verdict in verdicts) else 0


if __name__ == "__main__":
    sys.exit(main())
