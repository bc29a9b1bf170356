"""Runs predprey and its peers in turn on the same work, checks that the answers agree, and prints ratios.

Needs AUTO-07p, gfortran and XPPAUT (Debian: auto-07p, gfortran, xppaut).
Usage: python scripts/benchmark.py [SECTION ...]
"""

import json
import math
import os
import platform
import runpy
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import large_models
import numpy as np
from cycle_curve_benchmarks import cycle_maps, fold_curve
from measure import PREDPREY, Measured, Row, best_in_turn, call, command, compared, predprey_json, require, with_memory
from orbit_benchmarks import orbit_diagram
from peers import auto
from proof_benchmarks import proofs
from simulation_benchmarks import basins, first_run, long_series, looking_ahead, stiff_series

import predprey_cli as predprey
from predprey_cli.analysis.diagram import CycleOptions, diagram

EXACT_POINTS = [("H", 3.0), ("BP", 23.0)]
# From DOP853 at a tolerance of 1e-12 in logarithms.
PERIOD_AT_10 = 5.5907873900
VALUES_OF_K = [4.0, 10.0, 16.0]


def require_points(points: list[tuple[str, float]], who: str) -> None:
    require([(kind, round(value, 4)) for kind, value in points] == EXACT_POINTS, f"{who} found {points}")


def auto_command() -> Measured:
    with tempfile.TemporaryDirectory() as name:
        measured = command(auto.prepare_diagram(Path(name)), Path(name))
        require_points(auto.diagram_points(Path(name)), "AUTO")
        return measured


def our_command(*options: str) -> Measured:
    measured = predprey_json("continue", "--param", "mu", *options)
    require_points([(point["type"], point["parameter"]) for point in measured.result["points"]], f"predprey {options}")
    return measured


def our_warm_call() -> Measured:
    (measured,) = best_in_turn(20, lambda: call(lambda: predprey.continuation(param="mu")))
    require_points([(point.type, point.parameter) for point in measured.result.points], "predprey")
    return measured


def pycont_warm_call() -> Measured:
    report = json.loads(command([sys.executable, str(Path(__file__).parent / "peers" / "pycont.py")]).result)
    require_points(report["points"], "PyDSTool")
    return Measured(report["seconds"])


def diagrams() -> Iterator[Row]:
    ours, theirs = best_in_turn(25, our_command, auto_command)
    yield compared("diagram, whole command", ours, "AUTO-07p with its compile", theirs, 1)
    ours, theirs = best_in_turn(5, our_command, lambda: our_command("--engine", "pydstool"))
    yield compared("diagram, whole command", ours, "`--engine pydstool`", theirs, 5)
    ours, theirs = best_in_turn(4, our_warm_call, pycont_warm_call)
    yield compared("diagram, warm", ours, "PyDSTool, warm", theirs, 20)


def family(scout: bool) -> Measured:
    model = predprey.load_model()
    return call(lambda: diagram(model, "k", (0.1, 25), cycles=CycleOptions(2, tuple(VALUES_OF_K), scout)))


