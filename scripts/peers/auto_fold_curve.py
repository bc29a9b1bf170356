"""Has AUTO-07p trace the food chain's first curve of folds of cycles, in b1 and d2."""

import shutil
from pathlib import Path

from .auto import constants_file, labelled, run

MODEL = "food_chain"
_USER_POINT = 4  # the last digit of its type code
_TOLERANCE = 1e-7  # as AUTO's demos have it
_WINDOW = {1: [1.5, 3.5], 2: [0.006, 0.014]}
# The period's size would otherwise set the steps.
_OF_CYCLES = {"NDIM": 3, "IPS": 2, "IAD": 3, "ISP": 0, "THL": {11: 0.0}}


def compile_command(folder: Path) -> list[str]:
    """It also follows the equilibrium to its Hopf point, which gets the label 2."""
    shutil.copy(Path(__file__).with_name(f"{MODEL}.f90"), folder)
    (folder / f"c.{MODEL}").write_text(constants_file(NDIM=3, IPS=1, ICP=[1], ISP=2, MXBF=0, ILP=0, UZSTOP={1: 2.2}))
    (folder / "hopf.auto").write_text(f"save(run('{MODEL}'), 'hopf')\n")
    return ["auto-07p", "hopf.auto"]


def prepare(folder: Path, intervals: int) -> None:
    """Follows the family to its first fold, and makes the start of the curve from that."""
    shutil.copy(folder / "s.hopf", folder / "fort.3")
    run(folder, MODEL, **_OF_CYCLES, IRS="HB1", ICP=[1, 11], NTST=intervals, ILP=1, DSMAX=0.1, STOP=["LP1"])
    shutil.copy(folder / "fort.8", folder / "fort.3")
    run(folder, MODEL, **_OF_CYCLES, IRS="LP1", ICP=[1, 2, 11], NTST=intervals, ILP=0, ISW=2)
    shutil.copy(folder / "fort.8", folder / "fort.3")


def fold_curve(folder: Path, intervals: int, step: float, at: list[float]) -> tuple[float, list[list[float]]]:
    """The time for both directions, and b1 and d2 at the ends and wherever d2 has one of the values `at`."""
    label = int((folder / "fort.3").read_text().split()[3])
    seconds = 0.0
    places = []
    for direction in (1, -1):
        seconds += run(
            folder,
            MODEL,
            **_OF_CYCLES,
            IRS=label,
            ICP=[1, 2, 11],
            NTST=intervals,
            ILP=0,
            ISW=2,
            DS=direction * 0.01,
            DSMAX=step,
            EPSL=_TOLERANCE,
            EPSU=_TOLERANCE,
            EPSS=100 * _TOLERANCE,
            UZR={2: at},
            UZSTOP=_WINDOW,
        )
        places += [[row[0], row[-2]] for code, row in labelled(folder) if abs(code) % 10 == _USER_POINT]
    return seconds, places
