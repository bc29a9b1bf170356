"""Benchmarks of the curves of cycles in two parameters."""

import itertools
import json
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from measure import Measured, Row, best_in_turn, call, command, compared, predprey_json, require, with_memory
from peers import auto_fold_curve as auto

import predprey_cli as predprey
from predprey_cli.curves.metric import Metric
from predprey_cli.dynamics.system import System
from predprey_cli.engines.cycles.budget import Budget
from predprey_cli.engines.plane.cycles.follower import CycleCurveFollower
from predprey_cli.engines.plane.cycles.seeds import CycleSeeder
from predprey_cli.engines.plane.cycles.slice import CycleSlice
from predprey_cli.engines.plane.plane_curve import PlaneCurve
from predprey_cli.engines.slices import stacked, trace_slice

DATA = Path(__file__).parents[1] / "tests" / "data"
WINDOW = {"b1": (1.5, 3.5), "d2": (0.006, 0.014)}
FIRST_FOLD = np.array([2.3171697581, 0.009])
ACCURACY = 1e-6


def reference_points() -> list[dict[str, float]]:
    """Those on the curve through the first fold."""
    cases = json.loads((DATA / "cycle-curves.json").read_text())
    return next(case["points"] for case in cases if (case["model"], case["type"]) == ("food-chain", "LPC"))


def our_tracer() -> Callable[[], PlaneCurve]:
    """Like AUTO, it is given the fold on the family."""
    system = System(predprey.load_model("food-chain"), WINDOW)
    one = trace_slice(system, "b1", WINDOW["b1"], FIRST_FOLD)
    metric = Metric(system, stacked(system, [one.lifted_branch(branch) for branch in one.traced.branches]))
    folds = [own for own in CycleSlice(one, 0, Budget()).new_points() if own.special.type == "LPC"]
    located = min(folds, key=lambda own: abs(own.special.parameter - FIRST_FOLD[0]))

    def trace() -> PlaneCurve:
        budget = Budget()
        follower = CycleCurveFollower(system, budget, list)
        follower.add([CycleSeeder(system, metric, budget).from_slice(located, FIRST_FOLD, 1)])
        follower.follow()
        (curve,) = follower.curves
        return curve

    return trace


def crossings(rows: np.ndarray, level: float) -> list[list[float]]:
    """The places between rows of two parameters at which the second has this value."""
    x, y = rows.T
    before = np.flatnonzero((y[:-1] < level) != (y[1:] < level))
    return [[x[i] + (level - y[i]) / (y[i + 1] - y[i]) * (x[i + 1] - x[i]), level] for i in before]


def is_accurate(places: list[list[float]], points: list[dict[str, float]]) -> bool:
    """Whether the curve passes the points, and ends on the frame both ways."""
    gaps = [min(abs(b1 - one["b1"]) + abs(d2 / one["d2"] - 1) for b1, d2 in places) for one in points]
    return max(gaps) < ACCURACY and sum(abs(b1 - WINDOW["b1"][1]) < ACCURACY for b1, _ in places) == 2


def fold_curve() -> Iterator[Row]:
    points = [one for one in reference_points() if one["d2"] != FIRST_FOLD[1]]
    levels = [one["d2"] for one in points]
    trace = our_tracer()
    curve = trace()
    places = [
        *(place for level in levels for place in crossings(curve.parameters, level)),
        *curve.parameters[[0, -1]].tolist(),
    ]
    require(is_accurate(places, points), f"our curve passes {places}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command(auto.compile_command(folder), folder)
        # AUTO gets the coarsest mesh, and with it the longest step, that reach the accuracy.
        for intervals, step in itertools.product(range(10, 100, 5), (5, 1, 0.2)):
            auto.prepare(folder, intervals)
            if is_accurate(auto.fold_curve(folder, intervals, step, levels)[1], points):
                break
        else:
            require(False, "AUTO never reaches the reference")
        runs = (lambda: call(trace), lambda: Measured(auto.fold_curve(folder, intervals, step, levels)[0]))
        ours, theirs = best_in_turn(15, *runs)
        theirs = theirs._replace(megabytes=command([f"./{auto.MODEL}.exe"], folder).megabytes)
    ours = with_memory(ours, "cycle_curve_benchmarks", "our_tracer()()")
    yield compared(
        "one LPC curve of the food chain, warm", ours, f"AUTO-07p's own time ({intervals} intervals)", theirs, 1
    )


def cycle_maps() -> Iterator[Row]:
    for text in (
        "bazykin --param alpha --param2 delta --range2 0.0005 0.5",
        f"{DATA / 'faults' / 'allee.yaml'} --param m --param2 l",
        "food-chain --param b1 --range 1.5 3.5 --param2 d2 --range2 0.006 0.014",
    ):
        measured = predprey_json("continue", *text.split(), "--cycles")
        result = measured.result
        types = sorted({curve["type"] for curve in result["curves"]} & {"LPC", "PD", "NS", "BPC", "HOM"})
        state = "complete" if result["complete"] else "incomplete"
        yield f"map of {result['model']} with cycles", str(measured), f"{', '.join(types)}; {state}"
