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
# Short enough that chaos does not part two accurate solutions. XPPAUT writes single precision.
T_END, POINTS, TOLERANCE = 2.0, 21, 1e-4
ACCURATE = f"@ meth=rungekutta, dt=0.00005, nout=2000, total={T_END}, trans=0, bounds=1e30, maxstor=1000\n"


def xppaut_trajectory(source: Path, folder: Path) -> np.ndarray | None:
    """Named sets, which would replace the defaults, and the wrapping of angles are taken out."""
    text = re.split(r"(?im)^\s*(?:done.*|d\s*(?:#.*)?)$", source.read_text(errors="replace"))[0]
    text = re.sub(r"(?im)^\s*(set|only)\s(.*\\\s*\n)*.*$", "", text)
    text = re.sub(r"(?i)\b(fold|output|poimap|poivar|range\w*)=[^\s,]+", "xlo=0", text)
    (folder / "peer.ode").write_text(f"{text}\n{ACCURATE}done\n")
    subprocess.run(
        ["xppaut", "peer.ode", "-silent"], cwd=folder, capture_output=True, timeout=300, stdin=subprocess.DEVNULL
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
        errors = np.abs(ours - theirs) / (np.abs(theirs).max(axis=0) + 1e-4 * np.nanmax(np.abs(theirs)) + 1e-12)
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
        verdicts[verdict := check(source)] += 1
        print(f"{source.name}: {verdict}", flush=True)
    print(*(f"{count:4} {verdict}" for verdict, count in verdicts.most_common()), f"{len(sources):4} in all", sep="\n")
    return int(any("DIFFERS" in verdict for verdict in verdicts))


if __name__ == "__main__":
    sys.exit(main())