def cycles() -> Iterator[Row]:
    values = VALUES_OF_K
    periods = {cycle.parameter: cycle.period for cycle in family(True).result.cycles_at}
    require(math.isclose(periods[10], PERIOD_AT_10, rel_tol=1e-8), f"our period is {periods[10]}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command(auto.prepare_diagram(folder), folder)
        # AUTO gets the coarsest mesh that reaches the accuracy.
        for intervals in range(20, 400, 10):
            _, own, orbits = auto.cycle_family(folder, intervals, values)
            if all(math.isclose(own.get(k, 0), periods[k], rel_tol=1e-8) for k in values):
                break
        else:
            require(False, "AUTO's periods never reach ours")
        runs = (
            lambda: family(False),
            lambda: family(True),
            lambda: Measured(auto.cycle_family(folder, intervals, values)[0]),
        )
        alone, scouted, theirs = best_in_turn(15, *runs)
        theirs = theirs._replace(megabytes=command(["./holling2.exe"], folder).megabytes)
    alone = with_memory(alone, "benchmark", "family(False)")
    scouted = with_memory(scouted, "benchmark", "family(True)")
    peer = f"AUTO-07p's own time ({intervals} intervals, {orbits} orbits)"
    yield compared("cycle family in k, with its equilibria, warm", alone, peer, theirs, 1)
    yield compared("the same, and the search for other cycles", scouted, "the same", theirs, 1.5)


def start_up() -> Iterator[Row]:
    ours, theirs = best_in_turn(
        15, lambda: command([PREDPREY, "--help"]), lambda: command([sys.executable, "-c", "import click"])
    )
    yield compared("`predprey --help`", ours, '`python -c "import click"`', theirs, 1 / 3)


def two_cores() -> Iterator[Row]:
    one, two = (
        command([PREDPREY, "sweep", "--param", "mu", "--grid", "k=0.5:20:1000", "--format", "csv", "--jobs", jobs])
        for jobs in "12"
    )
    require(one.result == two.result, "the sweep differs between one core and two")
    yield compared("sweep of 1,000 diagrams, two cores", two, "one core", one, 1.6)


def commands() -> Iterator[Row]:
    """Cold means that no bytecode is cached, not even the standard library's, nor matplotlib's list of fonts."""
    for text in (
        "continue --param mu --format json",
        "continue --param mu",
        "continue --param k --cycles --format json",
        "continue --param k --cycles",
        "continue bazykin --param alpha --param2 delta --range2 0.0005 0.5 --format json",
        "continue bazykin --param alpha --param2 delta --range2 0.0005 0.5",
        "timeseries --t-end 100 --set mu=12 --format json",
        "timeseries",
    ):
        arguments = [PREDPREY, *text.split()]
        with tempfile.TemporaryDirectory() as empty:
            cold = command(arguments, PYTHONPYCACHEPREFIX=empty, MPLCONFIGDIR=empty)
        yield f"`{text}`", str(best_in_turn(3, lambda own=arguments: command(own))[0]), str(cold)  # type: ignore[misc]


def growth() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        for family, write in (("food chain", large_models.food_chain), ("patches", large_models.patches)):
            for size in (3, 10, 30):
                (path := Path(name, "model.yaml")).write_text(write(size))
                measured = predprey_json("continue", str(path), "--param", "K")
                result, search = measured.result, measured.result["search"]
                extent = (
                    "cut short"
                    if search["cut_short"]
                    else "all faces"
                    if search["exhaustive"]
                    else f"{search['faces']} faces"
                )
                yield (
                    f"{family}, {size} variables",
                    str(measured),
                    f"{len(result['branches'])} branches, {len(result['points'])} points, {extent}",
                )
    for t_end in ("1000", "10000"):
        measured = predprey_json("timeseries", "--set", "k=10", "--t-end", t_end)
        yield f"time series to t = {t_end}", str(measured), f"{len(measured.result['runs'][0]['t'])} rows"
    for size in (100, 1000):
        measured = predprey_json("sweep", "--param", "mu", "--grid", f"k=0.5:20:{size}")
        yield f"sweep of {size} diagrams", str(measured), f"{len(measured.result['diagrams'])} diagrams"


def limits() -> Iterator[Row]:
    oversized = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "oversized.py"))
    with tempfile.TemporaryDirectory() as folder:
        for name, content in oversized["FILES"].items():
            Path(folder, name).write_text(content, encoding="utf-8")
        texts = [f"{'batch' if 'study' in name else 'equilibria'} {name}" for name in oversized["FILES"]]
        runs = {text: command([PREDPREY, *text.split()], Path(folder), True) for text in texts + oversized["OPTIONS"]}
    for which, size in (("slowest", lambda text: runs[text].seconds), ("largest", lambda text: runs[text].megabytes)):
        worst = max(runs, key=size)
        yield f"the {which} of {len(runs)} refusals", str(runs[worst]), f"`{worst}`"


COMPARISON = ("work", "ours", "beside", "theirs", "theirs / ours", "target", "")
SECTIONS = {
    section.__name__: (section, COMPARISON)
    for section in (diagrams, cycles, fold_curve, long_series, stiff_series, basins, orbit_diagram, start_up, two_cores)
}
SECTIONS |= {
    "commands": (commands, ("command", "usual", "cold")),
    "first_run": (first_run, ("work", "usual", "first run")),
    "looking_ahead": (looking_ahead, ("model", "the run", "looking ahead", "outcome")),
    "cycle_maps": (cycle_maps, ("work", "whole command", "result")),
    "proofs": (proofs, ("work", "with `--prove`", "without", "with / without", "result", "target", "")),
    "growth": (growth, ("work", "whole command", "result")),
    "limits": (limits, ("work", "whole command", "result")),
}

if __name__ == "__main__":
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, NumPy {np.__version__}")
    heading = None
    for section, columns in (SECTIONS[name] for name in sys.argv[1:] or SECTIONS):
        if columns != heading:
            print(f"\n| {' | '.join(heading := columns)} |\n{'| --- ' * len(columns)}|")
        for row in section():
            print(f"| {' | '.join(row)} |", flush=True)
