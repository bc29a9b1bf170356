"""Runs AUTO-07p on holling2-harvest. It is given exact starting points and derivatives, as a careful user would."""

import re
import shutil
import subprocess
import time
from pathlib import Path

SHARED = {
    "NDIM": 2,
    "NCOL": 4,
    "JAC": 1,
    "EPSL": 1e-10,
    "EPSU": 1e-10,
    "EPSS": 1e-8,
    "NMX": 5000,
    "NPR": 5000,
    "IID": 0,
}
STEPS = {"DS": 0.01, "DSMIN": 1e-8, "DSMAX": 0.5}


def constants_file(**constants: object) -> str:
    return "\n".join(f"{name}={value!r}" for name, value in (SHARED | STEPS | constants).items()) + "\n"


def labelled(folder: Path) -> list[tuple[int, list[float]]]:
    """The type code and the numbers of each special row of fort.7."""
    rows = [line.split() for line in (folder / "fort.7").read_text().splitlines()]
    return [(int(row[2]), [float(x) for x in row[4:]]) for row in rows if row[0] != "0" and int(row[2])]


def prepare_diagram(folder: Path) -> list[str]:
    """The command that compiles the model and traces the diagram in mu, switching at the branch point."""
    shutil.copy(Path(__file__).with_name("holling2.f90"), folder)
    (folder / "c.holling2").write_text(
        constants_file(IPS=1, ICP=[1], PAR={1: 0.0}, RL0=-1e-9, RL1=35.0, A1=10.0, MXBF=2, ISP=2)
    )
    (folder / "diagram.auto").write_text("run('holling2')\n")
    return ["auto-07p", "diagram.auto"]


def diagram_points(folder: Path) -> list[tuple[str, float]]:
    names = {1: "BP", 3: "H"}
    return sorted(
        {(names[code], round(row[0], 6)) for code, row in labelled(folder) if code in names}, key=lambda p: p[1]
    )


def run(folder: Path, model: str = "holling2", **constants: object) -> float:
    """The time that the compiled program takes."""
    (folder / "fort.2").write_text(constants_file(**constants))
    start = time.perf_counter()
    subprocess.run([f"./{model}.exe"], cwd=folder, check=True, capture_output=True, env={"OMP_NUM_THREADS": "1"})
    return time.perf_counter() - start


def cycle_family(folder: Path, intervals: int, at: list[float]) -> tuple[float, dict[float, float], int]:
    """The compiled program's time for the family in k, its periods at the values `at`, and its number of orbits."""
    x = 4.01 / (88 - 4.01)
    run(folder, IPS=1, ICP=[2], PAR={2: 1.0}, U={1: x, 2: (3 - 5 * x) * (1 + x)}, RL0=0.1, RL1=3.0, MXBF=0, ISP=2)
    shutil.copy(folder / "fort.8", folder / "fort.3")
    seconds = run(
        folder, IPS=2, IRS=2, ICP=[2, 11], NTST=intervals, IAD=3, ISP=2, ILP=1, UZR={2: at}, UZSTOP={2: 18.27}
    )
    periods = {round(row[0], 6): row[-1] for code, row in labelled(folder) if code == -4}
    return seconds, periods, len(re.findall(r"(?m)^ +-?[1-9]", (folder / "fort.7").read_text()))
