"""Redraws docs/figures. Usage: python scripts/draw_figures.py"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"
FIGURES = {
    "diagram": "continue --param mu",
    "map": "continue bazykin --param alpha --param2 delta --range2 0.0005 0.5 --cycles",
    "orbits": "orbits food-chain --param b1 --range 2 3.2",
    "basins": "phase holling3-nonlinear-harvest --basins 200",
    "proved": "continue speck.yaml --param h --prove",
    "tutorial-cycles": "continue fishery.yaml --param E --cycles",
    "tutorial-map": "continue fishery.yaml --param E --param2 K",
}

if __name__ == "__main__":
    tutorial = (DOCS / "tutorial.md").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "fishery.yaml").write_text(re.findall(r"# fishery\.yaml\n[^`]*", tutorial)[0], encoding="utf-8")
        shutil.copy(DOCS.parent / "tests" / "data" / "faults" / "speck.yaml", folder)
        for name, command in FIGURES.items():
            arguments = [*command.split(), "--plot", str(DOCS.resolve() / "figures" / f"{name}.png")]
            subprocess.run([sys.executable, "-m", "predprey_cli", *arguments], cwd=folder, check=True)
