"""The section of benchmark.py that sets `continue --prove` beside the same command without a proof."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import large_models
from measure import Measured, Row, best_in_turn, predprey_json, require

PAPERS = (
    "holling2-harvest --param mu",
    "holling2-harvest --param k",
    "holling3-nonlinear-harvest --param h",
    "refuge-constant-harvest-scaled --param Hp",
    "holling3-effort --param E1",
    "holling3-effort --param E2",
    "holling2-logistic-predator --param alpha12",
)
MOST_RATIO = 5
# For three variables
MOST_SECONDS = 10
MOST_MEGABYTES = 500


def with_and_without(repeats: int, *arguments: str) -> list[Measured]:
    """The search must have found each point that is proved."""
    proved, plain = best_in_turn(
        repeats, lambda: predprey_json("continue", *arguments, "--prove"), lambda: predprey_json("continue", *arguments)
    )
    pairs = list(zip(proved.result["points"], plain.result["points"], strict=False))
    require(len(proved.result["points"]) == len(plain.result["points"]), f"the points of {arguments} differ in number")
    for ours, theirs in pairs:
        is_same = ours["type"] == theirs["type"] and math.isclose(ours["parameter"], theirs["parameter"], rel_tol=1e-8)
        require(is_same, f"a point of {arguments} has moved")
    return [proved, plain]


def row(work: str, proved: Measured, plain: Measured, target: str = "", is_met: bool = True) -> Row:
    proof = proved.result["proof"]
    result = f"{proof['status']}, by {proof['method']}"
    verdict = "holds" if is_met and proof["status"] == "proved" else "LOST"
    ratio = f"{proved.seconds / plain.seconds:.3g}"
    return work, str(proved), str(plain), ratio, result, target, verdict if target else ""


def of_three_variables(work: str, *arguments: str) -> Row:
    proved, plain = with_and_without(3, *arguments)
    is_met = proved.seconds < MOST_SECONDS and (proved.megabytes or 0) < MOST_MEGABYTES
    return row(work, proved, plain, f"{MOST_SECONDS} s, {MOST_MEGABYTES} MB", is_met)


def proofs() -> Iterator[Row]:
    for text in PAPERS:
        proved, plain = with_and_without(5, *text.split())
        yield row(f"`{text}`", proved, plain, f"at most {MOST_RATIO}", proved.seconds <= MOST_RATIO * plain.seconds)
    yield of_three_variables("`food-chain --param b1`", "food-chain", "--param", "b1")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.yaml")
        for size in (3, 4, 5):
            for links in ("Holling II", "Ivlev"):
                path.write_text(large_models.food_chain(size, ivlev=links == "Ivlev"))
                work = f"food chain with {links} links, {size} variables"
                arguments = (str(path), "--param", "K")
                yield of_three_variables(work, *arguments) if size == 3 else row(work, *with_and_without(1, *arguments))
