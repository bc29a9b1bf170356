"""Traces the diagram of holling2-harvest in mu with PyCont, as its manual shows: default steps, exact starts.

Prints the points, and the best time of several runs in this one process, as JSON.
"""

import contextlib
import io
import json
import time
import warnings
from typing import Any

from predprey_cli.engines.pydstool.compatibility import import_pydstool

EQUATIONS = {"X": "5*X*(1-X) - X*Y/(1+2*X) - 2*X", "Y": "88*X*Y/(1+2*X) - Y - mu*Y"}
JACOBIAN = "[[3 - 10*X - Y/pow(1+2*X,2), -X/(1+2*X)], [88*Y/pow(1+2*X,2), 88*X/(1+2*X) - 1 - mu]]"
# Each start at mu = 0, and the steps of 0.1 that it takes to reach the end of its feasible part.
STARTS = (((0.0, 0.0), 362), ((0.6, 0.0), 362), ((1 / 86, (3 - 5 / 86) * (1 + 2 / 86)), 248))


def diagram(dst: Any) -> list[tuple[str, float]]:
    model = dst.args(
        name="model",
        pars={"mu": 0.0},
        varspecs=EQUATIONS,
        ics={"X": 0, "Y": 0},
        fnspecs={"Jacobian": (["t", "X", "Y"], JACOBIAN)},
    )
    continuer, points = dst.ContClass(dst.Generator.Vode_ODEsystem(model)), set()
    for number, ((x, y), steps) in enumerate(STARTS):
        start, heading = {"X": x, "Y": y, "mu": 0.0}, {"X": 0.0, "Y": 0.0, "mu": 1.0}
        options = dst.args(
            name=f"c{number}", type="EP-C", freepars=["mu"], initpoint=start, initdirec=heading, MaxNumPoints=steps
        )
        options.update({"LocBifPoints": ["H", "BP", "LP"], "SaveEigen": True, "verbosity": 0})
        continuer.newCurve(options)
        continuer[f"c{number}"].forward()
        points |= {
            (kind, round(float(one.X["mu"]), 5))
            for kind, own in continuer[f"c{number}"].BifPoints.items()
            for one in own.found
        }
    return sorted(points, key=lambda point: point[1])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    times = []
    with contextlib.redirect_stdout(io.StringIO()):
        pydstool = import_pydstool()
        for _ in range(4):
            begun = time.perf_counter()
            found = diagram(pydstool)
            times.append(time.perf_counter() - begun)
    print(json.dumps({"seconds": min(times), "points": found}))
