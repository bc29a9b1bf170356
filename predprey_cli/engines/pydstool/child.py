"""The child process: runs PyCont's EP-C curve a stretch at a time."""

from typing import Any

from ...processes.child import serve
from .compatibility import import_pydstool

_curves: dict[str, Any] = {}
_KINDS = ("LP", "BP", "H")


def _new_curve(dst: Any, equations: list[str], jacobian: list[list[str]]) -> Any:
    # PyCont sorts its variables by name, so the numbers are padded.
    names = [f"w{i:03}" for i in range(len(equations))]
    matrix = "[" + ", ".join(f"[{', '.join(row)}]" for row in jacobian) + "]" if len(names) > 1 else jacobian[0][0]
    start = dict.fromkeys(names, 0.0)
    specification = dst.args(
        name="model", pars={"wp": 0.0}, ics=start, varspecs=dict(zip(names, equations, strict=True))
    )
    specification.fnspecs = {"Jacobian": (["t", *names], matrix)}
    continuer = dst.ContClass(dst.Generator.Vode_ODEsystem(specification))
    tolerances = {"VarTol": 1e-10, "FuncTol": 1e-9, "TestTol": 1e-10, "MaxTestIters": 40, "MaxCorrIters": 8}
    kinds = [kind for kind in _KINDS if kind != "H" or len(names) > 1]
    options = dst.args(
        name="curve", type="EP-C", freepars=["wp"], LocBifPoints=kinds, ClosedCurve=10**9, verbosity=0, **tolerances
    )
    continuer.newCurve(options)
    return continuer["curve"]


def _stretch(curve: Any, start: list[float], tangent: list[float], step: float, steps: int) -> dict[str, Any]:
    """`forward` would do the same, but spends most of its time labelling points and loses them all on an error."""
    import numpy as np

    np.random.seed(0)  # PyCont borders its Hopf test with random vectors
    curve.MaxNumPoints, curve.loc, curve.BifPoints = steps + 3, 0, {}
    curve.StepSize = curve.MaxStepSize = step
    curve.MinStepSize = step / 4
    error = None
    try:
        curve._compute(x0=start, v0=tangent)
    except Exception as failure:
        error = f"{type(failure).__name__}: {failure}"
    order = [*curve.varslist, "wp"]
    points = [
        [kind, [float(found.X[name]) for name in order]] for kind, own in curve.BifPoints.items() for found in own.found
    ]
    count = curve.loc + 1 if curve.BifPoints else 0
    rows, tangents = (curve.curve[:count].tolist(), curve.V[:count].tolist()) if count else ([], [])
    return {"rows": rows, "tangents": tangents, "points": points, "error": error}


def _handle(system: str, **request: Any) -> dict[str, Any] | None:
    if "equations" not in request:
        return _stretch(_curves[system], **request)
    _curves[system] = _new_curve(import_pydstool(), **request)
    return None


if __name__ == "__main__":
    serve(_handle)
