"""Prints the largest relative errors against the reference data in tests/data. Usage: python scripts/accuracy.py"""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from cycle_curve_benchmarks import crossings

import predprey_cli as predprey

DATA = Path(__file__).parents[1] / "tests" / "data"
errors: dict[str, list[float]] = defaultdict(list)


def reference(name: str) -> Any:
    return json.loads((DATA / f"{name}.json").read_text())


def continued(case: dict[str, Any], **options: Any) -> Any:
    result = predprey.continuation(DATA / "models" / f"{case['model']}.yaml", set=case.get("set"), **options)
    return json.loads(predprey.to_json(result))


def record(quantity: str, found: float, expected: float) -> None:
    errors[quantity].append(abs(found / expected - 1))


def equilibria(engine: str) -> None:
    for case in reference("equilibria"):
        points = continued(case, param=case["parameter"], engine=engine)["points"]
        for found, expected in zip(points, case["points"], strict=True):
            record(f"parameter at LP, BP and H, {engine} engine", found["parameter"], expected["parameter"])
            if "l1" in expected:
                record(f"l1, {engine} engine", found["l1"], expected["l1"])


def cycles() -> None:
    for case in reference("cycles")["orbits"]:
        (cycle,) = continued(case, param=case["parameter"], at=[case["at"]])["cycles_at"]
        record("period of a cycle", cycle["period"], case["period"])
        for side in ("min", "max"):
            for name, value in case[side].items():
                record("peak or trough of a cycle", cycle[side][name], value)
    for case in reference("cycles")["points"]:
        points = continued(case, param=case["parameter"], cycles=True)["points"]
        for kind, value in case.get("all", case.get("some")):
            values = [point["parameter"] for point in points if point["type"] == kind]
            record("parameter at a bifurcation of cycles", min(values, key=lambda own: abs(own - value)), value)


def maps() -> None:
    for case in reference("two-parameter"):
        (first, range1), (second, range2) = case["ranges"].items()
        points = continued(case, param=first, param2=second, range=range1, range2=range2)["points"]
        for found, expected in zip(points, case["points"], strict=True):
            for name, value in expected["parameters"].items():
                record("parameter at BT, CP and GH", found["parameters"][name], value)


def curves_of_cycles() -> None:
    """Read off between two rows, at the reference's value of the second parameter."""
    for case in reference("cycle-curves"):
        options = {key: case[key] for key in ("param", "range", "param2", "range2")}
        curves = continued(case, doublings=0, **options)["curves"]
        rows = [np.array(list(own["parameters"].values())).T for own in curves if own["type"] == case["type"]]
        for point in case["points"]:
            value = point[case["param"]]
            found = [first for own in rows for first, _ in crossings(own, point[case["param2"]])]
            record("parameter on a curve of cycles", min(found, key=lambda own: abs(own - value)), value)


if __name__ == "__main__":
    equilibria("native")
    equilibria("pydstool")
    cycles()
    maps()
    curves_of_cycles()
    print("| quantity | values | largest error |\n| --- | --- | --- |")
    for quantity, own in errors.items():
        print(f"| {quantity} | {len(own)} | {max(own):.0e} |")
