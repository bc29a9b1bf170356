"""What PyDSTool's child process can be asked: to define PyCont's EP-C curve, and to run it a stretch at a time."""

from typing import TypedDict

import numpy as np

from .compatibility import PyDSToolObject, import_pydstool

# PyCont's options. The tolerances apply in the scaled coordinates of problem.py.
_OPTIONS = {
    "VarTol": 1e-10,  # the corrector's last step; far below the 1e-6 to which the two engines must agree
    "FuncTol": 1e-9,  # the corrector's residual
    "TestTol": 1e-10,  # a test function's value at a located point
    "MaxTestIters": 40,  # iterations to locate a point
    "MaxCorrIters": 8,  # iterations to correct a step, before it is shortened
    "ClosedCurve": 10**9,  # steps before PyCont looks for a closed loop: never, since trace.py does
    "verbosity": 0,
}
_EXTRA_ROWS = 3  # beyond the steps asked for, since the start and each located point take a row too
_MOST_SHORTENING = 4  # of a step by PyCont itself; beyond that, trace.py repeats the stretch with a smaller one
_PARAMETER = "wp"

_curves: dict[str, PyDSToolObject] = {}


class Stretch(TypedDict):
    """`points` holds each special point's type and place. `error` is what PyCont raised after the last row."""

    rows: list[list[float]]
    tangents: list[list[float]]
    points: list[tuple[str, list[float]]]
    error: str | None


def prepare() -> None:
    import_pydstool()


def define(name: str, equations: list[str], jacobian: list[list[str]]) -> None:
    pydstool = import_pydstool()
    continuer = pydstool.ContClass(_generator(equations, jacobian))
    kinds = ["LP", "BP", "H"] if len(equations) > 1 else ["LP", "BP"]
    continuer.newCurve(pydstool.args(name="curve", type="EP-C", freepars=[_PARAMETER], LocBifPoints=kinds, **_OPTIONS))
    _curves[name] = continuer["curve"]


def _generator(equations: list[str], jacobian: list[list[str]]) -> PyDSToolObject:
    pydstool = import_pydstool()
    # PyCont sorts its variables by name, so the numbers are padded.
    names = [f"w{i:03}" for i in range(len(equations))]
    specification = pydstool.args(
        name="model",
        pars={_PARAMETER: 0.0},
        ics=dict.fromkeys(names, 0.0),
        varspecs=dict(zip(names, equations, strict=True)),
    )
    specification.fnspecs = {"Jacobian": (["t", *names], _matrix_text(jacobian))}
    return pydstool.Generator.Vode_ODEsystem(specification)


def _matrix_text(matrix: list[list[str]]) -> str:
    if len(matrix) == 1:
        return matrix[0][0]
    rows = [f"[{', '.join(row)}]" for row in matrix]
    return f"[{', '.join(rows)}]"


def stretch(name: str, start: list[float], tangent: list[float], step: float, steps: int) -> Stretch:
    """`forward` would do the same, but spends most of its time labelling points and loses them all on an error."""
    curve = _curves[name]
    _reset(curve, step, steps)
    error = None
    try:
        curve._compute(x0=start, v0=tangent)
    except Exception as failure:
        error = f"{type(failure).__name__}: {failure}"
    if not curve.BifPoints:
        # It failed before it had set itself up, so its rows are those of an earlier stretch.
        return Stretch(rows=[], tangents=[], points=[], error=error)
    count = curve.loc + 1
    return Stretch(
        rows=curve.curve[:count].tolist(), tangents=curve.V[:count].tolist(), points=_located(curve), error=error
    )


def _reset(curve: PyDSToolObject, step: float, steps: int) -> None:
    np.random.seed(0)  # PyCont borders its Hopf test with random vectors.
    curve.MaxNumPoints = steps + _EXTRA_ROWS
    curve.loc = 0
    curve.BifPoints = {}
    curve.StepSize = step
    curve.MaxStepSize = step
    curve.MinStepSize = step / _MOST_SHORTENING


def _located(curve: PyDSToolObject) -> list[tuple[str, list[float]]]:
    unknowns = [*curve.varslist, _PARAMETER]
    points = []
    for kind, detector in curve.BifPoints.items():
        for point in detector.found:
            points.append((kind, [float(point.X[name]) for name in unknowns]))
    return points
