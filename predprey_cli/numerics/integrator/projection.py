"""Keeps a run on its invariant planes, and on the switches along which it slides."""

from __future__ import annotations

import numpy as np

from .equations import by_coordinate, load
from .linear import add_multiple, copy, dot
from .sides import find_normals, highest, read_switches
from .state import Run

# As a species vanishes, two planes can become one. What is left of the second is then mostly rounding error.
_INDEPENDENT = 1e-5


def find_constraints(run: Run) -> int:
    """Fills `constraints` with orthonormal rows, each followed by the run's distance along it. Returns their number."""
    equations = run.equations
    switches = run.switches
    count = 0
    load(equations, run.t, run.z)
    for plane in range(run.planes):
        row = run.constraints[count]
        row[run.size] = -run.plane_levels[plane]
        for i in range(run.size):
            row[i] = run.plane_normals[plane, i] * by_coordinate(equations, i)
            row[run.size] += run.plane_normals[plane, i] * equations.inputs[equations.inner[i]]
        count += _made_orthonormal(run, count)
    if switches.slides:
        find_normals(run, run.t, run.z)
        values = read_switches(run, run.t, run.z)
        for slide in range(switches.slides):
            k = switches.slid[slide]
            copy(switches.normals[k], run.constraints[count], run.size)
            run.constraints[count, run.size] = values[k] - highest(switches, k)
            count += _made_orthonormal(run, count)
    return count


def project(run: Run) -> None:
    """One step of Newton's method is enough, since the run is off by one step's error at most.

    A tangent is kept along them, since the neighbouring runs that it stands for are held too.
    """
    for number in range(find_constraints(run)):
        row = run.constraints[number]
        add_multiple(-row[run.size], row, run.z, 0, run.size)
        if run.width > run.size:
            tangent = run.z[run.size :]
            add_multiple(-dot(row, tangent, run.size), row, tangent, 0, run.size)


def _made_orthonormal(run: Run, number: int) -> bool:
    """By Gram and Schmidt, against the rows before it. False if it depends on them."""
    row = run.constraints[number]
    whole = np.sqrt(dot(row, row, run.size))
    for earlier in range(number):
        add_multiple(-dot(row, run.constraints[earlier], run.size), run.constraints[earlier], row, 0, run.size + 1)
    length = np.sqrt(dot(row, row, run.size))
    if not length > _INDEPENDENT * whole:
        return False
    for i in range(run.size + 1):
        row[i] /= length
    return True
